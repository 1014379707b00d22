/** Opens a text file as far as its table: header, columns, and where its whole rows lie. */
import { SiempreError } from '../../support/errors.js';
import { filledWidth, numberIn, splitCells } from '../text/cells.js';
import { Lines } from '../text/lines.js';
import { Table, type TableShape } from '../text/table.js';
import { isBreak, type TextFile } from '../text/text-file.js';
import { numberColumns, run, type Columns } from './columns.js';
import { linesFrom, MAX_NAMES, MAX_ROWS, TsvHeader } from './header.js';
import { clockWidth } from './headings.js';
import { Planner } from './plan.js';
import { FirstRows } from './first-rows.js';

const SAMPLE_ROWS = 32;
const SAMPLE_BYTES = 1 << 20;

export interface Structure {
  readonly header: TsvHeader;
  readonly columns: Columns;
  readonly table: Table;
  readonly warnings: string[];
}

export function readFirstRows(lines: Lines, rowsStart: number, delimiter: string, end = Infinity): FirstRows {
  const rows: string[][] = [];
  for (const position of linesFrom(lines, rowsStart)) {
    if (
      position >= end ||
      rows.length === SAMPLE_ROWS ||
      (rows.length > 1 && position > rowsStart + SAMPLE_BYTES)
    )
      break;
    // A last line without its end may be cut.
    if (rows.length > 0 && lines.endOf(position) === lines.file.size) break;
    rows.push(splitCells(lines.textOf(position), delimiter));
  }
  return new FirstRows(rows);
}

function declaredRows(header: TsvHeader): number | undefined {
  const perChannel = header.fields.get('CHANNEL_SAMPLE_COUNTS')?.map(numberIn).filter(Number.isInteger) ?? [];
  const longest = perChannel.length > 0 ? perChannel.reduce((a, b) => Math.max(a, b)) : undefined;
  return header.count('NO_OF_FRAMES', MAX_ROWS) ?? header.count('NO_OF_SAMPLES', MAX_ROWS) ?? longest;
}

const decimals = (cell = ''): number => /[.,](\d*)/.exec(cell)?.[1]?.length ?? 0;

/** Tells whether a last line has all its cells, and as many decimals in the last as that column had before. */
function looksWhole(cells: string[], width: number, firstRows: FirstRows): boolean {
  const last = cells[width - 1];
  if (last === undefined || cells.length > width) return last !== undefined;
  const before = firstRows.rows.map((row) => row[width - 1] ?? '');
  // A gap empties a whole position, so one empty cell at the end is a cut unless other rows have the like.
  const endsInOneGap = (row: readonly string[]): boolean => !row[width - 1] && !!row[width - 2];
  if (endsInOneGap(cells) && !firstRows.rows.some(endsInOneGap) && before.includes('')) return false;
  if (before.includes(last)) return true;
  const numbers = before.filter((cell) => numberIn(cell));
  const usual = decimals(numbers[0]);
  return decimals(last) >= usual || numbers.some((cell) => decimals(cell) !== usual);
}

/** Only a column that always has as many decimals can show that its last number is whole. */
function hasUsualDecimals(cells: string[], width: number, firstRows: FirstRows): boolean {
  const [last, ...before] = [cells, ...firstRows.rows].map((row) => row[width - 1] ?? '');
  const numbers = before.filter(Boolean);
  return (
    !last ||
    (decimals(last) > 0 && numbers.length > 0 && numbers.every((cell) => decimals(cell) === decimals(last)))
  );
}

function checkLimits(name: string, { markers, bodies, channels }: Columns): void {
  const most = Math.max(markers.length, bodies.length, channels.length);
  if (most <= MAX_NAMES) return;
  const problem = `${name} has ${most} markers, bodies or channels, over the limit of ${MAX_NAMES}.`;
  throw new SiempreError(problem, 'Export fewer.');
}

export function readStructure(file: TextFile): Structure {
  const lines = new Lines(file);
  const header = new TsvHeader(lines);
  const firstRows = readFirstRows(lines, header.rowsStart, header.delimiter);
  if (Math.max(firstRows.width, header.lastLine?.length ?? 0) > 20 * MAX_NAMES) {
    throw new SiempreError(
      `${file.name} has over ${20 * MAX_NAMES} columns, which is the limit.`,
      'Export fewer.',
    );
  }
  const planner = new Planner(file.name, header, firstRows);
  const columns = planner.plan();
  const { warnings } = planner;
  const rows = {
    delimiter: header.delimiter,
    start: header.rowsStart,
    end: file.size,
    declaredRows: declaredRows(header),
  };
  return { header, columns, table: openTable(lines, rows, columns, firstRows, warnings), warnings };
}

export interface RowsPlace extends Pick<TableShape, 'delimiter' | 'start' | 'end' | 'declaredRows'> {
  /** If set, the exporter ends every line, so a last line without an end is cut unless it proves whole. */
  readonly endsEveryLine?: boolean;
}

/** Leaves out a last line that is cut off, with a warning. */
export function openTable(
  lines: Lines,
  rows: RowsPlace,
  columns: Columns,
  firstRows: FirstRows,
  warnings: string[],
): Table {
  const { file } = lines;
  checkLimits(file.name, columns);
  const numbers = new Set(numberColumns(columns));
  const needed = [...numbers].reduce((most, column) => Math.max(most, column + 1), clockWidth(columns.clock));
  const width = Math.max(
    1,
    columns.width ?? needed + Number(columns.markers.length > 0 && firstRows.hasTypes),
  );
  const shape: TableShape = {
    ...rows,
    width,
    textColumns: run(0, width).filter((column) => !numbers.has(column)),
    keepsEmptyRows: clockWidth(columns.clock) === 0,
    numbered: columns.clock.frame === 0 && columns.clock.subframe === undefined,
  };
  const lastLine = Math.max(rows.start, file.afterLast(file.size, isBreak));
  const loose = rows.end === file.size ? splitCells(lines.textOf(lastLine), rows.delimiter) : [];
  const isOpenEnded = filledWidth(loose) > 0;
  const isCut =
    isOpenEnded &&
    (!looksWhole(loose, Math.max(1, needed), firstRows) ||
      (rows.endsEveryLine && !hasUsualDecimals(loose, needed, firstRows)));
  let table = isCut ? undefined : new Table(file, shape);
  if (!table || (isOpenEnded && table.count < (shape.declaredRows ?? 0))) {
    warnings.push('The file is cut off in its last line, which is left out.');
    table = new Table(file, { ...shape, end: lastLine });
  }
  return withoutBlankRows(file, table);
}

/** Without a clock column, only the declared count tells a spreadsheet's blank line from a row of gaps. */
function withoutBlankRows(file: TextFile, table: Table): Table {
  const { shape } = table;
  if (!shape.keepsEmptyRows || table.count <= (shape.declaredRows ?? Infinity)) return table;
  const filled = new Table(file, { ...shape, keepsEmptyRows: false });
  return filled.count === shape.declaredRows ? filled : table;
}
