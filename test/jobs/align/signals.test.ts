import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FileSink } from '../../../dist/devices/files.js';
import { readingMotionFile } from '../../../dist/devices/media/motion-file.js';
import { C3dWriter } from '../../../dist/formats/c3d/writer.js';
import { align } from '../../../dist/jobs/align/align.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { DEFAULT_RATE } from '../../../dist/timecode/rate.js';
import { commandJson } from '../../support/cli.js';
import { readTracks, record, TEN, tone, worst } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { makeTake, tsv, wav, writeMarkers } from '../../support/takes.js';

const sway = (seconds) => [400 * tone(1.3)(seconds), 50, 1000 + 100 * (seconds - TEN)];
const hiddenFrom = (from, to, at, gap) => (seconds) =>
  seconds >= TEN + from && seconds < TEN + to ? gap : at(seconds);

const framesOf = (path) =>
  readingMotionFile(path, { siblings: true }, (file) => ({
    ...file,
    frames: Array.from({ length: file.countFrames() }, (_, index) => file.read(index)),
  }));

/** The worst error of a marker in millimetres, and the indexes of its gaps. */
function judge({ frames, timecode }, marker) {
  const errors = frames.map(({ markers, seconds }) =>
    Math.hypot(...sway(timecode.start + seconds).map((value, axis) => value - markers[3 * marker + axis])),
  );
  return {
    error: worst(errors.filter(Number.isFinite)),
    gaps: errors.flatMap((error, at) => (Number.isNaN(error) ? [at] : [])),
  };
}

test('motion and sensors come out on one grid, with their gaps where they were', async () => {
  const out = join(scratch(), 'out');
  const markers = { Head: sway, '=Hand': hiddenFrom(2, 2.5, sway, [NaN, NaN, NaN]) };
  const runs = [{ start: TEN + 0.0013, seconds: 4 }];
  const take = await makeTake(scratch(), [
    tsv('body.tsv', markers, { start: TEN - 0.0031, seconds: 4, rate: 120, ppm: 900 }),
    wav('emg/left.wav', [hiddenFrom(1, 1.19, tone(3), NaN)], { runs, rate: 250, ppm: -700 }),
    wav('emg/right.wav', [tone(110)], { runs, rate: 250, ppm: -700 }),
  ]);
  const done = await commandJson(['align', take, '--out', out, '--rate', 50, '--csv', '--wav']);
  expect(done).toMatchObject({ startTimecode: '10:00:00:00', duration: 3.96, warnings: [] });
  expect(done.inputs.map(({ path, driftPpm }) => [path, driftPpm])).toEqual([
    ['body.tsv', 900],
    ['emg/left.wav', -700],
    ['emg/right.wav', -700],
  ]);
  expect(await verifyTake(out)).toMatchObject({ ok: true, warnings: [] });

  const body = framesOf(join(out, 'body.tsv'));
  expect(body.frames).toHaveLength(198);
  // The first frames lie on straight lines between samples, which miss this sway by up to 0.13 mm.
  expect(judge(body, 0).error).toBeLessThan(0.15);
  const hand = judge(body, 1);
  expect(hand.error).toBeLessThan(0.5);
  expect([hand.gaps[0], hand.gaps.length]).toEqual([100, 25]);

  const [left] = readTracks(join(out, 'emg/left.wav')).tracks;
  expect([left.findIndex(Number.isNaN), left.filter(Number.isNaN).length, left.length]).toEqual([
    50, 10, 198,
  ]);
  expect(worst(left.map((value, at) => value - tone(3)(TEN + at / 50) || 0))).toBeLessThan(0.002);
  // 110 Hz would fold back to 10 Hz.
  expect(worst(readTracks(join(out, 'emg/right.wav')).tracks[0].slice(3, -3))).toBeLessThan(0.01);
  expect(readTracks(join(out, 'siempre-wav/emg/left.wav')).tracks[0]).toEqual(left);
  expect(readTracks(join(out, 'siempre-wav/body/Head.z.wav'))).toMatchObject({
    sampleRate: 50,
    sampleCount: 198,
    start: TEN,
  });

  const [headings, ...rows] = readFileSync(join(out, 'signals.csv'), 'utf8')
    .trim()
    .split('\r\n')
    .map((row) => row.split(','));
  expect(rows).toHaveLength(198);
  const cell = (row, heading) => rows[row][headings.indexOf(heading)];
  expect([cell(100, 'timecode (25 fps)'), cell(100, 'body.=Hand.x (mm)'), cell(55, 'emg.left (-)')]).toEqual([
    '10:00:02:00',
    '',
    '',
  ]);
  expect(Number(cell(100, 'body.Head.z (mm)'))).toBeCloseTo(1200, 1);
  expect(Number(cell(7, 'emg.left (-)'))).toBeCloseTo(left[7], 6);
});

test('the parts of one input become one file, with all their markers and a gap between them', async () => {
  const out = join(scratch(), 'out');
  const take = await makeTake(scratch(), [
    tsv('body.tsv', { Head: sway }, { start: TEN, seconds: 1 }),
    tsv('body.2.tsv', { Bow: sway, Head: sway }, { start: TEN + 2.003, seconds: 1 }),
  ]);
  expect(await align([take], { out })).toMatchObject({ files: ['body.tsv'], duration: 3 });
  const body = framesOf(join(out, 'body.tsv'));
  expect(body.layout.markers).toEqual(['Head', 'Bow']);
  const [head, bow] = [judge(body, 0), judge(body, 1)];
  expect([head.gaps[0], head.gaps.length, bow.gaps[0], bow.gaps.length]).toEqual([100, 100, 0, 200]);
  expect(Math.max(head.error, bow.error)).toBeLessThan(0.3);
});

test('frames that a loose TSV skips keep their places', async () => {
  const folder = scratch();
  const path = writeMarkers(join(folder, 'x.tsv'), { Head: sway }, { start: TEN, seconds: 2 });
  writeFileSync(path, readFileSync(path, 'utf8').replace(/^5\d\t.*\r\n/gm, ''));
  await align([path], { out: join(folder, 'out') });
  const { error, gaps } = judge(framesOf(join(folder, 'out', 'x.tsv')), 0);
  expect([gaps[0], gaps.length]).toEqual([49, 10]);
  expect(error).toBeLessThan(0.01);
});

test("a C3D file's bodies, analog channels and events come along", async () => {
  const folder = scratch();
  const layout = {
    rate: 100,
    units: 'mm',
    markers: ['Head'],
    bodies: ['Violin'],
    channels: [{ name: 'Force', unit: 'N', rate: 1000 }],
  };
  const sink = new FileSink(join(folder, 'x.c3d'));
  const timecode = { rate: DEFAULT_RATE, start: TEN, speed: 1 };
  const writer = new C3dWriter(sink, { layout, timecode, events: [{ label: 'Down bow', seconds: 1.5 }] });
  const turned = (seconds) => {
    const [sin, cos] = [Math.sin(9 * (seconds - TEN)), Math.cos(9 * (seconds - TEN))];
    return [cos, sin, 0, -sin, cos, 0, 0, 0, 1];
  };
  for (let index = 0; index < 300; index++) {
    const [frame, seconds] = [emptyFrame(layout), TEN + index / 100];
    frame.markers.set(sway(seconds));
    frame.bodies.set([...sway(seconds), ...turned(seconds)]);
    frame.analog[0] = new Float64Array(10).map((_, at) => tone(20)(seconds + at / 1000));
    writer.write({ ...frame, number: index + 1, seconds: index / 100 });
  }
  writer.finish();
  sink.close();
  record(join(folder, 'x.wav'), ['ltc'], { start: TEN + 1, seconds: 3 });

  for (const rate of [undefined, 75]) {
    const out = join(folder, `at-${rate}`);
    const done = await align([join(folder, 'x.c3d'), join(folder, 'x.wav')], { out, rate });
    expect(done.files).toEqual(['x.wav', 'x.tsv', 'x_6D.tsv', 'x_a.tsv']);
    const { frames, events } = framesOf(join(out, 'x.tsv'));
    expect(events).toEqual([{ label: 'Down bow', seconds: 0.5 }]);
    const errors = frames.flatMap(({ bodies, seconds }) =>
      turned(TEN + 1 + seconds).map((value, at) => value - bodies[3 + at]),
    );
    expect(worst(errors)).toBeLessThan(0.002);
    const force = frames.flatMap(({ analog }) => [...analog[0]]);
    expect(force).toHaveLength(2 * (rate ?? 1000));
    if (!rate)
      expect(worst(force.map((value, at) => value - tone(20)(TEN + 1 + at / 1000)))).toBeLessThan(1e-4);
  }
});

test('a file of analog channels alone is described by its samples, and so passes verify', async () => {
  const [path, out] = [join(scratch(), 'force.c3d'), scratch()];
  const layout = {
    rate: 10,
    units: 'mm',
    markers: [],
    bodies: [],
    channels: [{ name: 'Force', unit: 'N', rate: 500 }],
  };
  const sink = new FileSink(path);
  const writer = new C3dWriter(sink, { layout, timecode: { rate: DEFAULT_RATE, start: TEN, speed: 1 } });
  for (let index = 0; index < 20; index++)
    writer.write({
      ...emptyFrame(layout),
      analog: [new Float64Array(50).fill(3)],
      number: index + 1,
      seconds: index / 10,
    });
  writer.finish();
  sink.close();
  await align([path], { out });
  const [file] = JSON.parse(readFileSync(join(out, 'take.json'), 'utf8')).files;
  expect([file.rate, file.length, (await verifyTake(out)).damage]).toEqual([500, 1000, []]);
});
