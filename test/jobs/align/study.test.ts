import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readingFile } from '../../../dist/devices/files.js';
import { WavReader } from '../../../dist/formats/wav/reader.js';
import { align } from '../../../dist/jobs/align/align.js';
import { manifestOf } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { mark, rowsIn, studyTake } from '../../support/studies.js';

/** The two PCs share the time from 0.2 to 1 s after ten. */
async function aligned(a, b) {
  const [takes, out] = [scratch(), scratch()];
  await studyTake(join(takes, 'a'), 0, { engine: 'a', ...a });
  await studyTake(join(takes, 'b'), 0.2, { engine: 'b', ...b });
  const { warnings } = await align([takes], { out });
  const { metadata } = readingFile(join(out, 'a-desk.wav'), (file) => new WavReader(file));
  return {
    out,
    metadata,
    take: manifestOf(out),
    warnings: warnings.filter((text) => text.includes('field')),
  };
}

test('a mark is cut to the span, and one that two PCs have is written once at its greater length', async () => {
  const { out, take, metadata } = await aligned(
    {
      marks: [
        mark('before', 0, { duration: 0.1 }),
        mark('first', 0.1, { duration: 0.3 }),
        mark('both', 0.5, { duration: 0.1 }),
      ],
    },
    { marks: [mark('both', 0.3, { duration: 0.3 }), mark('last', 0.7, { duration: 0.3 })] },
  );
  expect(rowsIn(out, 'marks.tsv').map(({ label, seconds, duration }) => [label, seconds, duration])).toEqual([
    ['first', '0', '0.2'],
    ['both', '0.3', '0.3'],
    ['last', '0.7', '0.1'],
  ]);
  expect(take.marks.map(({ label, cut }) => [label, cut])).toEqual([
    ['first', true],
    ['both', undefined],
    ['last', true],
    ['before', undefined],
  ]);
  expect([take.marks[0].timecode, take.marks[3].seconds]).toEqual(['10:00:00:05', null]);
  expect(metadata.cues[1]).toEqual({ label: 'both', sample: 2400, length: 2400 });
});

test('where PCs differ on a field, the latest correction holds, and without one both values do', async () => {
  const { take, metadata, warnings } = await aligned(
    { fields: { piece: 'Haydn', group: '1', room: '', constructor: 'x' } },
    {
      fields: { piece: 'Mozart', group: '2', room: 'hall' },
      corrected: { piece: '2026-01-01T10:00:00.000Z' },
    },
  );
  expect(Object.entries(take.fields)).toEqual([
    ['piece', 'Mozart'],
    ['group', '1 | 2'],
    ['room', 'hall'],
    ['constructor', 'x'],
  ]);
  expect(Object.entries(metadata.fields)).toEqual(Object.entries(take.fields));
  expect(warnings).toEqual([
    'The field piece is "Haydn" on a and "Mozart" on b. It is given as "Mozart".',
    'The field group is "1" on a and "2" on b. It is given as "1 | 2".',
  ]);
});

test('signals.xdf has a marker for each end of a span, in order of time', async () => {
  const out = scratch();
  const marks = [mark('solo', 0.2, { duration: 0.5 }), mark('cough', 0.4)];
  await align([await studyTake(scratch(), 0, { marks })], { out, xdf: true });
  expect(readFileSync(join(out, 'signals.xdf'), 'latin1').match(/solo( end)?|cough/g)).toEqual([
    'solo',
    'cough',
    'solo end',
  ]);
});
