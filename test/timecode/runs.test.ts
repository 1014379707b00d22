import { expect, test } from 'vitest';
import { RunFinder } from '../../dist/timecode/stamps/runs.js';
import { randomOf } from '../simulator/random.js';

const RATE = 100;

test('stamps that are now and then several periods late leave no late anchor', () => {
  const { next } = randomOf(1);
  const lateness = [];
  const ignore = () => {};
  const anchored = ({ slot, time }) => lateness.push(time - slot / RATE);
  const finder = new RunFinder(RATE, { began: ignore, skipped: ignore, ended: ignore, anchored });
  for (let slot = 0; slot < 60 * RATE; slot++)
    finder.add(slot / RATE + (next() < 0.6 ? 0.001 : 0.03) * next());
  finder.finish();
  expect(lateness.length).toBeGreaterThan(200);
  expect(Math.max(...lateness)).toBeLessThan(0.001);
});
