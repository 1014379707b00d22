import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesPerSample, decodeSamples, encodeSamples } from '../../../dist/formats/wav/samples.js';

test.each([
  ['pcm8', Float32Array],
  ['pcm16', Float32Array],
  ['pcm24', Float32Array],
  ['pcm32', Float64Array],
])('%s survives decoding and encoding at any alignment', (format, List) => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 99, maxLength: 99 }), fc.nat(3), (all, offset) => {
      const bytes = all.subarray(offset, offset + 96);
      const samples = new List(96 / bytesPerSample(format));
      const again = new Uint8Array(97).subarray(1);
      decodeSamples(bytes, format, samples);
      encodeSamples(samples, format, again);
      expect(again).toEqual(bytes);
    }),
  );
});

test.each([16, 24, 32])('%i-bit samples are rounded and clamped, and NaN is silence', (bits) => {
  const scale = 2 ** (bits - 1);
  const samples = Float64Array.of(1, -1, 9, -Infinity, NaN, 0.6 / scale, -0.6 / scale, 0.4 / scale);
  const bytes = Buffer.alloc((samples.length * bits) / 8);
  encodeSamples(samples, `pcm${bits}`, bytes);
  const stored = [...samples].map((_, index) => bytes.readIntLE((index * bits) / 8, bits / 8));
  expect(stored).toEqual([scale - 1, -scale, scale - 1, -scale, 0, 1, -1, 0]);
});

test.each(['float32', 'float64'])('%s keeps NaN and values past full scale', (format) => {
  const samples = Float64Array.of(1.75, -300, NaN);
  const bytes = new Uint8Array(1 + 3 * bytesPerSample(format)).subarray(1);
  const again = new Float64Array(3);
  encodeSamples(samples, format, bytes);
  decodeSamples(bytes, format, again);
  expect(again).toEqual(samples);
});

test('nothing is touched past the shorter array', () => {
  const bytes = new Uint8Array(8).fill(9);
  encodeSamples(new Float32Array(4), 'pcm24', bytes.subarray(0, 7));
  expect([...bytes]).toEqual([0, 0, 0, 0, 0, 0, 9, 9]);
});

test('a long run of 24-bit samples, which a kernel converts, equals its samples converted one by one', () => {
  const edges = [
    NaN,
    Infinity,
    -Infinity,
    1,
    -1,
    1e30,
    -1e30,
    -0,
    0.5 / 2 ** 23,
    -0.5 / 2 ** 23,
    1 - 1.5 / 2 ** 23,
  ];
  for (const [List, count] of [
    [Float64Array, 20_003],
    [Float32Array, 65],
  ]) {
    const samples = new List(count).map((_, at) => edges[at % 29] ?? 1.1 * Math.sin(at * at));
    const [whole, single] = [0, 1].map(() => new Uint8Array(3 * count + 3).fill(7).subarray(1));
    encodeSamples(samples, 'pcm24', whole);
    samples.forEach((_, at) => encodeSamples(samples.subarray(at, at + 1), 'pcm24', single.subarray(3 * at)));
    expect(Buffer.compare(whole, single)).toBe(0);

    const [together, apart] = [0, 1].map(() => new List(count + 1).fill(7));
    decodeSamples(whole, 'pcm24', together);
    samples.forEach((_, at) => decodeSamples(whole.subarray(3 * at), 'pcm24', apart.subarray(at, at + 1)));
    expect(together.findIndex((value, at) => value !== apart[at])).toBe(-1);
  }
});
