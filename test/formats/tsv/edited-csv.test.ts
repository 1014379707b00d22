import { expect, test } from 'vitest';
import { memorySource } from '../../../dist/formats/bytes.js';
import { TsvReader } from '../../../dist/formats/tsv/reader.js';

const read = (...lines) => new TsvReader(memorySource(Buffer.from(`${lines.join('\n')}\n`), 'x.csv'));
const ROWS = ['1,0,1,2,3,0.5', '2,0.01,0,0,0,0.25'];
const OURS = 'frame (100 Hz),time (s),Head.x (cm),Head.y (cm),Head.z (cm),EMG (V)';

test.each([
  [OURS, ',s,cm,cm,cm,V'],
  [OURS, 'Hz,s,cm,cm,cm,V'],
  ['frame,time,Head.x,Head.y,Head.z,EMG', '#,[sec],[cm],[cm],[cm],[V]'],
  ['Frame,Time,Head X,Head Y,Head Z,EMG', ',,centimetres,centimetres,centimetres,V'],
])('the headings %s are read with the units row %s', (headings, units) => {
  const reader = read(headings, units, ...ROWS);
  expect(reader.layout).toEqual({
    rate: 100,
    units: 'cm',
    markers: ['Head'],
    bodies: [],
    channels: [{ name: 'EMG', unit: 'V', rate: 100 }],
  });
  expect([reader.frameCount, [...reader.read(0).markers], reader.warnings]).toEqual([2, [1, 2, 3], []]);
});

test('a units row that contradicts the headings is refused with its line', () => {
  expect(() => read(OURS, ',s,mm,mm,mm,V', ...ROWS)).toThrow(/line 2.*contradicts/);
});

test.each([
  ['Head.x (mm),Head.y (mm),A (V),B (V)', '"Head" has no z column in mm'],
  ['Head.x (mm),Head.y (mm),Head.z (m),B (V)', '"Head" has no z column in mm'],
  ['Head X,Head Z,A,B', '"Head" has no y column'],
  ['Bow.x (mm),Bow.y (mm),Bow.z (mm),Bow.r11', '"Bow" has no r21 or'],
])('the headings %s get a warning', (headings, warning) => {
  expect(read(`frame,time,${headings}`, ...ROWS).warnings).toEqual([expect.stringContaining(warning)]);
});
