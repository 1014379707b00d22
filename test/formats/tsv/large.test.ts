import { expect, test } from 'vitest';
import { TsvReader } from '../../../dist/formats/tsv/reader.js';
import { indexAtFrameNumber, secondsAt } from '../../../dist/motion/position.js';
import { header, text, times } from '../../support/tsv-text.js';

const MARKERS = 100;
const REST = `${'\t1.000'.repeat(3 * MARKERS - 1)}\r\n`;
const digits = (value) => String(value).padStart(9, '0');

/** A file that is made as it is read, and counts the bytes asked of it. Each row's first x is its index. */
function largeFile(rows, { declared = rows, numberOf = undefined } = {}) {
  const names = times(MARKERS, (at) => `M${at}`).join('→');
  const top = text(header({ NO_OF_FRAMES: declared, NO_OF_MARKERS: MARKERS, MARKER_NAMES: names }));
  const row = (index) => `${numberOf ? `${digits(numberOf(index))}\t` : ''}${digits(index)}${REST}`;
  const { length } = row(0);
  const source = {
    name: 'large.tsv',
    size: top.length + rows * length,
    bytesRead: 0,
    read(position, into) {
      const first = Math.max(0, Math.floor((position - top.length) / length));
      const count = Math.min(rows - first, Math.ceil(into.length / length) + 1);
      const part = top + times(count, (at) => row(first + at)).join('');
      const bytes = Buffer.from(part.slice(position - first * length).slice(0, into.length), 'latin1');
      into.set(bytes);
      source.bytesRead += bytes.length;
      return bytes.length;
    },
  };
  return { source, reader: new TsvReader(source) };
}

test('opens 5 GB and seeks in it by reading a few megabytes', () => {
  const { source, reader } = largeFile(2_800_000, { numberOf: (index) => index + 213 });
  expect([source.size > 5e9, reader.frameCount, reader.warnings]).toEqual([true, 2_800_000, []]);
  for (const index of [0, 2_799_999, 1_234_567, 1_234_566, 300])
    expect(reader.read(index).markers[0]).toBe(index);
  expect(indexAtFrameNumber(reader, 2_000_213)).toBe(2_000_000);
  expect(source.bytesRead).toBeLessThan(30e6);
});

test('opens a file with no Frame column without scanning it', () => {
  const { source, reader } = largeFile(600_000);
  expect([reader.frameCount, reader.read(1000).markers[0]]).toEqual([600_000, 1000]);
  expect(secondsAt(reader, 599_999)).toBe(5999.99);
  expect(source.bytesRead).toBeLessThan(15e6);
});

test('counts the rows at once where the header and the Frame column disagree', () => {
  const { reader } = largeFile(10_000, { declared: 9990, numberOf: (index) => index + 1 });
  expect([reader.frameCount, reader.warnings.length]).toEqual([10_000, 1]);
});

test('counts the rows when a seek shows that frames are skipped', () => {
  const { reader } = largeFile(10_000, {
    declared: 10_010,
    numberOf: (index) => index + (index < 5000 ? 1 : 11),
  });
  expect(reader.read(5003)).toMatchObject({ number: 5014 });
  expect([reader.frameCount, reader.warnings.length]).toEqual([10_000, 1]);
});

test.each([9990, 10_010])('finds out that %i declared rows are wrong', (declared) => {
  expect(largeFile(10_000, { declared }).reader.countFrames()).toBe(10_000);
  const { reader } = largeFile(10_000, { declared });
  let played = 0;
  while (played < reader.frameCount) reader.read(played++);
  expect([played, reader.warnings.length]).toEqual([10_000, 1]);
});
