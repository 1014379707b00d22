import { expect, test } from 'vitest';
import { withTimesFromFiles } from '../../dist/take/times.js';

/** Eight hours from 20:00:00:00, on a card that is 100 ppm fast. */
const night = {
  fps: '25',
  startSeconds: 72_000,
  duration: 28_800,
  marks: [],
  files: [
    {
      kind: 'audio',
      rate: 48_000,
      measuredRate: 48_004.8,
      length: 28_800 * 48_004.8,
      startSeconds: 72_000,
      fps: '25',
    },
  ],
};

test("a take ends at the timecode's end, and not at its card's", () => {
  expect(withTimesFromFiles(night)).toMatchObject({ endTimecode: '04:00:00:00', duration: 28_802.88 });
});

test('a take ends where it was told to, unless its files do not', () => {
  expect(withTimesFromFiles({ ...night, stopSeconds: 14_399.96 }).endTimecode).toBe('03:59:59:24');
  expect(withTimesFromFiles({ ...night, stopSeconds: 15_000 }).endTimecode).toBe('04:00:00:00');
});

test.each([
  ['began late and ran on past the end', { length: 200, startSeconds: 72_000.2 }],
  ['holds a doubtful backlog', { length: 300, startSeconds: 72_000, doubtful: [{ at: 0, length: 100 }] }],
])('a file that %s does not lengthen its take', (_, fields) => {
  const late = { kind: 'motion', rate: 50, fps: '25', ...fields };
  const files = [{ ...night.files[0], measuredRate: 48_000, length: 4 * 48_000 }, late];
  const take = { ...night, state: 'complete', duration: 4, owedSeconds: 4, faults: [], files };
  expect(withTimesFromFiles(take)).toMatchObject({ endTimecode: '20:00:04:00', duration: 4 });
});
