import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseFrameRate, STANDARD_RATES } from '../../dist/timecode/rate.js';
import {
  formatTimecode,
  framesPerDay,
  framesToSeconds,
  framesToTimecode,
  labelAt,
  parseTimecode,
  parseTimecodeSeconds,
  timecodeToFrames,
  timeReferenceToTimecode,
  toTimeReference,
} from '../../dist/timecode/timecode.js';

const anyRate = fc.constantFrom(...STANDARD_RATES, ...['12.5', '30df', '59.94', '120'].map(parseFrameRate));
const after = (label, frames, fps) => {
  const rate = parseFrameRate(fps);
  return formatTimecode(framesToTimecode(timecodeToFrames(parseTimecode(label, rate), rate) + frames, rate));
};

describe('rates', () => {
  test.each([
    ['23.976', '23.976', 24000, 1001, 24],
    ['23.98', '23.976', 24000, 1001, 24],
    ['29,97 DF', '29.97df', 30000, 1001, 30],
    ['30000/1001', '29.97', 30000, 1001, 30],
    [' 25 fps', '25', 25, 1, 25],
    ['12.5', '12.5', 25, 2, 13],
  ])('%s is an exact ratio', (text, name, numerator, denominator, base) => {
    expect(parseFrameRate(text)).toMatchObject({ name, numerator, denominator, base });
  });

  test.each(['', 'fast', '0', '-25', '25df', '1/0', '5000'])('"%s" is refused', (text) => {
    expect(() => parseFrameRate(text)).toThrow(/frame rate|drop frame/);
  });
});

describe('labels', () => {
  test.each([
    ['00:00:59;29', 1, '29.97df', '00:01:00;02'],
    ['00:09:59;29', 1, '29.97df', '00:10:00;00'],
    ['23:59:59;29', 1, '29.97df', '00:00:00;00'],
    ['00:00:00:00', -1, '25', '23:59:59:24'],
    ['00:00:00;00', 17982, '29.97df', '00:10:00;00'],
  ])('%s plus %i frames at %s is %s', (label, frames, fps, expected) => {
    expect(after(label, frames, fps)).toBe(expected);
  });

  test('every frame comes back from its label, its seconds and its TimeReference', () => {
    fc.assert(
      fc.property(anyRate, fc.nat(), fc.constantFrom(44100, 48000, 192000), (rate, number, sampleRate) => {
        const frames = number % framesPerDay(rate);
        const seconds = framesToSeconds(frames, rate);
        const label = labelAt(seconds, rate);
        expect(timecodeToFrames(parseTimecode(label, rate), rate)).toBe(frames);
        const reference = toTimeReference(seconds, sampleRate, rate);
        expect(formatTimecode(timeReferenceToTimecode(reference, sampleRate, rate))).toBe(label);
      }),
      { numRuns: 2000 },
    );
  });

  test.each([
    ['25', 172_800_000],
    ['23.976', 172_972_800],
    ['29.97', 172_972_800],
    ['29.97df', 172_799_827],
  ])('01:00:00:00 at %s is sample %i', (fps, samples) => {
    const rate = parseFrameRate(fps);
    expect(toTimeReference(parseTimecodeSeconds('01:00:00:00', rate), 48000, rate)).toBe(samples);
  });

  test.each(['1:2:3:4', ' 01.02.03.04 ', '01:02:03.04', '01020304', '01 02 03 04', '０１：０２：０３：０４'])(
    '"%s" is read as typed',
    (text) => expect(formatTimecode(parseTimecode(text, parseFrameRate(25)))).toBe('01:02:03:04'),
  );

  test.each([
    ['10:00:00', '25', /not a timecode/],
    ['10:00:00.500', '25', /not a timecode/],
    ['10:00:00.5', '25', /not a timecode/],
    ['24:00:00:00', '25', /hours end at 23/],
    ['10:00:00:25', '25', /frames end at 24/],
    ['10:01:00;01', '29.97df', /drop frame skips/],
  ])('"%s" at %s is refused', (text, fps, cause) => {
    expect(() => parseTimecode(text, parseFrameRate(fps))).toThrow(cause);
  });
});
