import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { command } from '../../support/cli.js';
import { manifestOf } from '../../support/engine.js';
import { aligned, desk, emg, emgWithGap, ramp, takeOf, timesIn } from '../../support/ramps.js';
import { TEN } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { fault, from, listed, tsv, wav } from '../../support/takes.js';

test('an input that cuts the others is named with its cause, and the remedy keeps their time', async () => {
  const fields = { ...listed(6, { desk: [], emg: [[0, 0.4]], body: [[5.6, 0.4]] }), faults: [fault('emg')] };
  const body = tsv('body.tsv', { Head: () => [1, 2, 3] }, from(0, 5.6)[0]);
  const take = await takeOf([desk(from(0, 6)), emg(from(0.4, 5.6)), body], fields);
  const { duration, warnings } = await aligned(take);
  expect([duration, warnings]).toEqual([
    5.2,
    [
      'emg starts at 10:00:00:10, 0.4 s after the take, so every output lacks that time. The take logged: "It fell silent." To keep that time of the others, add --without emg',
      'body ends at 10:00:05:15, 0.4 s before the take, so every output lacks that time. To keep that time of the others, add --without body',
    ],
  ]);
  const remedies = warnings.flatMap((warning) => warning.split(' ').slice(-2));
  expect(await aligned(take, ...remedies)).toMatchObject({ duration: 6, files: ['desk.wav'], warnings: [] });
  const { code, stderr } = await command([
    'align',
    take,
    '--without',
    'egm',
    '--out',
    join(scratch(), 'out'),
  ]);
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/no input "egm".*\nName one of: desk, body, emg/),
  ]);
});

test('where two inputs lack the same time, each remedy leaves both out', async () => {
  const body = tsv('body.tsv', { Head: () => [1, 2, 3] }, from(0, 3)[0]);
  const take = await takeOf([desk(from(0, 6)), emg(from(0, 2)), body], {});
  const both = expect.stringMatching(/add --without body --without emg$/);
  expect((await aligned(take)).warnings).toEqual([both, both]);
});

test('an only input that is short is named too, and so is one without a file', async () => {
  const take = await takeOf([desk(from(0, 2))], listed(6, { desk: [[2, 4]], cam: [[0, 6]] }));
  expect((await aligned(take)).warnings).toEqual([
    `${take}: cam has no file, so nothing of it is aligned.`,
    'desk ends at 10:00:02:00, 4 s before the take, so every output lacks that time.',
  ]);
});

test('of two PCs with the same input, the short one is named, and an alignment of their gaps verifies', async () => {
  const root = scratch();
  await takeOf(
    [emgWithGap(from(0, 6), 1, 2)],
    { ...listed(6, { emg: [] }), faults: [fault('emg')] },
    join(root, 'a'),
  );
  await takeOf([emg(from(0, 3))], listed(6, { emg: [[3, 3]] }), join(root, 'b'));
  expect((await aligned(root)).warnings).toEqual([
    expect.stringMatching(/^b\/emg ends .* --without b\/emg$/),
  ]);
  expect(await aligned(root, '--without', 'b/emg')).toMatchObject({ duration: 6, files: ['emg/left.wav'] });
});

test.each([
  [0, 'holds no data, as emg has none'],
  [1.5, 'is 75% gaps, as emg has no more'],
])('an output whose data ends after %d s is warned of', async (end, words) => {
  const take = await takeOf([desk(from(0, 6)), emgWithGap(from(0, 6), end, 6)], {
    ...listed(6, { desk: [], emg: [] }),
    faults: [fault('emg')],
  });
  expect((await aligned(take)).warnings).toEqual([
    `${join(take, 'emg')}: The output emg ${words} in the common span. The take logged: "It fell silent."`,
  ]);
});

test('doubtful spans are warned of once for an input, and keep their times at a lower rate', async () => {
  const doubtful = [
    { at: 200, length: 100 },
    { at: 400, length: 1 },
  ];
  const right = wav('emg/right.wav', [ramp], { runs: from(0, 6), rate: 100, doubtful });
  const take = await takeOf([emg(from(0, 6), { doubtful }), right], listed(6, { emg: [] }));
  const { warnings, out } = await aligned(take, '--rate', 25);
  const text =
    'Its data may be at a wrong time from 10:00:02:00 to 10:00:03:00, from 10:00:04:00 to 10:00:04:01.';
  expect(warnings).toEqual([`${join(take, 'emg')}: ${text}`]);
  expect(manifestOf(out).files[1].doubtful).toEqual([
    { at: 50, length: 25 },
    { at: 100, length: 1 },
  ]);
  expect((await verifyTake(out)).warnings).toEqual([`emg: ${text}`]);
});

describe.each([
  [-4, 8],
  [-4, 5],
  [-30, 5],
  [4, 8],
  [3600, 5],
])('timecode jumps by %d s after %d s of 14', (jump, at) => {
  const after = (start, seconds) => ({ start: TEN + start + jump, room: TEN + start, seconds });
  const jumping = desk([...from(0, at), after(at, 14 - at)]);
  const faults = [fault('desk', 'jump'), fault('emg')];
  const lacking = (...spans) => ({ ...listed(14, { desk: [], emg: spans }), faults });
  function expectOnTime(done, start, duration) {
    expect(done.duration).toBeCloseTo(duration, 6);
    for (const path of ['desk.wav', 'emg/left.wav']) expect(timesIn(done, path), path).toBeCloseTo(start, 2);
    expect(done.warnings.join()).not.toMatch(/came twice|s off/);
    expect(manifestOf(done.out).files[0].gaps).toEqual([]);
  }

  test.each([
    ['this version', lacking()],
    ['the first release', { faults }],
  ])('a sensor that died before is no witness, in a take of %s', async (_, fields) => {
    expectOnTime(await aligned(await takeOf([jumping, emgWithGap(from(0, 14), 3, 14)], fields)), 0, 14);
  });

  test.each([
    ['this version', lacking([0, 9])],
    ['the first release', { faults }],
  ])('a sensor that starts later is no witness, in a take of %s', async (_, fields) => {
    const marks = [{ kind: 'mark', label: 'Coda', seconds: 12, timecode: null }];
    const take = await takeOf([jumping, emg([after(9, 5)])], { ...fields, marks });
    if (fields.inputs) expect(manifestOf(take).duration).toBe(14);
    const done = await aligned(take);
    expectOnTime(done, 9, 5);
    expect(manifestOf(done.out).marks[0].seconds).toBe(3);
    expect(done.warnings[0]).toMatch(/^emg starts at .*, 9 s after the take/);
  });

  test('an input that is in a gap keeps both its sides in place', async () => {
    const stream = emgWithGap([...from(0, 10), after(10, 4)], 4, 10);
    expectOnTime(await aligned(await takeOf([jumping, stream], lacking())), 0, 14);
  });

  test('so does one that comes back in a new part, as a camera that restarts does', async () => {
    const second = wav('emg.2/left.wav', [ramp], {
      runs: [after(10, 4)],
      rate: 100,
      clock: 'emg.2.clock.tsv',
    });
    const done = await aligned(await takeOf([jumping, emg(from(0, 4)), second], lacking([4, 6])));
    expectOnTime(done, 0, 14);
    expect(manifestOf(done.out).files[1].gaps).toEqual([{ at: 400, length: 600 }]);
  });

  test('a sensor that died on another PC of the rig is no witness', async () => {
    const root = scratch();
    await takeOf([jumping], { ...listed(14, { desk: [] }), faults }, join(root, 'a'));
    await takeOf([emgWithGap(from(0, 14), 3, 14)], listed(14, { emg: [] }), join(root, 'b'));
    expectOnTime(await aligned(root), 0, 14);
  });
});

test('a sensor with data across a step is a witness, so the sound that stepped follows its timecode', async () => {
  const lost = desk([...from(0, 5), ...from(7, 7)]);
  const out = join(scratch(), 'out');
  const take = await takeOf([lost, emg(from(0, 14))], { faults: [fault('desk', 'jump')] });
  expect((await align([take], { out })).duration).toBe(14);
  expect(manifestOf(out).files[0].gaps).toEqual([{ at: 40_000, length: 16_000 }]);
});
