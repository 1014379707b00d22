import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { probeFile } from '../../../dist/devices/programs/probe.js';
import { layOut } from '../../../dist/jobs/review/layout.js';
import { Lettering } from '../../../dist/jobs/review/lettering.js';
import { marksByPage } from '../../../dist/jobs/review/marks.js';
import { Reel } from '../../../dist/jobs/review/reel.js';
import { review } from '../../../dist/jobs/review/review.js';
import { picturesOf } from '../../../dist/jobs/whole-take/pictures.js';
import { soundsOf } from '../../../dist/jobs/whole-take/sounds.js';
import { WholeTake } from '../../../dist/jobs/whole-take/whole-take.js';
import { QUARTET_LAYOUT } from '../../../dist/motion/quartet.js';
import { labelAt } from '../../../dist/timecode/timecode.js';
import { ffmpeg, film, H264, range, streamsOf } from '../../support/cameras.js';
import { clapping, filming, plus } from '../../support/claps.js';
import { command, commandJson, siempreJson } from '../../support/cli.js';
import { manifestOf, mocap, simulateEngine } from '../../support/engine.js';
import { heard, TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { cutOff, editTake, events, from, makeTake, movie, tsv, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

const HEIGHT = 360;
const withFfmpeg = needs('ffmpeg');

async function reviewed(take) {
  const out = join(scratch(), 'review.mp4');
  return { out, ...(await review(take, { out, height: HEIGHT })) };
}

/** Gives one plane of a box in each picture. */
function viewOf(path, { x, y, width, height }, plane = 'y') {
  const crop = `crop=${width}:${height}:${x}:${y},format=yuv444p,extractplanes=${plane}`;
  const bytes = ffmpeg(['-i', path, '-vf', crop, '-f', 'rawvideo', '-']);
  const area = width * height;
  return range(0, bytes.length / area).map((picture) => bytes.subarray(picture * area, (picture + 1) * area));
}

function soundOf(path, side = 0) {
  return new Float32Array(
    new Uint8Array(ffmpeg(['-i', path, '-af', `pan=mono|c0=c${side}`, '-f', 'f32le', '-'])).buffer,
  );
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const peakOf = (values) => values.indexOf(values.reduce((a, b) => Math.max(a, b)));
const where = (values, accepts) => values.flatMap((value, at) => (accepts(value) ? at : []));
/** Gives the middle of what is brighter than `level` in a row, to a fraction of a pixel. */
function middleOf(row, level) {
  const weights = [...row].map((value) => Math.max(0, value - level));
  return mean(weights.map((weight, at) => weight * at)) / mean(weights);
}
const rowsOf = (picture, width) =>
  range(0, picture.length / width).map((row) => picture.subarray(row * width, (row + 1) * width));

withFfmpeg('a clap falls on the same picture in every panel, and in the sound', async () => {
  // Each input starts at a time of its own, and its clock is off by a picture when the clap comes, on the second page.
  const [clap, picture] = [19.218, 480];
  const spike = (seconds) => Math.max(0, 1 - Math.abs(seconds - TEN - clap) / 0.06);
  const camera = (name, start, rate, ppm, size) => {
    const lit = Math.floor((clap - start) * rate * (1 + ppm / 1e6));
    return movie(`${name}.mov`, {
      write: filming(20 * rate, (at) => at === lit, { rate, size }),
      runs: from(start, 20),
      rate,
      ppm,
    });
  };
  const take = await makeTake(scratch(), [
    wav('desk.wav', [clapping([clap], { room: 0 })], { runs: from(0, 21), rate: 8000, ppm: 3000 }),
    camera('front', 0.44, 25, -2100, [32, 18]),
    camera('side', 0.2, 25, 2100, [24, 18]),
    tsv(
      'body.tsv',
      { Hand: (seconds) => [0, 0, 1000 + 500 * spike(seconds)], Foot: () => [600, 0, 0] },
      { start: TEN + 0.31, seconds: 20, ppm: -3000 },
    ),
    wav('emg/left.wav', [spike], { runs: from(0.7, 20), rate: 250, ppm: 4000 }),
  ]);
  const { out, startTimecode } = await reviewed(take);
  const { tiles, lanes, ruler } = layOut(HEIGHT, [16 / 9, 4 / 3, undefined], 2);
  expect(startTimecode).toBe('10:00:00:00');

  expect(Math.abs(soundOf(out).findIndex((sample) => Math.abs(sample) > 0.1) / 48_000 - clap)).toBeLessThan(
    0.001,
  );
  for (const tile of tiles.slice(0, 2))
    expect(where(viewOf(out, tile).map(mean), (level) => level > 180)).toEqual([picture]);
  const heights = viewOf(out, { ...tiles[2], height: 2 * Math.round(tiles[2].height / 4) }).map(
    (view) => -view.findIndex((level) => level > 145),
  );

  expect(peakOf(heights.map((height) => (height > 0 ? -Infinity : height)))).toBe(picture);
  // The cursor reaches a little into the ruler, and in the first pictures of the page only the clap is at a lane's top.
  const cursors = viewOf(out, { ...ruler, height: 2 }).map((view) =>
    middleOf(view.subarray(0, ruler.width), 90),
  );
  for (const lane of lanes) {
    const top = viewOf(out, { ...lane, y: lane.y + 2 * Math.round(lane.height / 8), height: 2 })[260];
    const column = 100 + middleOf(top.subarray(100, lane.width), 70);
    expect(250 + peakOf(cursors.slice(250, 500).map((cursor) => -Math.abs(cursor - column)))).toBe(picture);
  }
});

withFfmpeg('any player opens it, and its mix has no LTC and does not clip', async () => {
  const ltc = heard('ltc', { start: TEN, seconds: 2 });
  const code = (level) => (seconds) => level * (ltc[Math.round((seconds - TEN) * 48_000)] ?? 0);
  const loud = (seconds) => (seconds > TEN + 1 ? 1.9 * tone(440)(seconds) : 0);
  // The take names only the first channel of LTC. The violin has a little of it too, and is still heard.
  const violin = plus(code(0.002), (seconds) =>
    Math.abs(seconds - TEN - 0.7) < 0.1 ? tone(880)(seconds) : 0,
  );
  const take = await makeTake(scratch(), [
    wav('desk.wav', ['ltc', code(1), loud, loud, loud, violin], { runs: from(0, 2) }),
  ]);
  const out = join(scratch(), "it's a:b,c%d [1].mp4");
  expect(await siempreJson(['review', take, '--out', out, '--height', HEIGHT])).toMatchObject({
    duration: 2,
    warnings: [],
  });
  expect(streamsOf(out)).toMatchObject([
    {
      codec_name: 'h264',
      pix_fmt: 'yuv420p',
      width: 640,
      height: 360,
      nb_frames: '50',
      start_time: '0.000000',
    },
    { codec_name: 'aac', channels: 2, start_time: '0.000000' },
  ]);
  expect(readFileSync(out).indexOf('moov')).toBeLessThan(readFileSync(out).indexOf('mdat'));
  const sound = soundOf(out, 1).map(Math.abs);
  const peakIn = (first, end) =>
    sound.subarray(48_000 * first, 48_000 * end).reduce((a, b) => Math.max(a, b));
  expect(peakIn(0, 0.5)).toBeLessThan(0.001);
  expect(peakIn(0.65, 0.75)).toBeGreaterThan(0.1);
  expect(peakIn(1, 2)).toBeGreaterThan(0.5);
  expect(peakIn(0, 2)).toBeLessThan(0.9);
});

withFfmpeg('a gap and missing time show as such, and a camera keeps its shape', async () => {
  const gaps = (rate) => ({ gaps: [{ at: rate, length: 0.4 * rate }], lost: 0.4 * rate });
  const anamorphic = filming(50, () => true, { size: [24, 18], words: ['-vf', 'setsar=4/3', ...H264] });
  const take = await makeTake(scratch(), [
    wav('desk.wav', [() => 0], { runs: from(0, 3), rate: 8000, ...gaps(8000) }),
    movie('front.mov', { write: anamorphic, runs: from(0.4, 2), ...gaps(25) }),
  ]);
  const { out } = await reviewed(take);
  const { tiles, lanes } = layOut(HEIGHT, [16 / 9], 1);
  const edge = viewOf(out, { ...tiles[0], width: 8, height: 8 }).map(mean);
  expect(where(edge, (level) => level > 180)).toEqual([...range(10, 25), ...range(45, 15)]);
  const [reds] = viewOf(out, lanes[0], 'v');
  const hatched = where([...rowsOf(reds, lanes[0].width)[2]], (red) => red > 133).map(
    (column) => (3 * column) / lanes[0].width,
  );
  expect([hatched[0], hatched.at(-1)]).toEqual([expect.closeTo(1, 1), expect.closeTo(1.4, 1)]);
});

withFfmpeg('what a file has lost shows as a gap, and no picture stands in for it', async () => {
  const lit = (words) =>
    filming(50, () => true, { words: [...words, '-c:v', 'mjpeg', '-movflags', '+faststart'] });
  const take = await makeTake(scratch(), [
    wav('desk.wav', [() => 0], { runs: from(0, 2), rate: 8000, gaps: [{ at: 0, length: 1 }], lost: 2 }),
    movie('cut.mov', { write: lit([]), runs: from(0, 2) }),
    movie('holed.mov', {
      write: lit(['-vf', 'select=not(between(n\\,10\\,19))', '-vsync', 'passthrough']),
      runs: from(0, 2),
    }),
  ]);
  const [sound, cut] = ['desk.wav', 'cut.mov'].map((name) => join(take, name));
  const bytes = readFileSync(cut);
  truncateSync(cut, (bytes.indexOf('mdat') + 4 + bytes.length) / 2);
  truncateSync(sound, statSync(sound).size - 12_000);
  const { out, warnings } = await reviewed(take);
  const { tiles, lanes } = layOut(HEIGHT, [16 / 9, 16 / 9], 1);
  const shownOn = (tile) =>
    where(viewOf(out, { ...tile, width: 8, height: 8 }).map(mean), (level) => level > 180);
  expect(tiles.map(shownOn)).toEqual([range(0, 25), [...range(0, 10), ...range(20, 30)]]);
  const [reds] = viewOf(out, lanes[0], 'v');
  const hatched = where([...rowsOf(reds, lanes[0].width)[2]], (red) => red > 133);
  expect((2 * hatched[0]) / lanes[0].width).toBeCloseTo(1.5, 1);
  for (const text of [
    'desk.wav: It is cut short',
    'desk.wav: It has more gaps',
    'cut.mov: Some of',
    'holed.mov: Some of',
  ])
    expect(warnings).toContainEqual(expect.stringContaining(text));
});

withFfmpeg('decodes the pictures that are asked for, and takes its own early end for no damage', async () => {
  const path = film(join(scratch(), 'clip.mpg'), 600, '30000/1001', ['-q:v', 2, '-bf', 2]);
  const [part] = (await WholeTake.open(path)).tracks[0].track.parts;
  const [{ picture: stream }, warnings, numbers] = [await probeFile(path), new Set(), []];
  const gray = { filters: ['format=gray'], bytes: 32 * 32 };
  for await (const picture of picturesOf({ part, first: 200, count: 5 }, stream, gray, warnings))
    numbers.push(range(0, 16).reduce((sum, bit) => sum + (picture[2 * bit] > 128 ? 1 << bit : 0), 0));
  expect([numbers, [...warnings]]).toEqual([range(200, 5), []]);
});

withFfmpeg('makes do without sound, timecode or one of its files', async () => {
  const take = await makeTake(scratch(), [
    tsv('body.tsv', { Head: () => [NaN, NaN, NaN] }, { start: TEN, seconds: 1 }),
    wav('emg/left.wav', [() => 2], { runs: from(0, 1), rate: 250 }),
    wav('desk.wav', [tone(440)], { runs: from(0, 1), rate: 8000 }),
  ]);
  rmSync(join(take, 'desk.wav'));
  editTake(take, (manifest) => {
    Object.assign(manifest, { stamped: false, startSeconds: null, fps: null });
    manifest.files = manifest.files
      .filter(({ kind }) => kind !== 'clock')
      .map((file) => ({ ...file, startSeconds: null }));
  });
  const { out, ...done } = await reviewed(take);
  expect(done).toMatchObject({ duration: 1, startTimecode: null });
  expect(done.warnings).toEqual([
    expect.stringContaining('desk.wav: It is missing'),
    expect.stringContaining('no timecode'),
  ]);
  expect(streamsOf(out).map(({ codec_name }) => codec_name)).toEqual(['h264', 'aac']);
});

withFfmpeg('text stays text, whatever it means to libass or a filter', async () => {
  const texts = ['a', 'a{\\alpha&HFF&}', 'a\\Na', "a:b,c;'d'%{pts}[e]", 'a\nDialogue: 0', 'aЖé'];
  const lettering = await Lettering.open('small', 1, texts, scratch(), new Set());
  for (const text of texts)
    expect(lettering.widthOf(text) / text.length, text).toBeGreaterThan(0.7 * lettering.widthOf('a'));
});

withFfmpeg('replaces no file unasked, and leaves none when it is stopped', async () => {
  const take = await makeTake(scratch(), [wav('desk.wav', [tone(440)], { runs: from(0, 1), rate: 8000 })]);
  const folder = scratch();
  const out = join(folder, 'review.mp4');
  writeFileSync(out, 'mine');
  expect(await command(['review', take, '--out', out])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--force'),
  });
  expect((await command(['review', take, '--out', join(folder, 'review.avi')])).code).toBe(2);
  const stop = new AbortController();
  const onProgress = (share) => share > 0.1 && stop.abort();
  await expect(
    review(take, { out, height: HEIGHT, force: true, signal: stop.signal, onProgress }),
  ).rejects.toThrow('was stopped');
  expect([readdirSync(folder), readFileSync(out, 'utf8')]).toEqual([['review.mp4'], 'mine']);
  await commandJson(['review', take, '--out', out, '--height', HEIGHT, '--force']);
  expect([readdirSync(folder), streamsOf(out).length]).toEqual([['review.mp4'], 2]);
});

const desk = (runs, more = {}) => wav('desk.wav', [() => 0], { runs, rate: 8000, ...more });

async function labelsOf(folder) {
  const take = await WholeTake.open(folder);
  const reel = new Reel(take);
  return range(0, reel.pictures).map((picture) => labelAt(take.timecodeAt(reel.middleOf(picture)), take.fps));
}

test('shows the timecode that was recorded, through a jump, midnight and a dropped frame', async () => {
  const jumped = await labelsOf(await makeTake(scratch(), [desk([...from(0, 1), ...from(-3600, 2)])]));
  expect([jumped.length, jumped[24], jumped[25]]).toEqual([75, '10:00:00:24', '09:00:00:00']);
  const midnight = await labelsOf(await makeTake(scratch(), [desk([{ start: 86_399, seconds: 2 }])]));
  expect([midnight.length, midnight[24], midnight[25]]).toEqual([50, '23:59:59:24', '00:00:00:00']);
  const dropped = await labelsOf(
    await makeTake(scratch(), [desk([{ start: 59.059, seconds: 2 }], { fps: '29.97df' })]),
  );
  expect(dropped.slice(29, 31)).toEqual(['00:00:59;29', '00:01:00;02']);
});

test("joins a rig's PCs with their marks and events, and leaves out an input on other timecode", async () => {
  const [folder, rig] = [scratch(), { id: 'r', name: 'one', pcs: ['a', 'b'] }];
  const marks = [{ kind: 'mark', label: 'Coda', seconds: 12, timecode: null }];
  await makeTake(join(folder, 'a'), [desk(from(0, 21))], { rig, marks, engine: 'a' });
  const stray = wav('emg/left.wav', [() => 0], { runs: from(7200, 21), rate: 50 });
  await makeTake(
    join(folder, 'b'),
    [desk(from(0, 21)), events('cues', [[500, 'go']], { runs: from(0, 21) })],
    { rig, marks },
  );
  await makeTake(join(folder, 'c'), [stray], { rig, engine: 'c' });
  const take = await WholeTake.open(folder);
  expect(take.tracks.map((placed) => take.nameOf(placed))).toEqual(['a/desk', 'b/desk', 'cues']);
  expect([...take.warnings]).toEqual([expect.stringContaining('on other timecode')]);
  expect([...marksByPage(take, new Reel(take), 1000)]).toEqual([
    [{ label: 'go', seconds: TEN + 0.5, isEvent: true }],
    [{ label: 'Coda', seconds: TEN + 12, isEvent: false }],
    [],
  ]);
});

test('a mark from after all data is not drawn at the end', async () => {
  const marks = [{ kind: 'mark', label: 'Coda', seconds: 3, timecode: null }];
  const take = await WholeTake.open(await makeTake(scratch(), [desk(from(0, 1))], { marks }));
  expect([...marksByPage(take, new Reel(take), 1000)]).toEqual([[]]);
  expect([...take.warnings]).toEqual([expect.stringContaining('"Coda" lies before or after')]);
});

test('channels without names are numbered from 1, and the LTC among them is known', async () => {
  const take = await WholeTake.open(
    await makeTake(scratch(), [wav('desk.wav', [tone(440), 'ltc'], { runs: from(0, 1) })]),
  );
  expect((await soundsOf(take, take.tracks[0]))[0].channels).toEqual([
    { name: 'desk 1', isLtc: false },
    { name: 'desk 2', isLtc: true },
  ]);
});

test('refuses a folder of unrelated takes, and an unfinished one', async () => {
  const folder = scratch();
  await makeTake(join(folder, 'one'), [desk(from(0, 1))]);
  await makeTake(join(folder, 'two'), [desk(from(0, 1))], { created: '2020-01-01T10:00:00Z' });
  await expect(WholeTake.open(folder)).rejects.toThrow('several performances');
  cutOff(join(folder, 'one'));
  await expect(WholeTake.open(join(folder, 'one'))).rejects.toThrow('siempre recover');
});

test('a take and its alignment keep the bones and the performers', async () => {
  const engine = await simulateEngine(`${mocap('sim')}[[performer]]\nname = "cello"\nmarkers = "VC_*"\n`);
  const [take, aligned] = [await engine.record({ duration: 1 }), join(scratch(), 'aligned')];
  await commandJson(['align', take, '--out', aligned]);
  for (const { stage } of [take, aligned].map((folder) => manifestOf(folder).files[0])) {
    expect(stage.performers).toEqual([{ name: 'cello', markers: ['VC_*'] }]);
    expect(stage.bones.flatMap((chain) => chain.slice(1).map((to, link) => [chain[link], to]))).toEqual(
      QUARTET_LAYOUT.bones,
    );
  }
});

test.each([1, 2, 3, 5, 9])(
  '%i tiles and the most lanes lie inside the picture, apart and in shape',
  (count) => {
    const aspects = range(0, count).map((at) => [16 / 9, undefined, 9 / 16, 4 / 3][at % 4]);
    const { width, height, tiles, lanes, marks, ruler, footer } = layOut(1080, aspects, 14);
    const boxes = [...tiles, marks, ...lanes, ruler, footer];
    const meet = (a, b) =>
      a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
    expect(
      boxes.filter(
        (a) => a.x + a.width > width || a.y + a.height > height || boxes.some((b) => a !== b && meet(a, b)),
      ),
    ).toEqual([]);
    tiles.forEach(
      (tile, at) => aspects[at] && expect(Math.abs(tile.width - aspects[at] * tile.height)).toBeLessThan(3),
    );
  },
);
