/** A plan is a table with a row for each planned take, as a spreadsheet saves it. */
import { fileError } from '../../devices/files.js';
import type { Disk } from '../../devices/storage/disk.js';
import { recordsOf, type CsvRecord } from '../../formats/csv/records.js';
import { filledWidth } from '../../formats/text/cells.js';
import { plainCell } from '../../formats/text/csv-cell.js';
import { decodeText, isWindows1252, looksMisread } from '../../formats/text/decode.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { LONGEST_VALUE, tidyValue, type Fields } from '../../take/fields.js';
import { looseFieldName } from '../session/study-section.js';

export interface Plan {
  /** These fields have a column, and are in the session's order. */
  readonly columns: readonly string[];
  readonly rows: readonly Fields[];
}

const MAX_BYTES = 1024 * 1024;
const MAX_ROWS = 2000;
const DELIMITERS = [',', ';', '\t', '|'];
/** A title and remarks may stand above the heading. */
const ROWS_TO_HEADING = 50;
/** The files of Excel and LibreOffice begin so. */
const WORKBOOK = /^(?:PK\p{Cc}\p{Cc}|ÐÏ\p{Cc}à)/u;

interface Heading extends CsvRecord {
  readonly delimiter: string;
  readonly found: readonly string[];
}

function headingsIn(text: string, fields: readonly string[]): Heading[] {
  return DELIMITERS.flatMap((delimiter) => {
    const headings: Heading[] = [];
    for (const record of recordsOf(text, delimiter)) {
      const names = record.cells.map(looseFieldName);
      const found = fields.filter((field) => names.includes(looseFieldName(field)));
      if (headings.push({ ...record, delimiter, found }) >= ROWS_TO_HEADING) break;
    }
    return headings;
  });
}

export function parsePlan(bytes: Uint8Array, fields: readonly string[], path: string): Plan {
  const text = decodeText(bytes).replace(/\r*\n|\r/g, '\n');
  if (WORKBOOK.test(text)) throw new SiempreError(`${path} is a workbook.`, 'Save it as CSV.');
  const [heading] = headingsIn(text, fields).sort(
    (a, b) => b.found.length - a.found.length || a.line - b.line,
  );
  if (!heading || heading.found.length === 0)
    throw new SiempreError(`${path} has no column for any field.`, `Head its columns ${fields.join(', ')}.`);
  const refuse = (line: number, cause: string, remedy: string): SiempreError =>
    new SiempreError(`${path}, line ${line}: ${cause}.`, remedy);
  const names = heading.cells.map(looseFieldName);
  const columns = heading.found.map((field) => {
    const at = names.indexOf(looseFieldName(field));
    if (at === names.lastIndexOf(names[at]!)) return { field, at };
    throw refuse(heading.line, `${quoted(field)} heads two columns`, 'Rename one.');
  });

  const isDoubtful = isWindows1252(bytes);
  const rows: Fields[] = [];
  // With one column, nothing shows which delimiter the spreadsheet would have quoted, so each line is one cell.
  for (const { line, cells } of recordsOf(text, names.length > 1 ? heading.delimiter : '\0')) {
    const values = columns.map(({ at }) => tidyValue(plainCell(cells[at] ?? '')));
    const isHeading = columns.every(({ at }, index) => looseFieldName(values[index]!) === names[at]);
    if (line <= heading.line || isHeading || values.every((value) => value === '')) continue;
    if (filledWidth(cells) > names.length)
      throw refuse(
        line,
        'it has more cells than the heading',
        `Put a value with ${quoted(heading.delimiter)} in quotes.`,
      );
    if (isDoubtful && values.some(looksMisread))
      throw refuse(line, 'its encoding is not known', 'Save the plan as CSV in UTF-8.');
    if (values.some(({ length }) => length > LONGEST_VALUE))
      throw refuse(line, `a value has more than ${LONGEST_VALUE} characters`, 'Shorten it.');
    if (rows.push(Object.fromEntries(columns.map(({ field }, index) => [field, values[index]!]))) > MAX_ROWS)
      throw new SiempreError(`${path} has more than ${MAX_ROWS} rows.`, 'Split it.');
  }
  if (rows.length === 0)
    throw new SiempreError(`${path} has no row under its heading.`, 'Add one for each take.');
  return { columns: heading.found, rows };
}

export async function readPlan(path: string, fields: readonly string[], disk: Disk): Promise<Plan> {
  try {
    const { size } = await disk.facts(path);
    if (size > MAX_BYTES) throw new SiempreError(`${path} is over 1 MB, too large for a plan.`, 'Split it.');
    // A pipe has no size, and reading it would never end.
    return parsePlan(size > 0 ? await disk.readBytes(path) : new Uint8Array(), fields, path);
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}
