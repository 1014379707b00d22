import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../support/scratch.js';
import {
  analogHeader,
  bodyCells,
  bodyHeader,
  CELLS,
  header,
  HEADINGS,
  text,
  times,
} from '../formats/tsv/fixtures.js';

/** A trimmed export of three frames: `take.tsv`, `take_6D.tsv` and `take_a.tsv`. Returns a maker of paths beside it. */
export function capture() {
  const folder = scratch();
  const at = (name) => join(folder, name);
  const stamps = ['10:00:00.23:03', '10:00:00.24:00', '10:00:00.24:01'];
  const rows = CELLS.map((cells, row) => `${41 + row}→0.4${row}000→${stamps[row]}→${cells}`);
  writeFileSync(at('take.tsv'), text('EVENT→Cue→42→0.41000', header(), `Frame→Time→SMPTE→${HEADINGS}`, rows));
  writeFileSync(
    at('take_6D.tsv'),
    text(
      bodyHeader(),
      times(3, (row) => `${bodyCells(row)}→→${bodyCells(9)}→`),
    ),
  );
  writeFileSync(
    at('take_a.tsv'),
    text(
      analogHeader(6, 200),
      times(6, (row) => `${row}.5→-0.25→`),
    ),
  );
  return at;
}
