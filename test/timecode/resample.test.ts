import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadKernels } from '../../dist/support/kernels.js';
import { Resampler } from '../../dist/timecode/resample.js';

/** The worst error of any channel, in dB below the tone. A tone that the new rate cannot hold should vanish. */
function worstErrorDb(from, to, hertz, channels, drift = 1.000_48) {
  const resampler = new Resampler(from, to, channels);
  const [count, step, first] = [3001, (from / to) * drift, resampler.reach + 0.123];
  const wave = (position, channel) => Math.sin((2 * Math.PI * hertz * position) / from + channel);
  const input = new Float32Array(Math.ceil(count * step + 2 * first + 2) * channels);
  const output = new Float64Array(count * channels);
  resampler.render(
    input.map((_, at) => wave(Math.floor(at / channels), at % channels)),
    first,
    step,
    output,
  );
  const wanted = (at) => (hertz < to / 2 ? wave(first + Math.floor(at / channels) * step, at % channels) : 0);
  return 20 * Math.log10(output.reduce((most, value, at) => Math.max(most, Math.abs(value - wanted(at))), 0));
}

test.each([
  [48000, 48000, 1],
  [48000, 48000, 2],
  [48000, 48000, 3],
  [48000, 48000, 9],
  [44100, 44100, 2],
  [96000, 96000, 1],
  [48000, 44100, 2],
  [44100, 48000, 1],
  [192000, 48000, 5],
])('from %i to %i Hz in %i channels, the error is under -90 dB up to 18 kHz', (from, to, channels) => {
  for (let hertz = 0; hertz <= 18_000; hertz += 750)
    expect(worstErrorDb(from, to, hertz, channels)).toBeLessThan(-90);
});

test.each([0.999_52, 1.001])('a step of %f is as exact', (drift) => {
  expect(worstErrorDb(48000, 48000, 18_000, 3, drift)).toBeLessThan(-90);
});

test('what a lower rate cannot hold does not fold back', () => {
  for (const hertz of [24_000, 25_000, 31_000, 47_000])
    expect(worstErrorDb(96000, 48000, hertz, 1)).toBeLessThan(-90);
});

test('a shift by whole samples changes nothing', () => {
  const input = new Float32Array(200).map((_, at) => Math.sin(at * at));
  const output = new Float64Array(100);
  new Resampler(48000, 48000, 1).render(input, 50, 1, output);
  output.forEach((value, at) => expect(value).toBeCloseTo(input[50 + at], 12));
});

test('the kernel gives what the plain code gives, while resamplers take turns at it', () => {
  expect(loadKernels()).toBeDefined();
  const pairs = [
    [48000, 48000],
    [44100, 44100],
    [48000, 44100],
    [8000, 48000],
    [192000, 11025],
  ].flatMap(([from, to]) =>
    [1, 2, 3, 4, 5, 8, 11].map((channels) => ({
      ratio: from / to,
      channels,
      twins: [new Resampler(from, to, channels), new Resampler(from, to, channels, null)],
    })),
  );
  const share = fc.double({ min: 0, max: 1, noNaN: true });
  fc.assert(
    fc.property(
      fc.constantFrom(...pairs),
      share,
      share,
      fc.nat(300),
      ({ ratio, channels, twins }, start, drift, count) => {
        const [position, step] = [twins[0].reach + start, ratio * (0.99 + 0.02 * drift)];
        const input = new Float32Array(Math.ceil(count * step + 2 * position + 2) * channels).map((_, at) =>
          Math.sin(at * at),
        );
        const [fast, plain] = twins.map((resampler) => {
          const output = new Float64Array(count * channels);
          resampler.render(input, position, step, output);
          return output;
        });
        // This is -120 dB, and comes of adding in 32 bits.
        expect(Math.max(0, ...fast.map((value, at) => Math.abs(value - plain[at])))).toBeLessThan(1e-6);
      },
    ),
  );
});
