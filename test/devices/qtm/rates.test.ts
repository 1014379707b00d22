import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { systemTime } from '../../../dist/devices/time.js';
import { simulator } from '../../standins/qtm.js';
import { EVENTS, serveQtm, ZERO } from '../../standins/running-qtm.js';
import { command } from '../../support/cli.js';
import { manifestOf, mocap, startEngine } from '../../support/engine.js';
import { motionFile, rowsOf } from '../../support/motion-files.js';
import { expectRates, readTake, takeFrom } from '../../support/qtm-takes.js';

const AS_SOURCE = '[timecode]\nsource = "body"';
const stuck = () => 7;

test.each([
  ['a preview at 100 of 300 Hz', { rate: 300, cameraRate: 100 }, 100, 11],
  ['the same without SMPTE', { rate: 300, cameraRate: 100, timecode: false }, 100, 6],
  ['a preview at 130 of 300 Hz, over OSC', { rate: 300, cameraRate: 130, osc: true }, 130, 8],
  ['every second frame', { rate: 200, sentRate: 100 }, 100, 6],
  ['every third frame of 100', { sentRate: 100 / 3, timecode: false }, 100 / 3, 6],
  ['120 of 300 frames', { rate: 300, sentRate: 120 }, 120, 6],
  ['13 of 100 frames', { sentRate: 13 }, 13, 11],
  ['100 of 120 frames', { rate: 120, sentRate: 100, timecode: false }, 100, 10],
  ['every second frame before protocol 1.27', { rate: 200, sentRate: 100, newest: 25 }, 100, 6],
  ['70 of 300 frames before protocol 1.27', { rate: 300, sentRate: 70, newest: 19 }, 70, 8],
  ['fewer frames than timecode has, before 1.27', { sentRate: 20, newest: 25 }, 20, 11],
  ['every second frame in protocol 1.8', { sentRate: 50, newest: 8, timecode: false }, 50, 6],
  ['a frame number that sticks', { numberOf: stuck, newest: 25 }, 100, 11],
  ['a number that sticks in a preview', { rate: 300, cameraRate: 100, numberOf: stuck }, 100, 11],
  ['a number that sticks at 120 of 300 Hz', { rate: 300, cameraRate: 120, numberOf: stuck }, 120, 9],
  ['a number that sticks for a while', { numberOf: (at) => (at > 250 && at < 350 ? 251 : at + 1) }, 100, 11],
  ['numbers and stamps that both stick', { numberOf: stuck, stampOf: stuck, newest: 25 }, 100, 11],
  ['every second frame without stamps', { rate: 200, sentRate: 100, stampOf: () => 0 }, 100, 6],
])('%s is recorded at the rate that comes, and on time', async (_, settings, rate, milliseconds) => {
  const { parts, faults } = await takeFrom(settings);
  expectRates(parts, [rate], milliseconds);
  expect(parts[0].held).toBe(Math.round(3 * rate));
  expect(faults).toEqual([]);
});

test.each([
  [200, 100, 25],
  [300, 120, 28],
  [100, 100, 28],
])('losses among %i Hz sent at %i are gaps, and change no rate', async (rate, sentRate, newest) => {
  const loses = (at) => at % 23 === 0 || (at > 3 * rate && at < 3.3 * rate);
  const { parts, faults } = await takeFrom({ rate, sentRate, newest, loses });
  expect(parts).toMatchObject([{ rate: sentRate, length: 3 * sentRate, lost: 3 * sentRate - parts[0].held }]);
  expect(parts[0].lost / parts[0].length).toBeCloseTo(0.14, 1);
  expect(parts[0].worst).toBeLessThan(11);
  expect(new Set(faults)).toEqual(new Set(['skipped']));
});

test.each([
  [300, 120, 2],
  [100, 70, 8],
  [100, 13, 14],
])('a fifth lost at random among %i Hz sent at %i changes no rate', async (rate, sentRate, seed) => {
  let random = 7919 * seed + 1;
  const loses = () => (random = (random * 48_271) % 2_147_483_647) < 0.2 * 2_147_483_647;
  const { parts } = await takeFrom({ rate, sentRate, loses }, { seconds: 12 });
  expect(parts).toMatchObject([{ rate: sentRate, length: 12 * sentRate }]);
  expect(parts[0].worst).toBeLessThan(6);
});

test.each([{ newest: 28 }, { newest: 25 }, { timecode: false }])(
  'a capture at another rate than the preview begins a new part, with %o',
  async (settings) => {
    const { parts, faults, folder } = await takeFrom(
      { rate: 300, cameraRate: 100, ...settings },
      { seconds: 5, during: ({ qtm }) => qtm.start(EVENTS.started, { cameraRate: 300, sentRate: 150 }) },
    );
    expectRates(parts, [100, 150], 11);
    expect(parts[0].held / 100 + parts[1].held / 150).toBeCloseTo(5, 1);
    expect(faults).toEqual([]);
    expect((await command(['verify', folder])).code).toBe(0);
  },
);

test.each([
  [200, 100],
  [100, 200],
])('a change from %i to %i frames a second is found without an event', async (before, after) => {
  const { parts } = await takeFrom(
    { rate: 200, sentRate: before },
    { seconds: 5, during: ({ qtm }) => (qtm.sentRate = after) },
  );
  expect(parts.map(({ rate }) => rate)).toEqual([before, after]);
  expect(parts[0].held / before + parts[1].held / after).toBeGreaterThan(4.95);
  expect(Math.max(...parts.map(({ worst }) => worst))).toBeLessThan(6);
});

test('a restart at another camera rate is found without an event', async () => {
  const during = ({ qtm }) =>
    Object.assign(qtm, { cameraRate: 100, run: { began: qtm.seconds + 0.005, index: 0 } });
  const { parts, faults } = await takeFrom({ rate: 300 }, { seconds: 4, during });
  expectRates(parts, [300, 100], 11);
  expect(faults).toEqual([]);
});

test('frames that wait for their rate are not lost to a take that ends meanwhile', async () => {
  const during = async ({ qtm, time }) => {
    qtm.stop();
    await time.pass(0.5);
    qtm.start(EVENTS.connected);
  };
  const { parts } = await takeFrom({ sentRate: 50, timecode: false }, { during });
  expect(parts).toMatchObject([{ length: 150, held: expect.closeTo(125, -0.5) }]);
});

test('frames that slip off their rows are a fault', async () => {
  let slip = 0;
  const { parts, faults } = await takeFrom(
    { rate: 300, loses: (at) => (at + slip) % 3 !== 0 },
    { during: () => (slip = 2) },
  );
  expect(parts).toMatchObject([{ rate: 100 }]);
  expect(faults).toContain('uneven');
});

test.each([
  { newest: 28, after: 0.1, heldFor: 0.1 },
  { newest: 28, after: 0.4, heldFor: 0.5 },
  { newest: 25, after: 0.1, heldFor: 1.2 },
  { timecode: false, after: 0.15, heldFor: 0.05 },
  { timecode: false, after: 0.4, heldFor: 0.6 },
])(
  "a capture's late first frames lie at their true times, and are no jump, with %o",
  async ({ after, heldFor, ...settings }) => {
    const { parts, faults } = await takeFrom(settings, {
      seconds: 5,
      during: ({ qtm }) => qtm.start(EVENTS.started, { after, heldFor }),
    });
    // The cameras did pause, so the take may be short.
    expect(faults.filter((kind) => kind !== 'short')).toEqual([]);
    expect(parts).toHaveLength(1);
    expect(parts[0].worst).toBeLessThan(11);
    expect(Math.abs(parts[0].held - 100 * (5 - after))).toBeLessThan(2.5);
  },
);

test.each([
  ['come 80 ms late', { analog: { rate: 1000, block: 20, lateBy: 0.08 } }, 1000],
  [
    'come 300 ms late in packets of their own',
    { analog: { rate: 1000, block: 5, lateBy: 0.3, isAlone: true } },
    1000,
  ],
  ['come alone over OSC', { osc: true, analog: { rate: 500, block: 20, isAlone: true } }, 500],
  [
    'go with 120 of 300 frames',
    { rate: 300, sentRate: 120, analog: { rate: 1000, block: 40, lateBy: 0.08 } },
    1000,
  ],
  [
    'slow down with a preview',
    { rate: 300, cameraRate: 100, analog: { rate: 1500, trueRate: 500, block: 40 } },
    500,
  ],
  ['keep their rate in a preview', { rate: 300, cameraRate: 100, analog: { rate: 1500, block: 120 } }, 1500],
])('analog samples that %s lie beside their frames', async (_, settings, rate) => {
  const { parts, analog, faults } = await takeFrom(settings);
  expect(faults).toEqual([]);
  expect(parts).toMatchObject([{ length: 3 * parts[0].rate, lost: 0, held: 3 * parts[0].rate }]);
  expect(analog).toMatchObject([{ rate, length: 3 * rate, held: 3 * rate }]);
  expect(Math.abs(analog[0].rows[0][0] - parts[0].rows[0][0])).toBeLessThan(2.5);
  expect(analog[0].rows.at(-1)[0] - analog[0].rows[0][0]).toBeCloseTo(3000 - 1000 / rate, 1);
});

test('analog samples start anew with a capture, and a board that drifts away is a fault', async () => {
  const during = ({ qtm }) => qtm.start(EVENTS.started, { after: 0.3 });
  const restarted = await takeFrom(
    { analog: { rate: 1000, block: 20, lateBy: 0.08 } },
    { seconds: 4, during },
  );
  expect(restarted.analog[0].worst).toBeLessThan(11);
  expect(restarted.analog[0].held).toBeGreaterThan(3550);
  const drifting = await takeFrom({ analog: { rate: 200, trueRate: 150 } }, { seconds: 6 });
  expect(drifting.faults).toContain('analog');
});

test('a reduced rate is in the report and the cautions, and aligns without a gap', async () => {
  const { client, folder } = await takeFrom({ rate: 300, sentRate: 120, newest: 25, analog: { rate: 1000 } });
  expect(client.diagnosis.gave).toMatch(/QTM 2.17.*protocol 1.25.*states 300 Hz.*at 120 Hz/);
  expect(client.cautions).toMatchObject([{ detail: expect.stringMatching('up to 1.7 ms from its row') }]);
  expect(readFileSync(join(folder, 'body.tsv'), 'utf8')).toMatch(
    /^TIME_STAMP\t[\d-]{10}, [\d:]{8}\.\d{3}\t0\.0{8}\r$/m,
  );
  const out = join(folder, 'out');
  expect((await command(['align', folder, '--rate', '100', '--out', out])).code).toBe(0);
  const start = 1000 * (manifestOf(out).startSeconds - ZERO);
  const offs = rowsOf(out, 'body.tsv').map((cells, at) => Math.abs(cells[3] - start - 10 * at));
  expect(offs.length).toBeGreaterThan(295);
  expect(Math.max(...offs)).toBeLessThan(6);
});

test('over a real socket, an old QTM that sends every second frame is recorded whole', async () => {
  const qtm = await serveQtm(systemTime, { rate: 200, sentRate: 100, newest: 25, state: EVENTS.started });
  const engine = await startEngine(mocap(qtm.url, AS_SOURCE));
  const { parts } = readTake(await engine.record({ duration: 0.5 }));
  expectRates(parts, [100], 6);
  expect(parts[0].held).toBe(50);
});

test("the simulator's reduced rate is recorded over OSC, with every analog sample", async () => {
  const qtm = await simulator(motionFile(6000), '--reduced', 50);
  const engine = await startEngine(mocap(qtm.oscUrl, AS_SOURCE));
  const { parts, analog } = readTake(await engine.record({ duration: 0.5 }));
  const [first] = parts[0].rows[0];
  expect(parts[0].rate).toBe(50);
  expect(parts[0].rows.map(([x]) => x - first)).toEqual(Array.from({ length: 25 }, (_, at) => 2 * at));
  expect(analog[0].rows.map(([x]) => x - first)).toEqual(Array.from({ length: 100 }, (_, at) => at / 2));
});
