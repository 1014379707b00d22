import { expect, test } from 'vitest';
import { Meters } from '../../../dist/engine/output/meters.js';
import { Squares } from '../../../dist/engine/output/squares.js';

test.each([1, 2, 5, 32, 300])('the kernel gives what the plain code gives, for %i channels', (channels) => {
  const block = new Float32Array(1000 * channels).map((_, at) => Math.sin(at * at) / (1 + (at % channels)));
  block[7 * channels] = NaN;
  const [fast, plain] = [new Squares(channels), new Squares(channels, null)];
  for (const squares of [fast, plain]) squares.measure(block);
  expect(fast.highest).toEqual(plain.highest);
  expect([...fast.sums].map((sum, at) => sum / plain.sums[at])).toEqual([
    NaN,
    ...Array.from({ length: channels - 1 }, () => expect.closeTo(1, 4)),
  ]);
});

test('the largest 16-bit sample is a clip, and the one below it is none', () => {
  const meters = new Meters(['at', 'below'], 48_000);
  meters.write(Float32Array.of(32767 / 32768, 32766 / 32768));
  expect(meters.read().map(({ clipped }) => clipped)).toEqual([true, false]);
});
