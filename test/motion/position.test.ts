import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  indexAtFrameNumber,
  indexAtTime,
  indexAtTimecode,
  timecodeSecondsAt,
} from '../../dist/motion/position.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';
import { secondsPerDay } from '../../dist/timecode/timecode.js';
import { evenClock, recording } from './recording.js';

test('a frame lasts until the next, and the last for one period', () => {
  const reader = recording(evenClock(10, 213));
  const found = [2.119, 2.12, 2.129, 2.13, 2.2199, 2.22, NaN, Infinity].map((seconds) =>
    indexAtTime(reader, seconds),
  );
  expect(found).toEqual([undefined, 0, 0, 1, 9, undefined, undefined, undefined]);
});

test('a time that was rounded down still finds its frame', () => {
  expect(indexAtTime(recording(evenClock(10, 1, 120), { rate: 120 }), 0.03333)).toBe(4);
});

test('agrees with a plain search, however uneven the recording', () => {
  const steps = fc.array(fc.tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 90 })), {
    minLength: 1,
    size: 'large',
  });
  fc.assert(
    fc.property(steps, fc.nat(999), (gaps, thousandths) => {
      let [number, milliseconds] = [-20, -300];
      const clock = gaps.map(([frames, wait]) => [(number += frames), (milliseconds += wait) / 1000]);
      const reader = recording(clock);
      const wanted = -20 + Math.round(((number + 22) * thousandths) / 1000);
      const seconds = (-300 + Math.round(((milliseconds + 300) * thousandths) / 1000)) / 1000;
      expect(indexAtFrameNumber(reader, wanted) ?? -1).toBe(clock.findIndex(([own]) => own === wanted));
      expect(indexAtTime(reader, seconds) ?? -1).toBe(clock.findLastIndex(([, own]) => own <= seconds));
    }),
  );
});

test.each(['25', '23.976', '29.97df'])('timecode runs across midnight at %s fps', (fps) => {
  const rate = parseFrameRate(fps);
  const timecode = { rate, start: secondsPerDay(rate) - 1, speed: 1.0001 };
  const reader = recording(evenClock(300, 50), { timecode });
  for (const index of [0, 99, 100, 299]) {
    expect(indexAtTimecode(reader, timecodeSecondsAt(reader, index) % secondsPerDay(rate))).toBe(index);
  }
  expect([indexAtTimecode(reader, timecode.start - 0.001), indexAtTimecode(reader, 2.1)]).toEqual([
    undefined,
    undefined,
  ]);
  expect(timecodeSecondsAt(reader, 300)).toBeUndefined();
});

test('finds nothing without frames or without timecode', () => {
  const found = [
    indexAtTime(recording([]), 0),
    indexAtFrameNumber(recording([]), 1),
    indexAtTimecode(recording(evenClock(3)), 0),
  ];
  expect(found).toEqual([undefined, undefined, undefined]);
});
