import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readingMotionFile } from '../../../dist/devices/media/motion-file.js';
import { capture } from '../../support/motion-files.js';
import { analogHeader, analogOf, ROTATION, text, times } from '../../support/tsv-text.js';

test('siblings play along', () => {
  readingMotionFile(capture()('take.tsv'), { siblings: true }, (file) => {
    expect(file.layout).toMatchObject({ bodies: ['Cello', 'Bow'], channels: [{ rate: 200 }, { rate: 200 }] });
    expect([...file.read(2).bodies.subarray(0, 12)]).toEqual([2, 2, 3, ...ROTATION]);
    expect(analogOf(file)[1]).toEqual([
      [2.5, 3.5],
      [-0.25, -0.25],
    ]);
  });
});

test('a sibling of another length is matched by time, and a broken one is left out', () => {
  const at = capture();
  writeFileSync(
    at('take_a.tsv'),
    text(
      analogHeader(83, 200),
      times(83, (row) => `${row}→0→`),
    ),
  );
  writeFileSync(at('take_6D.tsv'), 'Not this.');
  readingMotionFile(at('take.tsv'), { siblings: true }, (file) => {
    expect(analogOf(file).flatMap(([first]) => first)).toEqual([80, 81, 82, NaN, NaN, NaN]);
    expect(file.warnings.slice(1)).toEqual([
      expect.stringMatching(/^take_a.tsv: It is not as long/),
      expect.stringMatching(/^take_6D.tsv is left out/),
    ]);
  });
});
