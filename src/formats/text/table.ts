import { SiempreError } from '../../support/errors.js';
import { numberIn, splitCells } from './cells.js';
import { Lines, paddingOf } from './lines.js';
import { RowIndex } from './row-index.js';
import { RowParser, type RowShape } from './row-parser.js';
import { isBreak, type TextFile } from './text-file.js';

/** A table up to this size is counted on opening, which takes some milliseconds. */
const SMALL_BYTES = 16 << 20;
const PROBES = 64;
/** The row count that a large table's size suggests may differ from its declared count by this share. */
const PLAUSIBLE = 0.03;
const REMEMBERED_ROWS = 256;
const BISECT_DOWN_TO_BYTES = 1 << 15;
/** No cell of a row takes this many bytes. */
const CELL_BYTES = 64;
const ASCII = new TextDecoder();

export interface TableShape extends RowShape {
  readonly start: number;
  readonly end: number;
  /** If set, a line of empty cells is a row of gaps, and not a spreadsheet's blank line. */
  readonly keepsEmptyRows: boolean;
  /** If set, the first column counts the rows, from any start. */
  readonly numbered: boolean;
  readonly declaredRows: number | undefined;
}

/**
 * Reads rows of numbers by index, from a text of any size. A large table is not scanned where its own figures
 * agree on its length; it is counted as soon as a row shows them to be wrong.
 */
export class Table {
  /** The row that was read last starts here. */
  position = 0;
  count = 0;
  isCounted = false;
  readonly parser: RowParser;
  private readonly lines: Lines;
  private readonly index: RowIndex;
  private readonly firstNumber: number;
  private readonly knownRows = new Float64Array(REMEMBERED_ROWS).fill(-1);
  private readonly knownPositions = new Float64Array(REMEMBERED_ROWS);

  constructor(
    private readonly file: TextFile,
    readonly shape: TableShape,
  ) {
    this.lines = new Lines(file);
    this.parser = new RowParser(this.lines, shape);
    const padding = paddingOf(shape.keepsEmptyRows ? ' ' : ` \t"${shape.delimiter}`);
    this.index = new RowIndex(this.lines, shape.start, shape.end, padding);
    this.firstNumber = this.numberAt(this.index.first);
    const believed = shape.end - shape.start > SMALL_BYTES ? this.believableCount() : undefined;
    if (believed === undefined) this.countRows();
    else this.count = believed;
  }

  countRows(): void {
    if (this.isCounted) return;
    this.count = this.index.count();
    this.isCounted = true;
    this.knownRows.fill(-1);
  }

  /** The values are good until the next call. */
  read(row: number): Float64Array {
    const { parser, index } = this;
    this.position = this.positionOf(row);
    const next = index.rowFrom(parser.parse(this.position));
    const isMisnumbered = this.shape.numbered && parser.values[0] !== this.firstNumber + row;
    if (!this.isCounted && (isMisnumbered || (next === index.end) !== (row === this.count - 1))) {
      this.countRows();
      return this.read(row);
    }
    this.remember(row + 1, next);
    return parser.values;
  }

  cell(row: number, column: number): string {
    return this.cellAt(this.positionOf(row), column);
  }

  private positionOf(row: number): number {
    const { index } = this;
    let position = row >= 0 && row < this.count && Number.isInteger(row) ? this.find(row) : index.end;
    if (position === index.end && !this.isCounted && row < this.count) {
      this.countRows();
      position = index.positionOf(row);
    }
    if (position === index.end || row < 0) {
      const remedy = `Its indexes run from 0 to ${this.count - 1}.`;
      throw new SiempreError(`${this.file.name} has no frame at index ${row}.`, remedy);
    }
    this.remember(row, position);
    return position;
  }

  private remember(row: number, position: number): void {
    this.knownRows[row % REMEMBERED_ROWS] = row;
    this.knownPositions[row % REMEMBERED_ROWS] = position;
  }

  private find(row: number): number {
    const { index } = this;
    for (let from = row; from >= 0 && from > row - REMEMBERED_ROWS; from--) {
      if (this.knownRows[from % REMEMBERED_ROWS] !== from) continue;
      let position = this.knownPositions[from % REMEMBERED_ROWS]!;
      for (; from < row && position < index.end; from++) position = index.rowAfter(position);
      return position;
    }
    return this.shape.numbered && !this.isCounted ? this.bisect(row) : index.positionOf(row);
  }

  private bisect(row: number): number {
    const { index } = this;
    const wanted = this.firstNumber + row;
    let low = index.first;
    for (let high = index.end; high - low > BISECT_DOWN_TO_BYTES;) {
      const middle = Math.floor((low + high) / 2);
      const position = index.rowAfter(middle);
      if (position < index.end && this.numberAt(position) <= wanted) low = position;
      else high = middle;
    }
    for (let left = wanted - this.numberAt(low); left > 0 && low < index.end; left--)
      low = index.rowAfter(low);
    return low < index.end && this.numberAt(low) === wanted ? low : index.end;
  }

  private believableCount(): number | undefined {
    const { index, file } = this;
    const { numbered, declaredRows, delimiter } = this.shape;
    const bytes = index.end - index.first;
    const probes = Array.from({ length: PROBES }, (_, probe) => {
      const at = index.rowAfter(index.first + Math.floor((bytes * probe) / PROBES));
      return at < index.end ? [{ number: this.numberAt(at), length: index.rowAfter(at) - at }] : [];
    }).flat();
    const rowsByLength = probes.reduce((sum, { length }) => sum + bytes / length / probes.length, 0);
    const isPlausible = (count = NaN): boolean => Math.abs(rowsByLength / count - 1) < PLAUSIBLE;
    if (!numbered) return isPlausible(declaredRows) ? declaredRows : undefined;
    const blanks = ` "\r\n${delimiter}`;
    const lastFilled = file.afterLast(index.end, (byte) => !blanks.includes(String.fromCharCode(byte)));
    const numbers = [
      ...probes.map(({ number }) => number),
      this.numberAt(file.afterLast(lastFilled, isBreak)),
    ];
    const span = numbers.at(-1)! - this.firstNumber + 1;
    const rises = numbers.every((number, at) => number >= (numbers[at - 1] ?? this.firstNumber));
    const agrees = declaredRows === undefined ? isPlausible(span) : span === declaredRows;
    return rises && agrees && Number.isInteger(span) ? span : undefined;
  }

  private cellAt(position: number, column: number): string {
    const end = Math.min(this.lines.endOf(position), position + CELL_BYTES * (column + 1));
    const from = this.lines.seek(position);
    const text = ASCII.decode(this.lines.bytes.subarray(from, from + end - position));
    return splitCells(text, this.shape.delimiter)[column] ?? '';
  }

  private numberAt(position: number): number {
    return numberIn(this.cellAt(position, 0));
  }
}
