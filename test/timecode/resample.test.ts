import { expect, test } from 'vitest';
import { Resampler } from '../../dist/timecode/resample.js';

/** The worst error of any channel, in dB below the tone. A tone that the new rate cannot hold should vanish. */
function worstErrorDb(from, to, hertz, channels, drift = 1.000_48) {
  const resampler = new Resampler(from, to, channels);
  const [count, step, first] = [3001, (from / to) * drift, resampler.reach + 0.123];
  const wave = (position, channel) => Math.sin((2 * Math.PI * hertz * position) / from + channel);
  const input = new Float64Array(Math.ceil(count * step + 2 * first + 2) * channels);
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
  const input = new Float64Array(200).map((_, at) => Math.sin(at * at));
  const output = new Float64Array(100);
  new Resampler(48000, 48000, 1).render(input, 50, 1, output);
  output.forEach((value, at) => expect(value).toBeCloseTo(input[50 + at], 12));
});
