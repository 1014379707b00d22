import { expect, test } from 'vitest';
import { readManifest } from '../../../../dist/take/manifest.js';
import { simulateDevice } from '../../../standins/scripted-device.js';
import { fileOf, heldBy, near } from '../../../support/beats.js';
import { manifestOf } from '../../../support/engine.js';

/** Records from 2 s to 12 s, and holds the messages back from 4 s to 10 s. Those of the `lost` spans never come. */
async function heldUp(...lost) {
  const loses = (beat) => lost.some(([from, to]) => beat >= 100 * from && beat < 100 * to);
  const { device, send, passUntil, finalised } = await simulateDevice('signal', { loses });
  await send('record', { at: '10:00:02:00', duration: 10 });
  await passUntil(4);
  device.isHeld = true;
  await passUntil(10);
  device.isHeld = false;
  const folder = await finalised();
  const spans = (list = []) => list.map(({ at, length }) => [2 + at / 100, 2 + (at + length) / 100]);
  const { gaps, doubtful } = fileOf(folder);
  return {
    held: await heldBy(folder),
    gaps: spans(gaps),
    doubtful: spans(doubtful),
    faults: manifestOf(folder).faults.map(({ kind }) => kind),
    short: (await send('snapshot')).lastTake.short,
  };
}

test('a sensor that is held up for 6 s catches up, with each sample at its true time', async () => {
  expect(await heldUp()).toEqual({
    held: near([2, 12]),
    gaps: [],
    doubtful: [],
    faults: ['silent'],
    short: undefined,
  });
});

test('a burst that lacks some of its messages is doubtful, and what follows it is on time', async () => {
  const { held, doubtful, faults, short } = await heldUp([5, 7]);
  expect(held).toEqual(near([2, 5], [7, 12]));
  expect(doubtful).toEqual([[expect.closeTo(4, 1), expect.closeTo(10, 0.5)]]);
  expect(faults).toContain('doubtful');
  expect(short).toEqual([
    expect.stringMatching(/^probe holds 8\.0 s of 10\.0 s, of which 6\.\d+ s may be at a wrong time/),
  ]);
});

test('a second loss just after a burst gets a gap of its own', async () => {
  const { held, gaps, doubtful } = await heldUp([5, 10], [10.3, 11.3]);
  expect(held).toEqual(near([2, 5], [10, 10.3], [11.3, 12]));
  // Nothing tells where in the burst the first loss lay, so only its length is certain.
  expect(gaps.map(([from, to]) => [to - from])).toEqual(near([5], [1]));
  expect(gaps.slice(1)).toEqual(near([10.3, 11.3]));
  expect(doubtful).toEqual([[expect.closeTo(4, 1), expect.closeTo(10, 0.5)]]);
});

test('a lag that builds up is doubtful from its onset, and does not lengthen the take', async () => {
  const { device, send, passUntil, finalised } = await simulateDevice('signal');
  await send('record', { at: '10:00:02:00', duration: 12 });
  for (let at = 6; at < 12; at += 0.02) {
    await passUntil(at);
    device.lag = Math.min(at - 6, 12 - at) / 5;
  }
  const folder = await finalised();
  expect((await heldBy(folder, 'probe', { tolerance: 0.04 }))[0][0]).toBeCloseTo(2, 1);
  expect(fileOf(folder).doubtful[0].at).toBeLessThan(400);
  expect(manifestOf(folder)).toMatchObject({ duration: expect.closeTo(12, 1), endTimecode: '10:00:14:00' });
});

test('32 channels that lose 5% repeat a bounded number of gaps in take.json, and each reads back with them all', async () => {
  const channels = Array.from({ length: 32 }, (_, index) => `c${index}`);
  const send = (listener, beat, time) =>
    listener.message({ values: channels.map(() => beat), time, sequence: beat });
  const engine = await simulateDevice('signal', {
    changes: { layout: { channels, rate: 100, hasSequence: true }, send },
    loses: (beat) => beat % 20 === 10,
  });
  await engine.send('record', { at: '10:00:02:00', duration: 6 });
  const folder = await engine.finalised();
  const gaps = Array.from({ length: 30 }, (_, index) => ({ at: 10 + 20 * index, length: 1 }));
  const sensors = ({ files }) => files.filter(({ kind }) => kind === 'sensor');
  expect(sensors(readManifest(folder)).map((file) => file.gaps)).toEqual(channels.map(() => gaps));
  expect(sensors(manifestOf(folder)).flatMap((file) => file.gaps).length).toBeLessThanOrEqual(
    gaps.length + 500,
  );
});

test('a sensor with times of its own that falls behind from its first moments is doubtful', async () => {
  const changes = {
    layout: { channels: ['beat'], rate: 100, stampSeconds: 0.01 },
    send: (listener, beat, time) => listener.message({ values: [beat], time, stamp: beat }),
  };
  const { device, send, time, passUntil, finalised } = await simulateDevice('signal', { changes });
  await send('record', { duration: 3 });
  await passUntil(0.35);
  time.every(0.01, () => (device.lag += 0.0033));
  const folder = await finalised();
  expect(await heldBy(folder, 'probe', { tolerance: 0.05 })).toHaveLength(1);
  expect(fileOf(folder).doubtful).toHaveLength(1);
});

test('a sensor that has long been 6% slow is not doubtful when it loses numbered messages', async () => {
  const changes = {
    layout: { channels: ['beat'], rate: 100, hasSequence: true },
    send: (listener, beat, time) => listener.message({ values: [beat], time, sequence: beat }),
  };
  const loses = (beat) => beat > 1000 && beat % 5 === 3;
  const { send, finalised } = await simulateDevice('signal', { speed: 0.94, changes, loses });
  await send('record', { at: '10:00:08:00', duration: 14 });
  const folder = await finalised();
  expect(manifestOf(folder).faults.map(({ kind }) => kind)).toEqual(['rate']);
  expect(fileOf(folder).doubtful).toBeUndefined();
});

test('a sensor that goes away just after a backlog cleared is not doubtful from its start', async () => {
  const { device, send, passUntil, finalised } = await simulateDevice('signal');
  await send('record', { at: '10:00:02:00', duration: 18 });
  for (const [at, lag] of [
    [14, 0.3],
    [16, 0],
    [17, 0.2],
  ]) {
    await passUntil(at);
    device.lag = lag;
  }
  await passUntil(17.5);
  device.unplug();
  const [{ at, length }] = fileOf(await finalised()).doubtful;
  expect(2 + at / 100).toBeGreaterThan(11);
  expect(2 + at / 100).toBeLessThan(14.1);
  expect(2 + (at + length) / 100).toBeGreaterThan(17.2);
});
