import { expect, test } from 'vitest';
import { runClockMap } from '../support/ltc-clock-run.js';

// `npm run bench ltc-clock` runs the whole hour.
test.each([
  [100, '25'],
  [-100, '29.97df'],
])('at %i ppm with wander and 12 dB SNR, the map is within 0.25 sample for five minutes', (ppm, fps) => {
  const { jumps, live, afterwards, driftPpm } = runClockMap({ fps, ppm, seconds: 300 });
  expect(jumps).toBe(0);
  expect(Math.max(live, afterwards)).toBeLessThan(0.25);
  expect(Math.abs(driftPpm + ppm)).toBeLessThan(2);
});
