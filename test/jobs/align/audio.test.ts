import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { command, commandJson } from '../../support/cli.js';
import { manifestOf } from '../../support/engine.js';
import { libltcEncode } from '../../support/libltc.js';
import { joined, noisy } from '../../support/ltc-signals.js';
import {
  errorDb,
  heard,
  lateness,
  readTracks,
  record,
  TEN,
  tone,
  worst,
  writeTracks,
} from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { editTake, makeTake, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

const LOW = tone(130);
const lateIn = (path, start = undefined) => {
  const file = readTracks(path);
  return lateness(file.tracks[0], 130, { ...file, start: start ?? file.start });
};
const stamped = (start, sampleRate = 48000) => ({ timeReference: Math.round(start * sampleRate) });

function room() {
  const folder = scratch();
  return { at: (...names) => join(folder, ...names), out: join(folder, 'out') };
}

test('two recorders 200 ppm apart line up within a quarter of a sample, through noise on the LTC', async () => {
  const { at, out } = room();
  const recorders = {
    a: { start: TEN + 0.3217, seconds: 25, ppm: 100 },
    b: { start: TEN + 1.7771, seconds: 25, ppm: -100 },
  };
  for (const [name, recorder] of Object.entries(recorders))
    writeTracks(at(`${name}.wav`), [heard(LOW, recorder), noisy(heard('ltc', recorder), 20, recorder.ppm)]);
  const before = readFileSync(at('a.wav'));

  const done = await commandJson(['align', at('a.wav'), at('b.wav'), '--out', out]);
  expect(done).toMatchObject({
    startTimecode: '10:00:01:20',
    endTimecode: '10:00:25:07',
    files: ['a.wav', 'b.wav'],
    warnings: [],
  });
  expect(done.inputs.map(({ driftPpm }) => Math.round(driftPpm))).toEqual([100, -100]);
  expect(done.inputs[0].offset).toBeCloseTo(1.8 - 0.3217, 5);
  const [a, b] = [lateIn(join(out, 'a.wav')), lateIn(join(out, 'b.wav'))];
  expect(worst(a.map((late, window) => late - b[window]))).toBeLessThan(0.25);
  expect(worst([...a, ...b])).toBeLessThan(0.25);
  for (const name of done.files) expect(readTracks(join(out, name)).sampleCount).toBe(23.48 * 48000);
  expect(await verifyTake(out)).toMatchObject({ ok: true, warnings: [], faults: [] });
  expect((await commandJson(['info', out])).aligned).toEqual(done.inputs);
  expect(readFileSync(at('a.wav')).equals(before)).toBe(true);
});

needs('libltc', 'sox')("libltc's timecode, drifted by sox, lines up too", async () => {
  const { at, out } = room();
  const ltc = libltcEncode({ fps: '29.97df', start: '10:00:00:00', seconds: 12 }).map((value) => value / 2);
  writeTracks(at('master.wav'), [heard(LOW, { start: TEN, seconds: ltc.length / 48000 }), ltc]);
  execFileSync('sox', [
    at('master.wav'),
    at('a.wav'),
    'speed',
    '1.0001',
    'rate',
    '-v',
    '48000',
    'trim',
    '0.5',
  ]);
  execFileSync('sox', [
    at('master.wav'),
    at('b.wav'),
    'speed',
    '0.9999',
    'rate',
    '-v',
    '48000',
    'trim',
    '1.01',
  ]);
  expect(await align([at('a.wav'), at('b.wav')], { out })).toMatchObject({ fps: '29.97df' });
  const [a, b] = [lateIn(join(out, 'a.wav')), lateIn(join(out, 'b.wav'))];
  expect(a.length).toBeGreaterThan(100);
  expect(worst(a.map((late, window) => late - b[window]))).toBeLessThan(0.25);
  expect((await verifyTake(out)).ok).toBe(true);
});

test("through a take's clock, an 18 kHz tone comes out within -90 dB, at its own rate or another", async () => {
  const { at, out } = room();
  const runs = [{ start: TEN + 0.01234, seconds: 2 }];
  const take = await makeTake(at('take'), [wav('desk.wav', [tone(18_000)], { runs, ppm: 200 })]);
  for (const audioRate of [undefined, 44100]) {
    await align([take], { out, audioRate, force: true });
    const file = readTracks(join(out, 'desk.wav'));
    expect(file.sampleRate).toBe(audioRate ?? 48000);
    expect(errorDb(file.tracks[0], tone(18_000), file)).toBeLessThan(-90);
  }
});

test('LTC beats a stamp, a stamp serves without LTC, and rates, tracks and cues are kept', async () => {
  const { at, out } = room();
  const cues = [{ sample: 96000, label: 'bar 9' }];
  record(at('ltc.wav'), [LOW, 'ltc'], {
    start: TEN,
    seconds: 3,
    metadata: { ...stamped(TEN + 60), tracks: ['Viola', 'TC'], cues },
  });
  record(at('stamp.wav'), [LOW], {
    start: TEN + 1,
    seconds: 3,
    sampleRate: 44100,
    metadata: stamped(TEN + 1, 44100),
  });
  const done = await align([at('ltc.wav'), at('stamp.wav')], { out, wav: true });
  expect(done.inputs).toMatchObject([{ timedBy: 'ltc' }, { timedBy: 'stamp', driftPpm: null }]);
  expect(done.warnings.join()).toMatch(/stamped 10:01:00:00, but its LTC/);
  expect(readTracks(join(out, 'ltc.wav')).metadata).toMatchObject({
    tracks: ['Viola', 'TC'],
    cues: [{ sample: 48000, label: 'bar 9' }],
  });
  expect(readTracks(join(out, 'stamp.wav'))).toMatchObject({
    sampleRate: 44100,
    sampleCount: 88200,
    start: TEN + 1,
  });
  for (const name of ['ltc.wav', 'stamp.wav', 'siempre-wav/ltc/Viola.wav'])
    expect(worst(lateIn(join(out, name)))).toBeLessThan(0.05);
});

test('recordings from either side of midnight meet', async () => {
  const { at, out } = room();
  record(at('a.wav'), [LOW, 'ltc'], { start: 86_398, seconds: 5, ppm: 50 });
  record(at('b.wav'), [LOW, 'ltc'], { start: 86_400.49, seconds: 4 });
  const done = await align([at('a.wav'), at('b.wav')], { out });
  expect(done).toMatchObject({ startTimecode: '00:00:00:13', endTimecode: '00:00:02:24' });
  for (const name of done.files) expect(worst(lateIn(join(out, name), 86_400.52))).toBeLessThan(0.05);
});

test.each([3600, -3])(
  'a take runs on through a jump of %i s, and a loose file that heard it goes along',
  async (jump) => {
    const { at, out } = room();
    const runs = [
      { start: TEN, seconds: 4 },
      { start: TEN + 4 + jump, room: TEN + 4, seconds: 2 },
    ];
    const take = await makeTake(at('take'), [wav('desk.wav', [LOW, 'ltc'], { runs })]);
    const ltc = joined(heard('ltc', { start: TEN + 1, seconds: 3 }), heard('ltc', runs[1]));
    writeTracks(at('field.wav'), [heard(LOW, { start: TEN + 1, seconds: 5 }), ltc]);
    const done = await align([take, at('field.wav')], { out });
    expect(done).toMatchObject({ startTimecode: '10:00:01:00', duration: 5 });
    for (const name of done.files) expect(worst(lateIn(join(out, name)))).toBeLessThan(0.05);
    const verified = await verifyTake(out);
    expect(verified.ok).toBe(true);
    expect(verified.faults.join()).toMatch(/Timecode jumped/);
  },
);

test('an input whose clock alone steps follows its timecode, also across a jump that all heard', async () => {
  const { at, out } = room();
  const after = { start: TEN + 3605, room: TEN + 5, seconds: 2 };
  const steady = [{ start: TEN, seconds: 5 }, after];
  const lateAtFirst = [{ start: TEN, room: TEN - 1, seconds: 2 }, { start: TEN + 1, seconds: 4 }, after];
  const streams = [wav('desk.wav', [LOW], { runs: steady }), wav('late.wav', [LOW], { runs: lateAtFirst })];
  const done = await align([await makeTake(at('take'), streams)], { out });
  expect(done.duration).toBe(7);
  expect(done.warnings.join()).toMatch(/late.wav: 1000.0 ms came twice/);
  expect(manifestOf(out).faults.map(({ text }) => /moved by (\S+)/.exec(text)?.[1])).toEqual([
    '-3600.000',
    '-3600.000',
    undefined,
  ]);
});

test('a recorder that lost samples gets a gap, and one that was paused gives the part that fits', async () => {
  const { at, out } = room();
  const spliced = (name, ...parts) =>
    writeTracks(
      at(name),
      [LOW, 'ltc'].map((sound) =>
        joined(...parts.map(([start, seconds]) => heard(sound, { start, seconds }))),
      ),
    );
  spliced('lossy.wav', [TEN, 2], [TEN + 2.2, 2.8]);
  spliced('paused.wav', [TEN - 900, 6], [TEN + 1, 3]);
  const done = await align([at('lossy.wav'), at('paused.wav')], { out });
  expect(done).toMatchObject({ startTimecode: '10:00:01:00', duration: 3 });
  expect(done.inputs[1].offset).toBeCloseTo(6, 4);
  expect(done.warnings.join()).toMatch(/from 09:45:00:00 to 09:45:06:00 is left out.*200.0 ms are missing/);
  expect(manifestOf(out).files[0].gaps).toEqual([{ at: 48000, length: 9600 }]);
  expect(worst(readTracks(join(out, 'lossy.wav')).tracks[0].subarray(48000, 57600))).toBe(0);
  expect(worst(lateIn(join(out, 'lossy.wav')).slice(13))).toBeLessThan(0.05);
  expect(worst(lateIn(join(out, 'paused.wav')).slice(1))).toBeLessThan(0.05);
});

test("a folder with each PC's take gets plain names, one copy of each mark, and its gaps in place", async () => {
  const { at, out } = room();
  const mark = (seconds) => [{ kind: 'mark', label: 'Coda', seconds, timecode: '10:00:01:12' }];
  const from = (start) => ({ runs: [{ start, seconds: 2 }] });
  const gaps = [{ at: 72000, length: 480 }];
  await makeTake(
    at('all', 'a'),
    [wav('desk.wav', [LOW], from(TEN)), wav('room.wav', [LOW], { ...from(TEN), gaps })],
    { marks: mark(1.5) },
  );
  await makeTake(at('all', 'b'), [wav('Desk.wav', [LOW], from(TEN + 1))], {
    marks: mark(0.51),
    rating: 'good',
  });
  expect((await align([at('all')], { out })).files).toEqual(['a-desk.wav', 'room.wav', 'b-Desk.wav']);
  expect(manifestOf(out)).toMatchObject({ marks: mark(0.5), rating: 'good', duration: 1 });
  expect(manifestOf(out).files[1].gaps).toEqual([{ at: 24000, length: 480 }]);
  expect(await align([at('all', 'a', 'room.wav')], { out, force: true })).toMatchObject({
    duration: 2,
    inputs: [{ timedBy: 'clock' }],
  });
  expect(readdirSync(out)).toEqual(['marks.tsv', 'room.wav', 'take.json']);
});

test('what cannot be aligned is refused with its reason, and leaves nothing', async () => {
  const { at, out } = room();
  record(at('a.wav'), ['ltc'], { start: TEN, seconds: 2 });
  record(at('later.wav'), ['ltc'], { start: TEN + 10, seconds: 2 });
  record(at('film.wav'), [{ fps: '23.976' }], { start: TEN, seconds: 3 });
  record(at('plain.wav'), [LOW], { start: TEN, seconds: 1 });
  const take = await makeTake(at('take'), [wav('desk.wav', [LOW], { runs: [{ start: TEN, seconds: 1 }] })]);
  const refuses = (path, reason) => expect(align([at('a.wav'), path], { out })).rejects.toThrow(reason);
  await refuses(at('later.wav'), /share no frame.*10:00:10:00/);
  await refuses(at('film.wav'), /cannot be one clock/);
  await refuses(at('plain.wav'), /neither LTC nor a time stamp/);
  await refuses(at('nothing.wav'), /no such file/);
  writeFileSync(join(take, 'desk.clock.tsv'), '');
  await refuses(take, /siempre verify/);
  editTake(take, (manifest) => (manifest.stamped = false));
  await refuses(take, /without timecode/);
  editTake(take, (manifest) => (manifest.state = 'recording'));
  await refuses(take, /siempre recover/);
  const stop = new AbortController();
  const onProgress = (step) => step === 'checksums' && stop.abort();
  await expect(align([at('a.wav')], { out, onProgress, signal: stop.signal })).rejects.toThrow(/stopped/);
  expect(readdirSync(at())).not.toContain('out');
  expect((await command(['align', at('a.wav')])).code).toBe(2);
});

test('--out never takes the place of an original, or of anything but an earlier alignment', async () => {
  const { at, out } = room();
  mkdirSync(at('in'));
  const original = record(at('in', 'a.wav'), ['ltc'], { start: TEN, seconds: 2 });
  const take = await makeTake(at('takes', 'one'), [
    wav('desk.wav', [LOW], { runs: [{ start: TEN, seconds: 1 }] }),
  ]);
  symlinkSync(at('in'), at('link'));
  const refuses = (folder, reason, force = true) =>
    expect(align([original], { out: folder, force })).rejects.toThrow(reason);
  for (const folder of [at('in'), at('link'), at()]) await refuses(folder, /holds the original/);
  await refuses(original, /is a file/);
  await refuses(take, /is a recorded take/);
  await refuses(at('takes'), /holds takes/);
  await align([original], { out });
  await refuses(out, /--force/, false);
  await expect(align([out], { out, force: true })).rejects.toThrow(/holds the original/);
  mkdirSync(at('other'));
  writeFileSync(at('other', 'a.wav'), 'mine');
  await refuses(at('other'), /already has a.wav/);
  expect(readFileSync(at('other', 'a.wav'), 'utf8')).toBe('mine');
});
