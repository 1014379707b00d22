import { expect, test } from 'vitest';
import { FramePlacer } from '../../../dist/engine/streams/motion/placer.js';
import { StreamClock } from '../../../dist/engine/clocks/stream-clock.js';
import { QUARTET_LAYOUT, quartetAt } from '../../../dist/motion/quartet.js';
import { chaseRun, sensorRun } from './timing-run.js';

test('LTC follows QTM for ten minutes through 5 ms of jitter and 100 ppm, unbroken and within a quarter frame', async () => {
  const run = await chaseRun({ seconds: 600, ppm: 100, jitter: 0.005, threshold: 0.01 });
  expect(run).toMatchObject({ breaks: 0, jumps: 0 });
  expect(run.frames).toBeGreaterThan(14_990);
  expect(run.worst).toBeLessThan(0.01);
});

test('so it does with a QTM that sends no subframes', async () => {
  const run = await chaseRun({ seconds: 30, ppm: -100, jitter: 0.005, threshold: 0.01, subframes: false });
  expect(run).toMatchObject({ breaks: 0, jumps: 0 });
  expect(run.worst).toBeLessThan(0.01);
});

const lostFrom = (from, to) => (_, time) => (time > from && time < to ? undefined : 0);
const lostAt = (lost) => (index) => (index === lost ? undefined : 0);

test.each([
  ['20 ms of jitter', { jitter: 0.02 }, []],
  ['bursts ten times a second', { fate: (_, time) => Math.ceil(time * 10) / 10 - time }, []],
  [
    'a network that holds all back for 2.5 s',
    { fate: (_, time) => (time > 10 && time < 12.5 ? 12.5 - time : 0) },
    [],
  ],
  ['a loss of 0.2 s', { fate: lostFrom(10, 10.2) }, [{ at: 2471, length: 49 }]],
  ['a silence of 6 s', { fate: lostFrom(10, 16) }, [{ at: 2471, length: 1481 }]],
  ['one lost message of ten samples', { perMessage: 10, fate: lostAt(200) }, [{ at: 2000, length: 10 }]],
  [
    'a loss as an 8-bit sequence wraps',
    { fate: lostAt(255), extra: (index) => ({ sequence: index % 256 }) },
    [{ at: 255, length: 1 }],
  ],
  [
    'a sequence of messages',
    { perMessage: 5, fate: lostAt(90), extra: (index) => ({ sequence: index }) },
    [{ at: 450, length: 5 }],
  ],
  [
    'a sequence of samples',
    { perMessage: 5, fate: lostAt(90), extra: (index) => ({ sequence: 5 * index }) },
    [{ at: 450, length: 5 }],
  ],
  [
    'messages that overtake',
    { jitter: 0.02, ordered: false, extra: (index) => ({ sequence: index % 256 }) },
    [],
  ],
  [
    'a sequence that starts again',
    { fate: lostFrom(10, 12), extra: (index, time) => ({ sequence: time < 11 ? index : index - 2964 }) },
    [{ at: 2471, length: 493 }],
  ],
  [
    'one loss that only its own time shows',
    { jitter: 0.03, fate: lostAt(3000), extra: (_, time) => ({ stamp: Math.floor(1e5 + time * 1000) }) },
    [{ at: 3000, length: 1 }],
  ],
])('a sensor at 247 Hz for 250 keeps every sample on time through %s', (_, trouble, gaps) => {
  const run = sensorRun({ seconds: 20, trueRate: 247, ...trouble });
  expect(run.kept).toBe(run.sent);
  expect(run.gaps).toEqual(gaps);
  expect(run.measuredRate).toBeCloseTo(247, 1);
  expect(run.worst).toBeLessThan(0.01);
});

test('a datagram that is overtaken takes its own row, and one that comes twice takes none', () => {
  const stream = new FramePlacer((countRate) => new StreamClock({ countRate, offset: 0 }), false);
  const setup = { layout: QUARTET_LAYOUT, boards: [] };
  for (const [number, time] of [
    [1, 0],
    [3, 0.02],
    [2, 0.021],
    [4, 0.03],
    [4, 0.031],
    [6, 0.05],
  ])
    stream.add({ setup, frame: { ...quartetAt(number), number }, time });
  const rows = [...stream.history.between(0, Infinity)];
  expect(rows.map(({ counter, frame }) => [counter, frame.number])).toEqual([
    [0, 1],
    [1, 2],
    [2, 3],
    [3, 4],
    [5, 6],
  ]);
  expect(stream.skipped).toBe(1);
});
