import { expect, test } from 'vitest';
import { floodGate } from '../../../dist/devices/network/rate-limit.js';

test('a flood is cut down to the limit, and what follows it passes', () => {
  const passes = floodGate();
  const passed = Array.from({ length: 100_000 }, (_, at) => passes(100, at / 100_000)).filter(Boolean).length;
  expect(passed).toBeCloseTo(40_000, -1);
  expect(passes(100, 1.01)).toBe(true);
});
