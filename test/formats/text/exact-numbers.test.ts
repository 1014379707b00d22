import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemorySink } from '../../../dist/formats/bytes.js';
import { TextBuffer } from '../../../dist/formats/text/text-buffer.js';

function textOf(write) {
  const sink = new MemorySink();
  const buffer = new TextBuffer(sink);
  write(buffer);
  buffer.flush();
  return Buffer.from(sink.bytes).toString();
}

const exact = (value) => textOf((buffer) => buffer.exact(value));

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

test('a run of cells has the text of its numbers one by one', () => {
  const edges = [0, 0.0004, 0.0005, 0.9995, 9.9996, 99.9996, 999.9996, 9999.9994, 9999.9996, 3e9, 1e22];
  const value = fc.oneof(
    fc.constantFrom(...edges, ...edges.map((edge) => -edge)),
    fc.integer().map((whole) => whole / 1e5),
  );
  fc.assert(
    fc.property(fc.array(value, { maxLength: 50 }), fc.constantFrom(0, 3, 6), (values, decimals) => {
      const cells = textOf((buffer) =>
        buffer.fixedCells(Float64Array.from(values), 0, values.length, decimals),
      );
      const alone = values.map((one) => `\t${textOf((buffer) => buffer.fixed(one, decimals))}`);
      expect(cells).toBe(alone.join(''));
    }),
  );
  const many = new Float64Array(30_000).fill(-1234.05);
  expect(textOf((buffer) => buffer.fixedCells(many, 1, many.length, 3))).toBe('\t-1234.050'.repeat(29_999));
});
