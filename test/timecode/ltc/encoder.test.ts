import { describe, expect, test } from 'vitest';
import { ClockMap } from '../../../dist/timecode/clock-map.js';
import { LtcDecoder } from '../../../dist/timecode/ltc/decoder.js';
import { LtcEncoder } from '../../../dist/timecode/ltc/encoder.js';
import { secondsAtEdge } from '../../../dist/timecode/ltc/timeline.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { labelAt, parseTimecodeSeconds } from '../../../dist/timecode/timecode.js';
import { libltcDecode } from '../../support/libltc.js';
import { highPassed, noisy, uniform } from '../../support/ltc-signals.js';
import { needs } from '../../support/tools.js';
import { decode, FPS, ltc } from '../../support/ltc-frames.js';

const rate = parseFrameRate(25);
const encoderAt = (start, options = {}) => new LtcEncoder({ sampleRate: 48000, rate, start, ...options });

for (const fps of FPS) {
  needs('libltc')(`libltc reads all of it at ${fps}`, () => {
    for (const sampleRate of [44100, 48000, 96000]) {
      const signal = ltc({ fps, from: '00:00:59:00', seconds: 2, sampleRate, userBits: 0x89abcdef });
      const ours = decode(signal.samples, { sampleRate });
      const theirs = libltcDecode(signal.samples, { fps, sampleRate }).slice(-signal.wholeFrames);
      expect(theirs.map((frame) => frame.timecode)).toEqual(ours.labels);
      expect(new Set(theirs.map((frame) => frame.userBits))).toEqual(new Set([0x89abcdef]));
      expect(Math.abs(theirs[9].sample - ours.frames[9].sample)).toBeLessThan(sampleRate / 12000);
    }
  });
}

needs('libltc')('libltc reads the date', () => {
  const { samples } = ltc({ date: { year: 2031, month: 7, day: 24 }, seconds: 1 });
  expect(libltcDecode(samples, { fps: '25' }).at(-1).date).toBe('31-07-24');
});

test.each([44100, 48000, 192000])('edges rise in 40 ± 10 µs, without overshoot, at %i Hz', (sampleRate) => {
  const levelAt = (micros) => {
    const sample = new Float32Array(1);
    encoderAt(1 + micros / 1e6, { sampleRate, levelDb: 0 }).render(sample);
    return sample[0];
  };
  expect(levelAt(0)).toBeCloseTo(0, 4);
  expect(levelAt(15)).toBeLessThan(0.8);
  expect(levelAt(25)).toBeGreaterThan(0.8);
  expect(levelAt(-25)).toBeLessThan(-0.8);
  expect(Math.max(...Array.from({ length: 200 }, (_, micros) => levelAt(micros)))).toBeLessThan(1.03);
});

test('the polarity bit is 59 at 25 fps and 27 at 30, and evens the zeros', () => {
  for (const [fps, place, other] of [
    ['25', 59, 27],
    ['30', 27, 59],
  ]) {
    const { samples } = ltc({ fps, into: 0, seconds: 1 });
    const bit = 600 / Number(fps);
    const words = Array.from({ length: Number(fps) }, (_, frame) =>
      Array.from({ length: 80 }, (_, i) => {
        const at = (80 * frame + i) * bit;
        return samples[at + bit / 4] * samples[at + (3 * bit) / 4] < 0;
      }),
    );
    expect(words.every((word) => word.filter(Boolean).length % 2 === 0)).toBe(true);
    expect([words.some((word) => word[place]), words.some((word) => word[other])]).toEqual([true, false]);
  }
});

test('blocks of any size give the same signal, whatever the buffer held', () => {
  const { samples, start } = ltc({ seconds: 0.2 });
  for (const block of [1, 13, 480]) {
    const encoder = encoderAt(start);
    const pieces = new Float32Array(samples.length).fill(NaN);
    for (let at = 0; at < pieces.length; at += block) encoder.render(pieces.subarray(at, at + block));
    expect(pieces.every((x, i) => Math.abs(x - samples[i]) < 1e-5)).toBe(true);
  }
});

/** Runs an encoder after a target in blocks of 10 ms. */
function chase(encoder, seconds, targetAt, options = {}) {
  const samples = new Float32Array(48000 * seconds);
  const steps = [];
  for (let at = 0; at < samples.length; at += 480) {
    const { position } = encoder;
    steps.push({ position, ...encoder.follow(targetAt(at / 48000), { threshold: 0.08, ...options }) });
    encoder.render(samples.subarray(at, at + 480));
  }
  return { samples, steps, jumps: steps.filter((step) => step.jumped).length };
}

describe('following a target', () => {
  test('an exact one leaves the signal exactly nominal, across midnight', () => {
    const nominal = new Float32Array(96_000);
    encoderAt(86_399).render(nominal);
    const { samples, jumps } = chase(encoderAt(86_399), 2, (time) => (86_399 + time) % 86_400);
    expect(jumps).toBe(0);
    expect(samples.every((x, i) => Math.abs(x - nominal[i]) < 1e-5)).toBe(true);
  });

  test.each([1, 0.25, 4])('drift leaves no steady error at speed %f', (speed) => {
    const { steps, jumps } = chase(encoderAt(100), 10, (time) => 100 + time * speed * 1.0003, { speed });
    expect(jumps).toBe(0);
    expect(Math.abs(steps.at(-1).error)).toBeLessThan(1e-7);
  });

  test('jitter of 3 ms barely reaches the signal', () => {
    const random = uniform(3);
    const twin = parseFrameRate('23.976');
    const target = (time) => 100 + time * 1.0001;
    const run = chase(encoderAt(100, { rate: twin }), 30, (time) => target(time) + 0.006 * (random() - 0.5));
    const errors = run.steps.map(({ position }, i) => Math.abs(position - target(i / 100)));
    expect(Math.max(...errors)).toBeLessThan(0.001);
    expect(decode(run.samples).rates.map(({ name }) => name)).toEqual(['23.976']);
  });

  needs('libltc')('a step under the threshold is slewed out, and libltc sees no break', () => {
    const { samples, steps, jumps } = chase(encoderAt(0), 20, (time) => time + (time > 1 ? 0.07 : 0));
    const labels = libltcDecode(samples, { fps: '25' }).map((frame) => frame.timecode);
    expect(jumps).toBe(0);
    expect(Math.abs(steps.at(-1).error)).toBeLessThan(1e-4);
    expect(labels).toEqual(Array.from({ length: 501 }, (_, i) => labelAt(i / 25, rate)));
  });

  test('a step past the threshold is one jump', () => {
    const { steps, jumps } = chase(encoderAt(50), 2, (time) => time + (time < 1 ? 50 : 20));
    expect(jumps).toBe(1);
    expect(steps[100].error).toBeCloseTo(-30, 6);
    expect(steps.at(-1).position).toBeCloseTo(21.99, 6);
  });

  needs('libltc')('dirty LTC is regenerated clean on a clock 80 ppm away', () => {
    const dirty = ltc({ seconds: 21, speed: 1.00008 });
    const heard = noisy(highPassed(dirty.samples, 800), 0).fill(0, 480_000, 528_000);
    const map = new ClockMap({ countRate: 48000, rate });
    const decoder = new LtcDecoder({ sampleRate: 48000, rate }, (frame) =>
      map.observe(frame.sample, secondsAtEdge(frame, rate)),
    );
    decoder.write(heard.subarray(0, 48000));
    const { samples, steps, jumps } = chase(encoderAt(0), 20, (time) => {
      const now = Math.round((time + 1) * 48000);
      decoder.write(heard.subarray(now, now + 480));
      return map.secondsAt(now);
    });
    expect(jumps).toBe(1);
    expect(Math.abs(steps.at(-1).position - dirty.start - 20.99 * 1.00008) * 48000).toBeLessThan(1);
    const labels = libltcDecode(samples, { fps: '25' }).map((frame) => frame.timecode);
    const first = parseTimecodeSeconds(labels[0], rate);
    expect(labels.length).toBeGreaterThanOrEqual(499);
    expect(labels).toEqual(labels.map((_, i) => labelAt(first + i / 25, rate)));
  });
});

test('refuses what it cannot send', () => {
  expect(() => encoderAt(NaN)).toThrow(/no position/);
  expect(() => encoderAt(0, { levelDb: 3 })).toThrow(/level of 0 or less/);
  expect(() => encoderAt(0, { userBits: 2 ** 32 })).toThrow(/user bits/);
  expect(() => encoderAt(0, { date: { year: 2025, month: 2, day: 29 } })).toThrow(/that date/);
  expect(() => encoderAt(0).follow(0, { threshold: 1, speed: 0 })).toThrow(/speed 0/);
});
