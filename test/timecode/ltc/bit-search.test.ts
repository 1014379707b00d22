import { expect, test } from 'vitest';
import { guessPeriods } from '../../../dist/timecode/ltc/bit-search.js';
import { RunningSum } from '../../../dist/timecode/ltc/running-sum.js';

function periodsInSquareWave(level: number): number[] {
  const samples = Float32Array.from({ length: 8000 }, (_, at) => (at % 40 < 20 ? level : -level));
  const signal = new RunningSum(2 * samples.length);
  signal.append(samples, 0, samples.length);
  return guessPeriods(signal, signal.end, [24], false).map(({ period }) => period);
}

test.each([1e-12, 1, 1e6])('finds the period of edges at a level of %d', (level) => {
  expect(periodsInSquareWave(level)).toEqual([expect.closeTo(20, 2)]);
});

test.each([1e25, 3e38])('guesses nothing from damaged samples of %d that cancel each other', (level) => {
  expect(periodsInSquareWave(level)).toEqual([]);
});
