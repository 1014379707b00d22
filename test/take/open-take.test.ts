import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { align, analyze, openTake, verifyTake } from '../../dist/index.js';
import { PlaybackTimeline } from '../../dist/engine/player/playback-timeline.js';
import { openSubject } from '../../dist/jobs/analyze/subject.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';
import { record, TEN, tone } from '../support/recordings.js';
import { scratch } from '../support/scratch.js';
import { editTake, makeTake, tsv, wav, writeMarkers } from '../support/takes.js';

/** A marker whose x is the milliseconds of timecode since `origin`. */
const clockMarker = (origin) => ({ V1_Head: (seconds) => [1000 * (seconds - origin), 1, 2] });
const mark = (label, seconds) => ({ kind: 'mark', label, seconds, timecode: null });

async function samplesOf(take, track, pick) {
  const all = [];
  for await (const sample of take.read(track)) all.push(pick(sample));
  return all;
}

test('the example in the docs runs', () => {
  const folder = scratch();
  cpSync('test/fixtures/format-1', join(folder, 'takes/lab-001'), { recursive: true });
  const [, code] = /## Reading a take.*?```js\n(.*?)```/s.exec(readFileSync('docs/library.md', 'utf8'));
  const program = code.replace('siempre', pathToFileURL(resolve('dist/index.js')).href);
  const options = { cwd: folder, input: program, encoding: 'utf8' };
  const lines = execFileSync(process.execPath, ['--input-type=module'], options).trim().split('\n');
  expect(lines).toHaveLength(101);
  expect(lines[0]).toBe('Bar 1 36005.068');
  expect([lines[1], lines[100]].map((line) => line.split(' ')[0])).toEqual(['10:00:05:00', '10:00:05:09']);
});

test('every value comes with its true time, through drift and through all parts', async () => {
  const take = await openTake(
    await makeTake(scratch(), [
      tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 1, ppm: 900 }),
      tsv('body.2.tsv', clockMarker(TEN), { start: TEN + 2.003, seconds: 1, ppm: -900 }),
      wav('emg/left.wav', [tone(3)], { runs: [{ start: TEN + 0.0013, seconds: 2 }], rate: 250, ppm: -700 }),
    ]),
  );
  const [body, emg] = take.tracks;
  expect(take.tracks.map(({ type, name, parts }) => [type, name, parts.length])).toEqual([
    ['motion', 'body.tsv', 2],
    ['signal', 'emg/left.wav', 1],
  ]);
  const late = await samplesOf(take, body, ({ seconds, frame }) => 1000 * (seconds - TEN) - frame.markers[0]);
  expect(late).toEqual(Array(200).fill(expect.closeTo(0, 2)));
  const errors = await samplesOf(take, emg, ({ seconds, values }) => values[0] - tone(3)(seconds));
  expect(errors).toEqual(Array(500).fill(expect.closeTo(0, 5)));
  expect(take.warnings).toEqual([]);
});

test('the takes of a rig share one time axis across midnight, and a shared mark comes once', async () => {
  const root = scratch();
  const pc = (name, start, marks) =>
    makeTake(join(root, name), [tsv('body.tsv', clockMarker(0), { start, seconds: 2 })], { marks });
  await pc('a', 86_399.5, [mark('Go', 1)]);
  await pc('b', 0.25, [mark('Go', 0.26), mark('Own', 1)]);
  const take = await openTake(root);
  expect(take.tracks.map(({ parts }) => take.clockOf(parts[0]).secondsAt(0))).toEqual([86_399.5, 86_400.25]);
  expect(take.marks).toMatchObject([
    { label: 'Go', seconds: 86_400.5 },
    { label: 'Own', seconds: 86_401.25 },
  ]);
});

test('times run straight on through a jump, and follow a small step', async () => {
  const runs = [TEN, TEN + 3601, TEN + 3602.1].map((start) => ({ start, seconds: 1 }));
  const take = await openTake(await makeTake(scratch(), [wav('emg/a.wav', [tone(3)], { runs, rate: 100 })]));
  const clock = take.clockOf(take.tracks[0].parts[0]);
  const near = (values) => values.map((value) => expect.closeTo(value, 6));
  expect([50, 150, 250].map((counter) => clock.secondsAt(counter) - TEN)).toEqual(near([0.5, 1.5, 2.6]));
  expect([0.5, 1.5, 2.6].map((seconds) => clock.counterAt(TEN + seconds))).toEqual(near([50, 150, 250]));
  expect(take.warnings).toEqual([expect.stringMatching(/a.wav: Its timecode jumps/)]);
});

test('a loose file is timed by its LTC, or when opened quickly by its stamp', async () => {
  const path = join(scratch(), 'zoom.wav');
  record(path, [tone(440), 'ltc'], { start: TEN, seconds: 2, metadata: { timeReference: 48_000 * 7 } });
  const startOf = (take) => take.clockOf(take.tracks[0].parts[0]).secondsAt(0);
  const heard = await openTake(path);
  expect([startOf(heard), heard.tracks[0].ltc]).toEqual([expect.closeTo(TEN, 4), 2]);
  expect(startOf(await openTake(path, { quick: true }))).toBe(7);
});

test('frames that a loose file skips keep their times', async () => {
  const path = writeMarkers(join(scratch(), 'x.tsv'), clockMarker(TEN), { start: TEN, seconds: 1 });
  writeFileSync(path, readFileSync(path, 'utf8').replace(/^5\d\t.*\r\n/gm, ''));
  const take = await openTake(path);
  const late = ({ seconds, frame }) => 1000 * (seconds - TEN) - frame.markers[0];
  expect(await samplesOf(take, take.tracks[0], late)).toEqual(Array(90).fill(expect.closeTo(0, 2)));
  expect(take.tracks[0].parts[0].length).toBe(100);
});

test('a file of a take is timed by the take, and still opens when take.json is damaged', async () => {
  const folder = await makeTake(scratch(), [tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 1 })]);
  editTake(folder, (take) => take.marks.push(mark('Go', 0.5)));
  expect((await openTake(join(folder, 'body.tsv'))).marks).toMatchObject([{ seconds: TEN + 0.5 }]);
  writeFileSync(join(folder, 'take.json'), '{');
  expect(await openTake(join(folder, 'body.tsv'))).toMatchObject({
    tracks: [{ type: 'motion' }],
    warnings: [expect.stringMatching(/without its take.*take.json is damaged/)],
  });
});

test('a clock file is read only when needed, and a missing one leaves the stamp', async () => {
  const folder = await makeTake(scratch(), [tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 1 })]);
  rmSync(join(folder, 'body.clock.tsv'));
  const take = await openTake(folder);
  expect(take.warnings).toEqual([]);
  expect(take.clockOf(take.tracks[0].parts[0]).secondsAt(50)).toBe(TEN + 0.5);
  expect(take.warnings).toEqual([expect.stringMatching(/stamp alone.*body.clock.tsv/)]);
});

test.each([1, 2, 3])(
  'a row of zeros after line %i of a clock file is damage, and never a time',
  async (line) => {
    const withZeros = (folder) => {
      const files = tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 1 })(folder);
      const path = join(folder, 'body.clock.tsv');
      writeFileSync(path, readFileSync(path, 'utf8').split('\n').toSpliced(line, 0, '0\t0\t0').join('\n'));
      return files;
    };
    const folder = await makeTake(scratch(), [withZeros]);
    const message = new RegExp(`body.clock.tsv, line ${line + 1}: this is no row of a clock file`);
    await expect(align([folder], { out: join(scratch(), 'out') })).rejects.toThrow(message);
    expect((await verifyTake(folder)).damage).toEqual([expect.stringMatching(message)]);
  },
);

test('analyze places a mark by its timecode when the motion starts late', async () => {
  const folder = scratch();
  const streams = [
    wav('desk.wav', [tone(440)], { runs: [{ start: TEN, seconds: 7 }], rate: 8000 }),
    tsv('body.tsv', clockMarker(TEN), { start: TEN + 3, seconds: 4 }),
  ];
  await makeTake(folder, streams, { marks: [mark('Before', 1), mark('Entry', 4)] });
  const subject = await openSubject(folder, {});
  subject.file.close();
  expect(subject.events).toEqual([
    { label: 'Before', seconds: expect.closeTo(-2, 6) },
    { label: 'Entry', seconds: expect.closeTo(1, 6) },
  ]);
  const html = join(scratch(), 'report.html');
  await analyze(folder, { html });
  expect(readFileSync(html, 'utf8')).toContain('Entry');
  expect(readFileSync(html, 'utf8')).not.toContain('Before');
});

async function subjectAt(path, options = {}) {
  const subject = await openSubject(path, options);
  subject.file.close();
  return subject;
}

test.each([
  ['no rig', undefined, undefined, ['Own']],
  ['another rig take', 'x', 'y', ['Own']],
  ['the same rig take', 'x', 'x', ['Own', 'Theirs']],
])('analyze on a folder chooses its marks beside a take of %s', async (_, ours, theirs, labels) => {
  const root = scratch();
  const pc = (engine, id, marks) =>
    makeTake(join(root, engine), [tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 2 })], {
      engine,
      marks,
      rig: id && { id, name: 'one', pcs: ['a', 'b'] },
    });
  await pc('a', ours, [mark('Own', 1)]);
  await pc('b', theirs, [mark('Theirs', 1)]);
  expect((await subjectAt(root)).events).toEqual(
    labels.map((label) => ({ label, seconds: expect.closeTo(1, 6) })),
  );
});

test.each([-18_000, 18_000])(
  "analyze counts marks from the take's start for motion %i s off",
  async (off) => {
    const streams = [
      wav('desk.wav', [tone(440)], { runs: [{ start: TEN, seconds: 3 }], rate: 8000 }),
      tsv('body.tsv', clockMarker(TEN), { start: TEN + off, seconds: 3 }),
    ];
    expect(await subjectAt(await makeTake(scratch(), streams, { marks: [mark('Entry', 2)] }))).toMatchObject({
      events: [{ label: 'Entry', seconds: expect.closeTo(2, 6) }],
      warnings: [expect.stringMatching(/body.tsv: Its timecode is not the take's/)],
    });
  },
);

test('a file that was edited in its take is never given the old clock silently', async () => {
  const folder = await makeTake(scratch(), [tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 4 })]);
  const path = join(folder, 'body.tsv');
  rmSync(path);
  writeMarkers(path, clockMarker(TEN), { start: TEN + 3, seconds: 1 });
  const named = await openTake(path);
  expect(named.clockOf(named.tracks[0].parts[0]).secondsAt(0)).toBeCloseTo(TEN + 3, 6);
  expect(named.warnings).toEqual([expect.stringMatching(/body.tsv: It has changed .* without its take/)]);
  expect((await openTake(folder)).warnings).toEqual([
    expect.stringMatching(/body.tsv: It has changed .* may be wrong/),
  ]);
  for (const input of [path, folder])
    await expect(align([input], { out: join(scratch(), 'out') })).rejects.toThrow(
      /has changed since it was recorded/,
    );
});

async function warningsOfBoth(path, options = {}) {
  const timeline = new PlaybackTimeline(await openTake(path, options), { path, ...options });
  timeline.close();
  return [timeline.warnings, (await subjectAt(path, options)).warnings];
}

test('analyze and play warn of a jump in the SMPTE column only where they follow the column', async () => {
  const jumping = (folder) => {
    const files = tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 3 })(folder);
    const path = join(folder, 'body.tsv');
    writeFileSync(path, readFileSync(path, 'utf8').replaceAll('\t10:00:02', '\t11:00:02'));
    return files;
  };
  const folder = await makeTake(scratch(), [jumping]);
  expect(await warningsOfBoth(join(folder, 'body.tsv'))).toEqual([[], []]);
  rmSync(join(folder, 'take.json'));
  const warned = [expect.stringMatching(/longest steady part/)];
  expect(await warningsOfBoth(join(folder, 'body.tsv'))).toEqual([warned, warned]);
});

test("analyze and play say that a take's rate stands above the one given", async () => {
  const folder = await makeTake(scratch(), [tsv('body.tsv', clockMarker(TEN), { start: TEN, seconds: 1 })]);
  const at = (fps) => warningsOfBoth(join(folder, 'body.tsv'), { fps: parseFrameRate(fps) });
  expect(await at(30)).toEqual(Array(2).fill(['The file states 25 fps, so 30 is not used.']));
  expect(await at(25)).toEqual([[], []]);
});

test('analyze says that a WAV file is not motion, in a take or loose', async () => {
  const folder = await makeTake(scratch(), [
    wav('desk.wav', [tone(440)], { runs: [{ start: TEN, seconds: 1 }] }),
  ]);
  const refusal = /desk.wav is a WAV file, not motion data/;
  await expect(analyze(join(folder, 'desk.wav'))).rejects.toThrow(refusal);
  rmSync(join(folder, 'take.json'));
  await expect(analyze(join(folder, 'desk.wav'))).rejects.toThrow(refusal);
});
