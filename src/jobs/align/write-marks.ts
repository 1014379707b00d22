import { writeFileSync } from 'node:fs';
import { onFile } from '../../devices/files.js';
import { csvCell } from '../../formats/text/csv-cell.js';
import type { Manifest } from '../../take/manifest.js';

const COLUMNS = ['seconds', 'duration', 'timecode', 'source', 'label'];

/** Writes the marks that lie in the span as a table. A mark is an instant, so its duration is 0. */
export function writeMarks(path: string, marks: Manifest['marks']): void {
  const rows = marks.flatMap(({ seconds, timecode, source, label }) =>
    seconds === null
      ? []
      : [
          [
            seconds,
            0,
            timecode ?? '',
            csvCell(typeof source === 'string' ? source : 'operator'),
            csvCell(label),
          ],
        ],
  );
  onFile('write', path, () =>
    writeFileSync(path, [COLUMNS, ...rows].map((row) => `${row.join('\t')}\n`).join('')),
  );
}
