import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readClockFile } from '../../dist/take/clock-file.js';
import { scratch } from '../support/scratch.js';

test('a clock file gives straight lines between its rows and past its ends', () => {
  const path = join(scratch(), 'x.clock.tsv');
  writeFileSync(path, 'counter\tseconds\tsegment\n0\t10\t1\n1000\t20\t1\n2000\t40\t1\n2000\t5\t2\n2100\t6');
  const [first, second] = readClockFile(path, 100);
  expect([-100, 500, 1500, 2100].map((counter) => first.secondsAt(counter))).toEqual([9, 15, 30, 42]);
  expect([9, 15, 30, 42].map((seconds) => first.counterAt(seconds))).toEqual([-100, 500, 1500, 2100]);
  expect(second.secondsAt(2300)).toBe(8);
});
