import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openTake } from '../../../dist/index.js';
import { manifestOf } from '../../support/engine.js';
import { aligned, desk, emg, emgWithGap, ramp, takeOf, timesIn } from '../../support/ramps.js';
import { TEN } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { fault, from, listed, wav } from '../../support/takes.js';

const faults = [fault('desk', 'jump'), fault('emg')];
/** Gives a run that begins so many seconds into the take, with its timecode `ahead` of that. */
const run = (start, seconds, ahead = 0) => ({ start: TEN + start + ahead, room: TEN + start, seconds });
const secondPart = (runs) => wav('emg.2/left.wav', [ramp], { runs, rate: 100, clock: 'emg.2.clock.tsv' });
const fileOf = ({ out }, ending) => manifestOf(out).files.find(({ path }) => path.endsWith(ending));

function expectOnTime(done, duration) {
  expect(done.duration).toBeCloseTo(duration, 6);
  for (const path of done.files) {
    expect(timesIn(done, path), path).toBeCloseTo(0, 2);
    expect(fileOf(done, path).doubtful, path).toBeUndefined();
  }
  expect(done.warnings.join()).not.toMatch(/came twice|s off/);
}

/** Gives where `openTake` starts each part of the sensor, in seconds after ten o'clock. */
async function startsIn(path) {
  const take = await openTake(path);
  const { parts } = take.tracks.find(({ input }) => input === 'emg');
  return parts.map((part) => Math.round(1e4 * (take.clockOf(part).secondsAt(0) - TEN)) / 1e4 + 0);
}

describe.each([3600, 4, -2, -4])('timecode jumps by %d s', (jump) => {
  const jumping = desk([run(0, 6), run(6, 8, jump)]);

  test('between two parts of an input, which keep their pause with or without the other inputs', async () => {
    const parts = [emg(from(0, 4)), secondPart([run(8, 6, jump)])];
    const take = await takeOf([jumping, ...parts], { ...listed(14, { desk: [], emg: [[4, 4]] }), faults });
    const alone = await takeOf(parts, listed(14, { emg: [[4, 4]] }));
    for (const args of [[take], [take, '--without', 'desk'], [join(take, 'emg/left.wav')], [alone]]) {
      const done = await aligned(...args);
      expectOnTime(done, 14);
      expect(fileOf(done, 'left.wav').gaps).toEqual([{ at: 400, length: 400 }]);
      expect(await startsIn(args[0])).toEqual([0, 8]);
    }
  });

  test.each([
    ['this version', listed(14, { desk: [], emg: [] })],
    ['the first release', {}],
  ])('just as an input changes part, which makes it no witness in a take of %s', async (_, fields) => {
    const streams = [jumping, emg(from(0, 6)), secondPart([run(6, 8, jump)])];
    const done = await aligned(await takeOf(streams, { ...fields, faults }));
    expectOnTime(done, 14);
    expect(fileOf(done, 'desk.wav').gaps).toEqual([]);
  });

  test('for a moment, in which the source dies, so that its clock never comes back', async () => {
    const streams = [
      desk([run(0, 0.2), run(0.2, 3.8, jump)]),
      emg([run(0, 0.2), run(0.2, 0.4, jump), run(0.6, 3.4)]),
    ];
    const done = await aligned(await takeOf(streams, { ...listed(4, { desk: [], emg: [] }), faults }));
    expectOnTime(done, 4);
    expect(done.startTimecode).toBe('10:00:00:00');
  });

  test('for just so long that one input follows it, and another takes it for a glitch', async () => {
    const foreign = (seconds) => [run(0, 3), run(3, seconds, jump), run(3 + seconds, 4 - seconds)];
    const fields = { ...listed(7, { desk: [], emg: [] }), faults };
    const done = await aligned(await takeOf([desk(foreign(0.52)), emg(foreign(0.48))], fields));
    expectOnTime(done, 7);
    expect(fileOf(done, 'desk.wav').gaps).toEqual([]);
  });

  test('while the source is unplugged, so that an input which freewheels is no witness', async () => {
    const gaps = [{ at: 16_000, length: 96_000 }];
    const source = wav('desk.wav', [ramp], { runs: from(0, 14), rate: 8000, ltc: 1, gaps, lost: 96_000 });
    const own = wav('body/x.wav', [ramp], { runs: [run(0, 6), run(6, 8, jump)], rate: 100 });
    const fields = { ...listed(14, { desk: [], emg: [], body: [] }), faults };
    const done = await aligned(await takeOf([source, own, emg(from(0, 14))], fields), '--without', 'desk');
    expectOnTime(done, 14);
    expect(fileOf(done, 'x.wav').gaps).toEqual([]);
  });

  test('in a source that is held up to the end, whose length shows that it lost nothing', async () => {
    const fields = { ...listed(14, { desk: [], emg: [] }), faults };
    const done = await aligned(await takeOf([jumping, emg(from(0, 14))], fields));
    expectOnTime(done, 14);
    expect(fileOf(done, 'desk.wav').gaps).toEqual([]);
  });

  test('just before a take that ends before an input takes it up, which is then placed in doubt', async () => {
    const fields = { ...listed(2, { desk: [], emg: [] }), faults };
    const done = await aligned(await takeOf([desk([run(0, 2, jump)]), emg(from(0, 2))], fields));
    expect([done.duration, timesIn(done, 'emg/left.wav')]).toEqual([2, expect.closeTo(0, 2)]);
    expect(fileOf(done, 'left.wav').doubtful).toEqual([{ at: 0, length: 200 }]);
  });

  describe('while a PC of the rig restarts', () => {
    const stop = { stopSeconds: TEN + 14 + jump };
    async function rigOf({ later = {}, hasOther = true, lasts = 7 } = {}) {
      const root = scratch();
      const pc = (engine, seconds) => ({
        engine,
        rig: { id: 'x', name: 'one', pcs: ['a', 'b'] },
        created: new Date(1000 * seconds).toISOString(),
      });
      const other = { ...pc('a', 0), ...listed(14, { desk: [] }), ...stop, faults: faults.slice(0, 1) };
      if (hasOther) await takeOf([jumping], other, join(root, 'a'));
      const first = { ...pc('b', 0), ...listed(2, { emg: [] }), state: 'recovered' };
      await takeOf([emg(from(0, 2))], first, join(root, 'b'));
      const marks = [{ kind: 'mark', label: 'Coda', seconds: 5, timecode: null }];
      const second = { ...pc('b', 7), ...listed(lasts, { emg: [] }), startSeconds: TEN + 7 + jump, marks };
      await takeOf([emg([run(7, lasts, jump)])], { ...second, ...later }, join(root, 'b-2'));
      return root;
    }

    test('and the stop that the PCs share places its second take', async () => {
      const root = await rigOf({ later: stop });
      for (const args of [[root], [root, '--without', 'desk']]) {
        const done = await aligned(...args);
        expectOnTime(done, 14);
        expect(fileOf(done, 'left.wav').gaps).toEqual([{ at: 200, length: 500 }]);
        expect(manifestOf(done.out).marks).toMatchObject([{ seconds: 12 }]);
      }
      expect(await startsIn(root)).toEqual([0, 7]);
      expect((await openTake(root)).marks).toMatchObject([{ seconds: expect.closeTo(TEN + 12, 6) }]);
    });

    test('and without that stop, it is in doubt only if its timecodes came twice', async () => {
      expectOnTime(await aligned(await rigOf()), 14);
      const done = await aligned(await rigOf({ lasts: 0.8 }));
      expect(timesIn(done, 'emg/left.wav')).toBeCloseTo(0, 2);
      expect(fileOf(done, 'left.wav').doubtful).toEqual(jump < 0 ? [{ at: 700, length: 80 }] : undefined);
      expect(done.warnings.join().includes(`may be ${-jump}.0 s off`)).toBe(jump < 0);
    });

    test('and without the other PC, its own dates put its second take in doubt', async () => {
      const done = await aligned(await rigOf({ hasOther: false }));
      expect(done.duration).toBe(jump === 3600 ? 14 : 14 + jump);
      expect(done.warnings[0]).toMatch(/b-2: It began late, .* s off/);
      expect(fileOf(done, 'left.wav').doubtful).toMatchObject([{ length: 700 }]);
    });
  });
});

test('an input that is left out still shows that the timecode did not jump', async () => {
  const take = await takeOf([desk([...from(0, 5), ...from(7, 7)]), emg(from(0, 14))], { faults });
  for (const args of [[take, '--without', 'emg'], [join(take, 'desk.wav')]])
    expect(fileOf(await aligned(...args), 'desk.wav').gaps).toEqual([{ at: 40_000, length: 16_000 }]);
});

test('an input that is left out for being on other timecode moves nothing', async () => {
  const streams = [desk([run(0, 6, 7200), run(6, 8, 7204)]), emgWithGap(from(0, 14), 3, 14)];
  const take = await takeOf(streams, { faults });
  const done = await aligned(join(take, 'emg/left.wav'));
  expect([done.startTimecode, fileOf(done, 'left.wav').doubtful]).toEqual(['10:00:00:00', undefined]);
});

test("a sensor's backlog that clears near the start is no jump, where the take logged none", async () => {
  const late = emg([{ start: TEN + 0.8, room: TEN, seconds: 1.5 }, run(1.5, 4.5)], {
    doubtful: [{ at: 0, length: 150 }],
  });
  const done = await aligned(await takeOf([desk(from(0, 6)), late], listed(6, { desk: [], emg: [] })));
  expect(done.warnings.join()).not.toMatch(/Timecode jumped/);
});

test("a sensor's backlog that outlasts the take's other inputs moves none of them", async () => {
  const late = emg([run(0, 3.6), run(3.6, 2.4, -2)], { doubtful: [{ at: 0, length: 600 }] });
  const fields = { ...listed(4, { desk: [], emg: [] }), faults: [fault('emg', 'rate')] };
  const done = await aligned(await takeOf([desk(from(0, 4)), late], fields));
  expect([done.startTimecode, done.duration]).toEqual(['10:00:00:00', 4]);
  expect(done.warnings.join()).not.toMatch(/Timecode jumped/);
});

test('a span that may be off is doubtful in the aligned take', async () => {
  const streams = [desk([run(0, 6), run(6, 8, 3600)]), emg(from(0, 4)), secondPart([run(8, 6, 3602)])];
  const done = await aligned(await takeOf(streams, { ...listed(14, { desk: [], emg: [[4, 4]] }), faults }));
  expect(done.warnings.join()).toMatch(/may be 2.0 s off/);
  const { doubtful, gaps, length } = fileOf(done, 'left.wav');
  expect(doubtful).toEqual([{ at: gaps[0].at + gaps[0].length, length: length - 400 - gaps[0].length }]);
});

test.each([
  ['a stop that they share', { stopSeconds: TEN + 2 }, undefined],
  ['nothing else', { state: 'recovered' }, [{ at: 0, length: 500 }]],
])('of two PCs that both began late, the second may have begun first, by %s', async (_, end, doubtful) => {
  const root = scratch();
  const pc = (engine, seconds) => ({
    engine,
    rig: { id: 'x', name: 'one', pcs: ['a', 'b'] },
    created: new Date(1000 * seconds).toISOString(),
    faults: [fault('rig', 'late'), ...faults],
    ...end,
  });
  const first = { ...pc('a', 0), ...listed(5, { desk: [] }), startSeconds: TEN + 1 };
  await takeOf([desk([run(1, 1), run(2, 4, -4)])], first, join(root, 'a'));
  await takeOf([emgWithGap(from(0, 6), 2, 6)], { ...pc('b', 1), ...listed(6, { emg: [] }) }, join(root, 'b'));
  const done = await aligned(root);
  for (const path of done.files) expect(timesIn(done, path), path).toBeCloseTo(1, 2);
  expect(fileOf(done, 'left.wav').doubtful).toEqual(doubtful);
});

test('LTC whose jump was taken for a loss is in doubt from there on', async () => {
  const gap = { gaps: [{ at: 48_000, length: 32_000 }], lost: 32_000, ltc: 1 };
  const room = wav('room.wav', [ramp], { runs: from(0, 14), rate: 8000, ...gap });
  const fields = { ...listed(14, { desk: [], room: [] }), faults };
  const done = await aligned(await takeOf([desk([run(0, 6), run(6, 8, 4)]), room], fields));
  expect(done.warnings.join()).toMatch(/room.wav: .* may be 4.0 s off/);
  expect(fileOf(done, 'room.wav').doubtful).toEqual([{ at: 48_000, length: 64_000 }]);
});

test.each([
  ['began when the start came again', 2, 4, undefined],
  ['stopped when the stop first came', 6, 0, undefined],
  ['may have done either', 3.5, 4, [{ at: 0, length: 300 }]],
])(
  'of two PCs with one start and one stop around a jump back, the shorter %s',
  async (_, at, start, doubtful) => {
    const root = scratch();
    const pc = (engine) => ({ engine, rig: { id: 'x', name: 'one', pcs: ['a', 'b'] }, stopSeconds: TEN + 3 });
    await takeOf(
      [desk([run(0, at), run(at, 7 - at, -4)])],
      { ...pc('a'), ...listed(7, { desk: [] }) },
      join(root, 'a'),
    );
    await takeOf([emg([run(start, 3, -start)])], { ...pc('b'), ...listed(3, { emg: [] }) }, join(root, 'b'));
    const done = await aligned(root);
    for (const path of done.files) expect(timesIn(done, path), path).toBeCloseTo(start, 2);
    expect(fileOf(done, 'left.wav').doubtful).toEqual(doubtful);
  },
);

test('an input whose clock ends before a jump is moved with the others onto the timecode after it', async () => {
  const runs = [run(0, 2.4), run(2.4, 4.8, -4)];
  const cutOff = wav('room.wav', [ramp], { runs: from(0, 4.6), rate: 8000 });
  const fields = { ...listed(7.2, { desk: [], emg: [], room: [[4.6, 2.6]] }), faults };
  const done = await aligned(await takeOf([desk(runs), emg(runs), cutOff], fields));
  for (const path of done.files) expect(timesIn(done, path), path).toBeCloseTo(0, 2);
  expect(done.duration).toBe(4.6);
});
