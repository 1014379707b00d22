import { expect, test } from 'vitest';
import { sensorRun } from '../../../support/timing-run.js';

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

test.each([
  ['that comes back while the engine stands still goes after its gap', 5, 11.2],
  ['whose queue overflows while the engine stands still goes before its gap', 11.3, 12],
])('the burst of a sensor %s, and is doubtful', (_, lostAt, backAt) => {
  const isStalled = (time) => time > 11 && time < 12;
  const fate = (_, time) => (time > lostAt && time < backAt ? undefined : isStalled(time) ? 12 - time : 0);
  const run = sensorRun({ seconds: 20, fate, isStalled });
  expect(run.kept).toBe(run.sent);
  expect(run.gaps.map(({ at }) => at / 250)).toEqual([expect.closeTo(lostAt, 1)]);
  expect(run.doubts).toHaveLength(1);
});

test('a lag that began to build up while the engine stood still leaves all that follows in doubt', () => {
  const isStalled = (time) => time > 8 && time < 12;
  const lagged = (time) => time + Math.max(0, time - 10) / 2;
  const fate = (_, time) => (isStalled(lagged(time)) ? 12 : lagged(time)) - time;
  const { gaps, doubts } = sensorRun({ seconds: 11.85, fate, isStalled });
  expect(doubts[0].at + doubts[0].length - gaps[0].at - gaps[0].length).toBeGreaterThan(0.4 * 250);
});

test('the end of a long burst that passes for prompt moves nothing before the burst', () => {
  const fate = (_, time) => (time > 3.5 ? Math.max(0, 15.5 - time + (time - 3.5) / 50) : 0);
  const run = sensorRun({ seconds: 15.85, nominal: 50, trueRate: 49, perMessage: 5, jitter: 0.003, fate });
  expect(Math.max(...run.errors.slice(0, 33))).toBeLessThan(0.01);
  expect(run.doubts).toMatchObject([{ at: 169 }]);
});
