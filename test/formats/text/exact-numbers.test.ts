import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemorySink } from '../../../dist/formats/bytes.js';
import { TextBuffer } from '../../../dist/formats/text/text-buffer.js';

function exact(value) {
  const sink = new MemorySink();
  const buffer = new TextBuffer(sink);
  buffer.exact(value);
  buffer.flush();
  return Buffer.from(sink.bytes).toString();
}

test('a float32 gets nine digits, at every size and beside every power of ten', () => {
  const expectNineDigits = (value) =>
    expect(exact(value)).toBe(String(Number.isInteger(value) ? value : Number(value.toPrecision(9))));
  const sized = fc.tuple(fc.integer(), fc.integer({ min: -20, max: 1 }));
  fc.assert(
    fc.property(sized, ([digits, power]) => void expectNineDigits(Math.fround(digits * 10 ** power))),
    { numRuns: 3000 },
  );
  for (let power = -8; power < 9; power++)
    for (const step of [-2, -1, 0, 1]) expectNineDigits(Math.fround(10 ** power * (1 + step * 6e-8)));
});

test('other numbers get all their digits', () => {
  const values = [0.1, 2 ** 24 + 1, 1766000000.123456, NaN, -Infinity, 0];
  expect(values.map(exact)).toEqual(values.map(String));
});
