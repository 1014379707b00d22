import { rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { finalise } from '../../../dist/take/finalise.js';
import { command } from '../../support/cli.js';
import { manifestOf } from '../../support/engine.js';
import { TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { editTake, events, fault, from, listed, makeTake, wav } from '../../support/takes.js';

const desk = (runs = from(0, 6)) => wav('desk.wav', [tone(440)], { runs, rate: 8000 });
const emg = (runs, more = {}, sound = tone(3)) => wav('emg/left.wav', [sound], { runs, rate: 100, ...more });
const gap = (at, length) => ({ gaps: [{ at, length }], lost: length });
const nanFrom = (start, end) => (seconds) =>
  seconds > TEN + start - 0.005 && seconds < TEN + end - 0.005 ? NaN : 1;

/** The fields are set after finalising, which would otherwise log what is lacking. */
async function takeOf(streams, fields = {}) {
  const folder = await makeTake(scratch(), streams, { startSeconds: TEN, fps: '25' });
  editTake(folder, (take) => Object.assign(take, fields));
  return folder;
}
const verified = async (streams, fields) => verifyTake(await takeOf(streams, fields));
const sixSeconds = (missing = [], fields = {}) => ({ ...listed(6, { desk: [], emg: missing }), ...fields });
const ALARMED = { faults: [fault('emg')] };

describe('an input', () => {
  const unexplained = 'emg: it lacks 4 s of the take, and nothing explains that.';
  const unalarmed = (size) => `emg: it has ${size} of gaps, and the take logged no fault of it.`;
  const noData = 'emg: it holds no data.';
  test.each([
    ['whole', emg(from(0, 6)), sixSeconds(), [], 6],
    ['silently short', emg(from(0, 2)), sixSeconds(), [unexplained], 2],
    ['short, with only a fault', emg(from(0, 2)), sixSeconds([], ALARMED), [unexplained], 2],
    ['short, with only a span', emg(from(0, 2)), sixSeconds([[2, 4]]), [unalarmed('4 s')], 2],
    ['short, with both', emg(from(0, 2)), sixSeconds([[2, 4]], ALARMED), [], 2],
    [
      "short, with another's fault",
      emg(from(0, 2)),
      sixSeconds([[2, 4]], { faults: [fault('desk')] }),
      [unalarmed('4 s')],
      2,
    ],
    [
      'short, after too many faults',
      emg(from(0, 2)),
      sixSeconds([[2, 4]], { faults: [fault('take', 'more')] }),
      [],
      2,
    ],
    ['short in a recovered take', emg(from(0, 2)), sixSeconds([[2, 4]], { state: 'recovered' }), [], 2],
    ['short in a cut take', emg(from(0, 2)), sixSeconds([], { state: 'cut' }), [], 2],
    [
      'late in a recovered take',
      emg(from(2, 4)),
      sixSeconds([[0, 2]], { state: 'recovered' }),
      [unalarmed('2 s')],
      4,
    ],
    ['late, and logged', emg(from(2, 4)), sixSeconds([[0, 2]], ALARMED), [], 4],
    ['with a gap and a fault', emg(from(0, 6), gap(100, 50)), sixSeconds([], ALARMED), [], 5.5],
    ['with a gap alone', emg(from(0, 6), gap(100, 5)), sixSeconds(), [unalarmed('50 ms')], 5.95],
    ['with a small gap at the end', emg(from(0, 6), gap(595, 5)), sixSeconds(), [], 5.95],
    ['with a large gap at the end', emg(from(0, 6), gap(580, 20)), sixSeconds(), [unalarmed('200 ms')], 5.8],
    ['all gaps', emg(from(0, 6), gap(0, 600)), sixSeconds([], ALARMED), [noData], 0],
    ['without a file', () => [], sixSeconds([[0, 6]], ALARMED), [noData], 0],
    ['of events without any', events('emg', [], { runs: from(0, 6) }), sixSeconds(), [], 6],
    ['of the first release, silently short', emg(from(0, 2)), {}, [unexplained], 2],
    ['of the first release, short with a fault', emg(from(0, 2)), ALARMED, [], 2],
    ['of the first release, with a gap and a fault', emg(from(0, 6), gap(100, 50)), ALARMED, [], 5.5],
    ['of the first release, 2% fast', emg(from(0, 6.12), { ppm: 20_000 }), {}, [], 6],
  ])('that is %s', async (_, stream, fields, damage, held) => {
    const isOk = damage.length === 0;
    expect(await verified([desk(), stream], fields)).toMatchObject({
      ok: isOk,
      damage,
      inputs: [
        { name: 'desk', ok: true, owed: 6, held: 6 },
        { name: 'emg', ok: isOk, owed: 6, held },
      ],
    });
  });
});

test('a take of the first release is held to its stop, and to a camera that left only a clock file', async () => {
  expect((await verified([desk(from(0, 2))], { stopSeconds: TEN + 6 })).damage).toEqual([
    'desk: it lacks 4 s of the take, and nothing explains that.',
  ]);
  const camera = (folder) => {
    writeFileSync(join(folder, 'cam.clock.tsv'), 'counter\tseconds\tsegment\n');
    return [{ path: 'cam.clock.tsv', input: 'cam', kind: 'clock' }];
  };
  expect((await verified([desk(), camera])).damage).toEqual(['cam: it holds no data.']);
});

test('a file of the right length that is stamped late fails, unless the timecode jumped', async () => {
  const streams = [desk(), emg(from(3, 6))];
  expect((await verified(streams, sixSeconds([], ALARMED))).damage).toEqual([
    'emg: emg/left.wav starts 3 s after the take, and nothing explains that.',
  ]);
  expect((await verified(streams, sixSeconds([], { faults: [fault('desk', 'jump')] }))).ok).toBe(true);
});

test("sound that is logged to begin late does not move the take's start", async () => {
  const fields = { ...listed(6, { desk: [[0, 3]], emg: [] }), startSeconds: TEN, fps: '25' };
  const folder = await makeTake(scratch(), [desk(from(3, 3)), emg(from(0, 6))], fields);
  expect(manifestOf(folder)).toMatchObject({ startTimecode: '10:00:00:00', endTimecode: '10:00:06:00' });
  expect(await verifyTake(folder)).toMatchObject({ ok: true, warnings: [] });
});

test('gaps must add up to what was lost, unless their list is full', async () => {
  const lost = (gaps, count) =>
    verified([desk(), emg(from(0, 6), { rate: 1000, gaps, lost: count })], sixSeconds([], ALARMED));
  const full = Array.from({ length: 1000 }, (_, index) => ({ at: 2 * index, length: 1 }));
  expect((await lost(full.slice(0, 10), 30)).damage).toEqual([
    'emg/left.wav: take.json says that it lost 30, but its gaps add up to 10.',
  ]);
  expect((await lost(full, 999)).ok).toBe(false);
  expect(await lost(full, 1500)).toMatchObject({ ok: true, inputs: [{}, { held: 4.5 }] });
});

test("NaN in a sensor's file is a gap that has to be logged, unless the sensor sent it", async () => {
  const folder = await takeOf(
    [desk(), emg(from(0, 6), gap(100, 50), nanFrom(1, 2))],
    sixSeconds([], ALARMED),
  );
  expect(await verifyTake(folder)).toMatchObject({
    damage: ['emg/left.wav: it has no value for 50 samples that no gap in take.json covers.'],
    inputs: [{ ok: true }, { ok: false, held: 5 }],
  });
  writeFileSync(join(folder, 'emg.raw.tsv'), `sample\tarrival\tleft\n${'150\t1.5\tNaN\n'.repeat(50)}`);
  expect(await verifyTake(folder)).toMatchObject({ ok: true, inputs: [{}, { held: 5.5 }] });
});

test('a file that was deleted before the take was closed fails it, although the take logged that', async () => {
  const folder = await takeOf(
    [desk(), wav('emg/right.wav', [tone(1)], { runs: from(0, 6), rate: 100 }), emg(from(0, 6))],
    sixSeconds(),
  );
  rmSync(join(folder, 'emg/left.wav'));
  await finalise(folder, manifestOf(folder), false);
  expect(await verifyTake(folder)).toMatchObject({
    damage: ['emg: emg/left.wav was never written, or has been deleted.'],
    inputs: [{ ok: true }, { ok: false }],
  });
});

test('the last line says what the files hold, and not what take.json says', async () => {
  const doubtful = [{ at: 200, length: 100 }];
  const folder = await takeOf([desk(), emg(from(0, 4), { doubtful })], sixSeconds([[4, 2]], ALARMED));
  const linesOf = async () => (await command(['verify', folder])).stdout.trimEnd().split('\n');
  const lines = await linesOf();
  expect(lines[0]).toBe(`${folder}: intact, 4 files checked, but emg is short`);
  expect(lines.slice(-2)).toEqual([
    '  warning  emg: Its data may be at a wrong time from 10:00:02:00 to 10:00:03:00.',
    '  inputs   desk holds all 6.0 s; emg holds 4.0 s of 6.0 s, of which 1 s may be at a wrong time',
  ]);
  truncateSync(join(folder, 'desk.wav'), statSync(join(folder, 'desk.wav')).size - 3 * 8000 * 4);
  rmSync(join(folder, 'emg/left.wav'));
  expect((await linesOf()).at(-1)).toBe(
    '  inputs   desk is damaged, and holds at most 2.0 s of 6.0 s; emg holds no data that can be read',
  );
});

test('a recovered take fails for an input without data, unless it was cut off in its first moments', async () => {
  const cutOffAfter = (seconds) =>
    verified([desk(from(0, seconds))], {
      ...listed(seconds, { desk: [], emg: [[0, seconds]] }),
      state: 'recovered',
    });
  expect(await cutOffAfter(0.5)).toMatchObject({ ok: true, warnings: ['emg: it holds no data.'] });
  expect(await cutOffAfter(3)).toMatchObject({ ok: false, damage: ['emg: it holds no data.'] });
});

test.each([
  ['follows the first', 2, [], []],
  ['follows a logged gap', 3, [[2, 1]], []],
  ['is stamped late', 5, [], [/left.2.wav starts 3 s later than/]],
  ['is stamped early', 1, [], [/left.2.wav starts 1 s earlier than/]],
  ['is stamped as if a logged gap were not there', 2, [[2, 1]], [/starts 1 s earlier than/]],
])('a second part that %s', async (_, start, missing, damage) => {
  const runs = from(start, 4 - missing.length);
  const second = wav('emg/left.2.wav', [tone(3)], { runs, rate: 100, clock: 'emg.2.clock.tsv' });
  expect((await verified([desk(), emg(from(0, 2)), second], sixSeconds(missing, ALARMED))).damage).toEqual(
    damage.map((text) => expect.stringMatching(text)),
  );
});

test('a take of the first release names an input that left only a fault', async () => {
  const faults = [fault('emg'), fault('mirror', 'failed'), fault('LTC out'), fault('lab-003', 'unfinished')];
  const folder = await takeOf([desk()], { faults });
  expect(await verifyTake(folder)).toMatchObject({ warnings: ['emg: it holds no data.'] });
  expect((await command(['verify', folder])).stdout).toMatch(/but emg is short\n[^]*; emg holds no data\n$/);
});

test('a file that was shortened while it was recorded is not blamed on the disk, nor said to be all there', async () => {
  const faults = [{ ...fault('desk', 'file', 'desk.wav was cut short by another program.'), seconds: null }];
  const { stdout } = await command(['verify', await takeOf([desk()], { state: 'cut', faults })]);
  expect(stdout).toMatch(/inputs +desk is damaged, and holds at most 6.0 s\n$/);
  expect(stdout).not.toContain('disk failed');
});

test("a collected take names a PC that is absent or short, and a PC's own folder does not", async () => {
  const rig = { id: 'x', name: 'one', pcs: ['a', 'b', 'c'] };
  const add = (root, folder, engine, seconds) =>
    makeTake(join(root, folder), [desk(from(0, seconds))], { rig, engine });
  const [own, out] = [scratch(), scratch()];
  await add(own, 'one', 'a', 3);
  expect((await command(['verify', own])).code).toBe(0);
  await add(out, 'a', 'a', 3);
  expect(await command(['verify', out])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/INCOMPLETE\n +damage +b: its part of one is not here.*\n +damage +c: /),
  });
  await add(out, 'b', 'b', 1);
  await add(out, 'c', 'c', 3);
  expect(JSON.parse((await command(['verify', out, '--json'])).stdout)).toMatchObject({
    ok: true,
    warnings: ['b: its part of one lasts 1.0 s, and that of a 3.0 s.'],
  });
});
