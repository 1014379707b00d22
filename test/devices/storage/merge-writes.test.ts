import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergeWrites } from '../../../dist/devices/storage/merge-writes.js';

const write = (file, position, text) => ({ file, position, bytes: Buffer.from(text) });
const textsOf = (runs) => runs.map(({ position, chunks }) => [position, Buffer.concat(chunks).toString()]);

test("a file's data becomes one write, with only the latest header after it", () => {
  const merged = mergeWrites([
    write('a', 10, 'one'),
    write('a', 0, 'n=1'),
    write('b', 0, 'other'),
    write('a', 13, 'two'),
    write('a', 0, 'n=2'),
  ]);
  expect(textsOf(merged.get('a'))).toEqual([
    [10, 'onetwo'],
    [0, 'n=2'],
  ]);
  expect(textsOf(merged.get('b'))).toEqual([[0, 'other']]);
});

test('any writes leave the same bytes when merged', () => {
  const place = fc.tuple(fc.nat(12), fc.integer({ min: 1, max: 4 }));
  fc.assert(
    fc.property(fc.array(place, { maxLength: 30, size: 'max' }), (places) => {
      const writes = places.map(([position, length], index) => ({
        file: 'a',
        position,
        bytes: Buffer.alloc(length, index + 1),
      }));
      const [direct, merged] = [Buffer.alloc(16), Buffer.alloc(16)];
      for (const { position, bytes } of writes) direct.set(bytes, position);
      for (const { position, chunks } of mergeWrites(writes).get('a') ?? [])
        merged.set(Buffer.concat(chunks), position);
      return merged.equals(direct);
    }),
    { numRuns: 500 },
  );
});
