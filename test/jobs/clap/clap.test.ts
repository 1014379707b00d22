import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { measureClap } from '../../../dist/jobs/clap/clap.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { clapAt } from '../../../dist/motion/quartet.js';
import { simulateDevices } from '../../standins/scripted-device.js';
import { clapping, filming, hands, hiss, jolt, noise, pizzicato, plus } from '../../support/claps.js';
import { command, commandJson, siempre } from '../../support/cli.js';
import { SIM_DESK } from '../../support/engine.js';
import { TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { from, makeTake, movie, tsv, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

const RATE = 16_000;
const NO_FIGURE = { lateMs: null, offset: null, why: expect.any(String) };

const mic = (name, sound, seconds = 5, more = {}) =>
  wav(`${name}.wav`, [plus(sound, noise(0.001))], { runs: from(0, seconds), rate: RATE, offset: 0, ...more });
const sensor = (name, signal, seconds = 5, more = {}) =>
  wav(`${name}/x.wav`, [signal], { runs: from(0, seconds), rate: 500, offset: 0, ...more });
const markers = (name, paths, seconds = 5) => tsv(`${name}.tsv`, paths, { start: TEN, seconds });
const later = (claps, by) => claps.map((clap) => clap + by);

async function measured(streams, options = {}) {
  const report = await measureClap(await makeTake(scratch(), streams), options);
  return { ...report, ...Object.fromEntries(report.inputs.map((input) => [input.name, input])) };
}

/** The truth must lie within the precision that is stated, and that must be no coarser than `within`. */
function expectLate({ lateMs, precisionMs, why }, truth, within) {
  expect(why).toBeNull();
  expect(Math.abs(lateMs - truth)).toBeLessThanOrEqual(precisionMs);
  expect(precisionMs).toBeLessThanOrEqual(within);
}

// The second take is recorded with the offsets that the first advises.
test.each([
  { offsets: [50, 100], late: [70, -60] },
  { offsets: [120, 40], late: [0, 0] },
])(
  'with the offsets $offsets in force, devices that lag by 120 and 40 ms are $late late',
  async ({ offsets, late }) => {
    const setup = {
      layout: { rate: 100, units: 'mm', markers: ['Arm'], bodies: [], channels: [] },
      boards: [],
    };
    const sendSpike = (listener, beat, time) => listener.message({ values: [clapAt(beat / 100)], time });
    const sendArm = (listener, beat, time) => {
      const frame = Object.assign(emptyFrame(setup.layout), { number: beat, seconds: beat / 100 });
      frame.markers.set([0, 0, 900 + 300 * clapAt(beat / 100)]);
      listener.frame({ setup, frame, time });
    };
    const lab = await simulateDevices(
      {
        belt: { stream: 'signal', lag: 0.12, keys: `offset = ${offsets[0]}`, changes: { send: sendSpike } },
        body: { stream: 'motion', lag: 0.04, keys: `offset = ${offsets[1]}`, changes: { send: sendArm } },
      },
      { top: SIM_DESK },
    );
    await lab.passUntil(3.5);
    const { inputs } = await commandJson(['clap', await lab.record({ duration: 3 })]);
    expect(inputs).toMatchObject([
      { name: 'desk', lateMs: 0, offset: 0, ownTimecode: true },
      {
        name: 'body',
        lateMs: expect.closeTo(late[1], 0),
        offset: 40,
        offsetInForce: offsets[1],
        ownTimecode: false,
      },
      {
        name: 'belt',
        lateMs: expect.closeTo(late[0], 0),
        offset: 120,
        offsetInForce: offsets[0],
        ownTimecode: false,
      },
    ]);
  },
);

test('finds it in a far microphone, in hands that meet and in a noisy accelerometer', async () => {
  const { desk, far, body, wrist, claps } = await measured([
    mic(
      'desk',
      plus(clapping([2]), (seconds) => 0.3 * tone(110)(seconds)),
    ),
    mic('far', clapping([2.023], { direct: 0.03, room: 0.02 }), 5, { offset: 10 }),
    markers('body', hands([2.047])),
    sensor(
      'wrist',
      plus(jolt([1.87]), noise(0.05), (seconds) => 0.5 * tone(0.7)(seconds)),
    ),
  ]);
  expect([desk.lateMs, claps]).toEqual([0, ['10:00:02:00']]);
  expectLate(far, 23, 1);
  expect(far.offset).toBe(33);
  expectLate(body, 47, 10);
  expectLate(wrist, -126, 6);
});

needs('ffmpeg')('finds a flash to half a picture, and takes no lamp for one', async () => {
  const camera = (name, isLit) =>
    movie(`${name}.mov`, { write: filming(125, isLit), runs: from(0, 5), offset: 0 });
  const { front, lamp, strobe } = await measured([
    mic('desk', clapping([2.01])),
    camera('front', (picture) => picture === 53),
    camera('lamp', (picture) => picture >= 53),
    camera('strobe', (picture) => picture % 20 === 13),
  ]);
  expect(front).toMatchObject({ by: 'flash', precisionMs: 20, offset: 130 });
  expect([lamp, strobe]).toMatchObject([
    { ...NO_FIGURE, why: expect.stringContaining('no flash') },
    NO_FIGURE,
  ]);
});

needs('ffmpeg')('a flash is no finer than its pictures are, after a gap or an alignment', async () => {
  const camera = (name, more) =>
    movie(`${name}.mov`, { write: filming(125, (picture) => picture === 60), runs: from(0.018, 5), ...more });
  const take = await makeTake(scratch(), [
    mic('desk', clapping([2])),
    camera('front'),
    camera('back', { gaps: [{ at: 57, length: 3 }], lost: 3 }),
  ]);
  const aligned = join(scratch(), 'aligned');
  await commandJson(['align', take, '--out', aligned]);
  expect((await measureClap(take)).inputs.slice(1)).toMatchObject([{ precisionMs: 20 }, NO_FIGURE]);
  expect((await measureClap(aligned)).inputs[1]).toMatchObject({ precisionMs: 40 });
});

test('a microphone that missed the claps is not measured by a door', async () => {
  const { door, near, warnings } = await measured([
    mic('desk', clapping([1, 6]), 7),
    mic('door', clapping([2.4]), 7),
    mic('near', clapping([1.1]), 7),
  ]);
  expect(door).toMatchObject({ ...NO_FIGURE, why: expect.stringContaining('only 1 of the 2') });
  expectLate(near, 100, 1);
  expect(warnings).toEqual([expect.stringMatching(/^near: One clap/)]);
});

test('a reference without timecode is sent to the input that has it', async () => {
  const { warnings } = await measured([
    mic('desk', clapping([2.08]), 5, { offset: 10 }),
    mic('room', clapping([2]), 5, { ownTimecode: true }),
  ]);
  expect(warnings).toEqual([expect.stringContaining('Set offset = 90 for desk first')]);
});

describe('several claps', () => {
  const claps = [2, 2.6, 3.2];

  test('are matched as a whole, even by an input that is later than their beat', async () => {
    const { wrist, missed } = await measured([
      mic('desk', clapping(claps), 6),
      sensor('wrist', jolt(later(claps, 0.7)), 6),
      sensor('missed', jolt(later(claps.slice(1), 0.1)), 6),
    ]);
    expectLate(wrist, 704, 4);
    expect(wrist.claps).toBe(3);
    expect(missed).toMatchObject({ ...NO_FIGURE, why: expect.stringContaining('several') });
  });

  test('that disagree give no figure, until --at names one', async () => {
    const streams = [mic('desk', clapping([1, 7]), 9), sensor('wrist', jolt([1.05, 7.2]), 9)];
    expect((await measured(streams)).wrist).toMatchObject(NO_FIGURE);
    expectLate((await measured(streams, { at: '10:00:07:20' })).wrist, 204, 4);
    expect(await measured(streams, { at: '10:00:04:00' })).toMatchObject({ reference: null });
    await expect(measured(streams, { at: '11:00:00:00' })).rejects.toThrow(
      /runs from 10:00:00:00 to 10:00:09:00/,
    );
  });
});

const beat = Array.from({ length: 10 }, (_, index) => 0.3 + 0.45 * index);

test.each([
  ['a quiet room', () => 0, /No clap was heard/],
  ['plucked notes', pizzicato([1, 3.3]), /No clap was heard/],
  ['noise that stays', (seconds) => (seconds > TEN + 2 ? 0.3 * hiss(seconds) : 0), /No clap was heard/],
  ['a snare drum', clapping(beat), /too many sharp sounds/],
])('%s is no clap', async (_, sound, why) => {
  const { inputs, warnings } = await measured([mic('desk', sound), sensor('wrist', jolt([1.1]))]);
  expect(inputs).toMatchObject([NO_FIGURE, NO_FIGURE]);
  expect(warnings).toEqual([expect.stringMatching(why)]);
});

test('a clap in a take with drums has to be named', async () => {
  const streams = [mic('desk', clapping([1, ...later(beat, 6)]), 11), sensor('wrist', jolt([1.1]), 11)];
  expect((await measured(streams)).warnings).toEqual([
    expect.stringMatching(/--at; these stand alone: 10:00:0(1:00|0:24)/),
  ]);
  expectLate((await measured(streams, { at: '10:00:01:00' })).wrist, 104, 4);
});

test('gives no figure for an input that only seems to have the clap', async () => {
  const burst = (seconds) => (Math.abs(seconds - TEN - 1.95) < 0.15 ? hiss(seconds) : 0.01 * hiss(seconds));
  const gap = { gaps: [{ at: 950, length: 100 }], lost: 100 };
  const { inputs } = await measured([
    mic('desk', clapping([2])),
    mic('resumed', (seconds) => (seconds > TEN + 2.4 ? clapping([2.39])(seconds) : 0), 5, {
      gaps: [{ at: 2.3 * RATE, length: 0.1 * RATE }],
    }),
    markers('hidden', hands([2], 0.02)),
    markers('swapped', {
      Hand: (seconds) => [seconds < TEN + 2.1 ? 0 : 150, 0, 1000],
      Other: () => [200, 0, 1000],
    }),
    markers('heel', { Heel: (seconds) => [1200 * Math.min(0, seconds - TEN - 2.2), 0, 50] }),
    markers('bowing', { Bow: (seconds) => [600 * tone(2)(seconds), 0, 1000] }),
    sensor('noisy', plus(jolt([2]), noise(0.6))),
    sensor('crackling', (seconds) => hiss(seconds) ** 301),
    sensor('breath', tone(0.3)),
    sensor('heart', jolt([0.5, 1.3, 2.1, 2.9, 3.7])),
    sensor('muscle', burst),
    sensor('step', (seconds) => Number(seconds > TEN + 2.1)),
    sensor('flat', () => 1),
    sensor('bumped', jolt([3.4])),
    sensor('away', jolt([2.4]), 5, gap),
    sensor('doubted', jolt([2.1]), 5, { doubtful: [{ at: 0, length: 2000 }] }),
  ]);
  expect(
    inputs.filter(({ lateMs, offset }) => lateMs !== null || offset !== null).map(({ name }) => name),
  ).toEqual(['desk']);
});

test('measures across the PCs of a rig, and the same in their alignment', async () => {
  const [folder, rig] = [scratch(), { id: 'r', name: 'one', pcs: ['a', 'b'] }];
  await makeTake(join(folder, 'a'), [sensor('desk', jolt([2.1]), 4, { offset: 20 })], { rig, engine: 'a' });
  await makeTake(
    join(folder, 'b'),
    [mic('desk', clapping([2]), 4), mic('room', clapping([2.01]), 4, { ownTimecode: true })],
    { rig },
  );
  const { code, stdout } = await siempre(['clap', folder]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^a\/desk +\+10(3\.9|4\.0) ms +±\d ms +a spike +offset = 124 \(was 20\)$/m);
  expect(stdout).toMatch(/^room +\+(9\.9|10\.0) ms .* its own timecode places it$/m);
  const aligned = join(scratch(), 'aligned');
  await commandJson(['align', folder, '--out', aligned]);
  expect((await commandJson(['clap', aligned])).inputs.map(({ offset }) => offset)).toEqual([0, 0, 124]);
  expect((await command(['clap', join(folder, 'a')])).stderr).toContain('no sound to measure against');
});

test('says so where a take does not know the offsets that it was recorded with', async () => {
  const { wrist, warnings } = await measured([
    mic('desk', clapping([2])),
    sensor('wrist', jolt([2.1]), 5, { offset: undefined }),
  ]);
  expect(wrist).toMatchObject({ offset: 104, offsetInForce: null });
  expect(warnings).toEqual([
    expect.stringContaining('Add those'),
    expect.stringContaining('wrist: One clap'),
  ]);
});
