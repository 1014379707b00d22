import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LtcDecoder } from '../../../dist/timecode/ltc/decoder.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { labelAt, parseTimecodeSeconds } from '../../../dist/timecode/timecode.js';
import { libltcEncode } from '../../support/libltc.js';
import {
  amplified,
  chords,
  clicks,
  highPassed,
  joined,
  lowPassed,
  mixed,
  noisy,
  sine,
  uniform,
  whiteNoise,
} from '../../support/ltc-signals.js';
import { needs } from '../../support/tools.js';
import { decode, FPS, ltc, score } from '../../support/ltc-frames.js';

for (const fps of FPS) {
  needs('libltc')(`reads every frame that libltc writes at ${fps}, across midnight`, () => {
    const rate = parseFrameRate(fps);
    const start = parseTimecodeSeconds('23:59:58:00', rate);
    const { frames, labels, decoder } = decode(libltcEncode({ fps, start: '23:59:58:00', seconds: 4 }));
    const length = (48000 * rate.denominator) / rate.numerator;
    expect(labels).toHaveLength(Math.ceil(192_000 / length));
    expect(labels).toEqual(labels.map((_, i) => labelAt(start + (i * length) / 48000, rate)));
    // libltc puts its edges on whole samples.
    frames.forEach((frame, i) => expect(Math.abs(frame.sample - i * length)).toBeLessThan(1.2));
    expect([decoder.rate.name, decoder.conflict]).toEqual([fps, undefined]);
  });
}

test.each([8000, 22050, 44100, 96000, 192000])(
  'places frames to a fiftieth of a sample at %i Hz',
  (sampleRate) => {
    const signal = ltc({ fps: '29.97', sampleRate, seconds: 2 });
    const { share, rms } = score(signal, decode(signal.samples, { sampleRate }).frames);
    expect(share).toBeGreaterThanOrEqual(1);
    expect(rms).toBeLessThan(0.02);
  },
);

describe('through a fault', () => {
  const signal = ltc({ seconds: 8, speed: 1.00002 });
  const { length } = signal.samples;
  test.each([
    ['-60 dBFS', (x) => amplified(x, -42), 1, 0.02],
    ['+6 dBFS', (x) => amplified(x, 24), 1, 0.02],
    ['inversion and DC', (x) => x.map((value) => 0.5 - value), 1, 0.02],
    ['clipping', (x) => amplified(x, 40).map((value) => Math.max(-1, Math.min(1, value))), 1, 0.4],
    ['hum 12 dB louder', (x) => mixed(x, sine(length, 50), -12), 1, 0.1],
    ['9 dB SNR', (x) => noisy(x, 9), 1, 0.1],
    ['0 dB SNR', (x) => noisy(x, 0), 0.98, 0.25],
    ['-6 dB SNR', (x) => noisy(x, -6), 0.6, 0.5],
    ['music 6 dB down', (x) => mixed(x, chords(length), 6), 0.85, 0.25],
    ['a tone 3 dB down', (x) => mixed(x, sine(length, 1013), 3), 0.99, 0.5],
    ['crackle', (x) => mixed(x, clicks(length, 2000), 3), 0.55, 0.25],
    ['droop', (x) => highPassed(x, 1000), 1, 0.3],
    ['spikes in noise', (x) => noisy(highPassed(x, 15000), 10), 1, 1],
    ['a dull line', (x) => lowPassed(x, 3000), 1, 3],
  ])('%s', (_, spoil, least, most) => {
    const { frames, rates } = decode(spoil(signal.samples));
    const { share, rms, worst } = score(signal, frames);
    expect(share).toBeGreaterThanOrEqual(least);
    expect(rms).toBeLessThan(most);
    expect(worst).toBeLessThan(5);
    expect(rates.map(({ name }) => name)).toEqual(['25']);
  });
});

test('gives no wrong frame in any depth of noise or crackle', () => {
  const signal = ltc({ seconds: 3 });
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: -12, max: 0 }), fc.boolean(), (seed, snr, crackle) => {
      const other = crackle ? clicks(144_000, 1500, seed) : whiteNoise(144_000, seed);
      expect(score(signal, decode(mixed(signal.samples, other, snr)).frames).worst).toBeLessThan(20);
    }),
    { numRuns: 40 },
  );
});

test('finds nothing in silence, noise, music, a tone or other biphase data', () => {
  const random = uniform(5);
  let level = 0.3;
  const biphase = new Float32Array(480_000).map((_, i) =>
    i % 24 === 0 || (i % 12 === 0 && random() < 0.6) ? (level = -level) : level,
  );
  for (const sound of [
    new Float32Array(96_000),
    whiteNoise(480_000),
    chords(480_000),
    sine(96_000, 1000),
    biphase,
  ]) {
    expect(decode(sound, { fps: '25' }).frames).toEqual([]);
  }
});

test.each([0.5, 0.83, 1.37, 2])('reads at speed %f, forward and in reverse', (speed) => {
  const { samples, wholeFrames, errorOf } = ltc({ speed, from: '23:59:59:00' });
  const forward = decode(samples);
  const backward = decode(samples.toReversed());
  expect(forward.frames).toHaveLength(wholeFrames);
  expect(Math.max(...forward.frames.map(errorOf).map(Math.abs))).toBeLessThan(0.1);
  expect(backward.labels.toReversed()).toEqual(forward.labels);
  const [last, mirrored] = [forward.frames.at(-1), backward.frames[0]];
  expect(mirrored.sample).toBeCloseTo(samples.length - 1 - last.sample - last.length, 1);
  expect([last.reverse, mirrored.reverse]).toEqual([false, true]);
  expect(last.speed).toBeCloseTo(speed, 3);
});

test('gives the same frames for blocks of any size', () => {
  const samples = joined(
    noisy(ltc({ seconds: 1 }).samples, 3),
    whiteNoise(9000),
    ltc({ seconds: 1 }).samples,
  );
  const outline = (block) => decode(samples, { block }).frames.map(({ sample }) => sample.toFixed(4));
  const whole = outline(samples.length);
  expect(whole.length).toBeGreaterThan(45);
  for (const block of [1, 7, 480, 4097]) expect(outline(block)).toEqual(whole);
});

test('reads every whole frame on both sides of a gap or a splice', () => {
  fc.assert(
    fc.property(
      fc.nat(20_000),
      fc.integer({ min: 30_000, max: 40_000 }),
      fc.integer({ min: 1, max: 1910 }),
      (gap, cut, phase) => {
        const before = ltc({ seconds: cut / 48000 });
        const after = ltc({ from: '03:00:00:00', into: phase / 48000, seconds: 0.6 });
        const { frames } = decode(joined(before.samples, new Float32Array(gap), after.samples));
        const early = frames.filter((frame) => Math.abs(before.errorOf(frame)) < 1);
        const late = frames.filter((frame) => Math.abs(after.errorOf(frame) - cut - gap) < 1);
        expect(early.length).toBeGreaterThanOrEqual(before.wholeFrames);
        expect(late.length).toBeGreaterThanOrEqual(after.wholeFrames);
        const astride = (frame) => frame.sample < cut + gap && frame.sample + frame.length > cut;
        expect(frames.filter((frame) => !early.includes(frame) && !late.includes(frame)).every(astride)).toBe(
          true,
        );
      },
    ),
    { numRuns: 150 },
  );
});

test('loses only the frames that are cut when the signal slips by whole bits', () => {
  const { samples, wholeFrames } = ltc({ seconds: 1, userBits: 0xffffffff });
  for (let bits = 1; bits < 80; bits++) {
    const { labels } = decode(joined(samples.subarray(0, 20_600), samples.subarray(20_600 + 24 * bits)));
    expect(labels.length, `${bits} bits`).toBeGreaterThanOrEqual(wholeFrames - 2);
    expect(labels).toEqual([...new Set(labels)].sort());
  }
});

test('recovers from a slip of exactly half a bit, where the clock could hang', () => {
  const { samples, wholeFrames } = ltc({ seconds: 1, into: 0, userBits: 0xc832ffd1 });
  const { frames } = decode(joined(samples.subarray(0, 20_600), samples.subarray(20_612)));
  expect(frames.length).toBeGreaterThanOrEqual(wholeFrames - 1);
  expect(frames.at(-1).sample).toBeCloseTo(46_080 - 12, 1);
});

test.each([NaN, Infinity, -Infinity, 3e38])('is not poisoned by samples of %f', (value) => {
  const signal = ltc({ levelDb: -60 });
  signal.samples.fill(value, 0, 5).fill(value, 50_000, 53_000).fill(value, 100_000, 100_001);
  const { frames } = decode(signal.samples);
  expect(frames.length).toBeGreaterThanOrEqual(signal.wholeFrames - 3);
  expect(score(signal, frames).worst).toBeLessThan(0.5);
});

test('reports a frame within a millisecond of its end, and the first within a fifth of a second', () => {
  const { samples } = ltc({ seconds: 1 });
  const delays = [];
  let written = 0;
  const decoder = new LtcDecoder({ sampleRate: 48000 }, (frame) =>
    delays.push({ written, late: written - frame.sample - frame.length }),
  );
  while (written < samples.length) decoder.write(samples.subarray(written, (written += 16)));
  expect(delays[0].written).toBeLessThan(9600);
  expect(Math.max(...delays.slice(4).map(({ late }) => late))).toBeLessThan(48);
});

test('keeps its precision on a faint signal over large DC, as its positions are renewed', () => {
  const signal = ltc({ seconds: 200, levelDb: -70, fps: '29.97df' });
  const { frames } = decode(signal.samples.map((x) => x + 0.9));
  expect(frames).toHaveLength(signal.wholeFrames);
  expect(score(signal, frames).worst).toBeLessThan(0.02);
});

test('reports level, quality, user bits and date', () => {
  const [, clean] = decode(ltc({ levelDb: -30, userBits: 0xdeadbeef }).samples).frames;
  expect(clean).toMatchObject({ userBits: 0xdeadbeef, date: undefined, quality: 1 });
  expect(clean.levelDb).toBeCloseTo(-30, 0);
  const poor = decode(noisy(ltc({ userBits: 0xdeadbeef, seconds: 10 }).samples, -4)).frames.slice(10);
  expect(Math.max(...poor.map((frame) => frame.quality))).toBeLessThan(0.6);
  expect(new Set(poor.map((frame) => frame.userBits))).toEqual(new Set([0xdeadbeef]));
  for (const fps of ['25', '30']) {
    const { frames } = decode(
      ltc({ fps, from: '23:59:58:00', date: { year: 2027, month: 12, day: 31 } }).samples,
    );
    expect(frames[0].date).toEqual({ year: 2027, month: 12, day: 31 });
    expect(frames.at(-1).date).toEqual({ year: 2028, month: 1, day: 1 });
  }
});

test('refuses what LTC cannot be', () => {
  expect(() => decode(new Float32Array(1), { sampleRate: 250 })).toThrow(/250 Hz cannot carry LTC/);
  expect(() => decode(new Float32Array(1), { fps: '50' })).toThrow(/half its rate/);
});
