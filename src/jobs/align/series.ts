import { clamp } from '../../support/numbers.js';

/** A ratio of rates below this is drift, and needs no filter. */
const SAME_RATE = 1.01;
/** A code that had to wait for another is given this many steps late at most. */
const LATEST_CODE_STEPS = 3;

/** A column of codes last gave `value`, from this row. */
interface Code {
  readonly column: number;
  row: number;
  value: number;
}

/** Catmull and Rom's cubic passes through the samples, and hardly rings at a step. */
function cubic(distance: number): number {
  const x = Math.abs(distance);
  if (x >= 2) return 0;
  return x < 1 ? (1.5 * x - 2.5) * x * x + 1 : ((-0.5 * x + 2.5) * x - 4) * x + 2;
}

/** Keeps the latest rows of evenly spaced values, and interpolates between them. NaN is a gap. */
export class Series {
  private rowCount = 0;
  private readonly rows: Float64Array;
  private readonly capacity: number;
  /** The cubic is widened by this to filter what a lower rate cannot hold. */
  private readonly stretch: number;
  private readonly codes: Code[];

  /** `pull` brings more rows through `next`, and says whether there were any. `history` is in seconds. */
  constructor(
    private readonly width: number,
    rates: { readonly from: number; readonly to: number },
    history: number,
    private readonly pull: () => boolean,
    codeColumns: readonly number[] = [],
  ) {
    this.codes = codeColumns.map((column) => ({ column, row: 0, value: NaN }));
    const ratio = rates.from / rates.to;
    this.stretch = ratio > SAME_RATE ? ratio : 1;
    this.capacity = Math.ceil(history * rates.from) + 2;
    this.rows = new Float64Array(this.capacity * width);
  }

  /** Adds a row, and returns it to be filled. */
  next(): Float64Array {
    const at = (this.rowCount++ % this.capacity) * this.width;
    return this.rows.subarray(at, at + this.width);
  }

  /** Positions count rows, and may not go back. */
  read(position: number, into: Float64Array): void {
    const { rows, width, stretch } = this;
    const first = Math.floor(position - 2 * stretch) + 1;
    const last = Math.floor(position + 2 * stretch);
    while (this.rowCount <= last && this.pull());
    const isInside = this.holds(first) && this.holds(last);
    into.fill(isInside ? 0 : NaN);
    let total = 0;
    for (let row = first; isInside && row <= last; row++) {
      const weight = cubic((row - position) / stretch);
      const at = (row % this.capacity) * width;
      total += weight;
      for (let column = 0; column < width; column++) into[column]! += weight * rows[at + column]!;
    }
    for (let column = 0; column < width; column++) {
      into[column] = Number.isNaN(into[column]) ? this.besideGap(position, column) : into[column]! / total;
    }
    for (const code of this.codes) into[code.column] = this.nextCode(code, this.nearestRow(position));
  }

  /** Gives the nearest row's code, unless a short one has come and gone since the last was given. */
  private nextCode(code: Code, nearest: number): number {
    const { column, value: before } = code;
    const now = this.valueAt(nearest, column);
    // At a much lower rate, waiting for each step of a staircase would make all of it late.
    const isMissed = (value: number): boolean =>
      this.stretch < 2
        ? Math.abs(value - before) > 0 && value !== now
        : value < Math.min(before, now) || value > Math.max(before, now);
    let row = Math.max(code.row + 1, nearest - Math.floor(LATEST_CODE_STEPS * this.stretch));
    while (row < nearest && !isMissed(this.valueAt(row, column))) row++;
    code.row = Number.isNaN(now) ? nearest : Math.min(row, nearest);
    return (code.value = this.valueAt(code.row, column));
  }

  /** A file's first and last rows stand for a whole step of time. */
  private nearestRow(position: number): number {
    const isAtEnd = position > -1 && position < this.rowCount + 0.5;
    return isAtEnd ? clamp(Math.round(position), 0, this.rowCount - 1) : Math.round(position);
  }

  /** The nearest row decides what is a gap, so that no gap grows or shrinks. Beside one, a line replaces the cubic. */
  private besideGap(position: number, column: number): number {
    const nearest = this.nearestRow(position);
    const value = this.valueAt(nearest, column);
    const offset = position - nearest;
    const side = offset < 0 ? -1 : 1;
    const toward = this.valueAt(nearest + side, column) - value;
    const slope = Number.isNaN(toward) ? value - this.valueAt(nearest - side, column) : toward;
    return Number.isNaN(slope) ? value : value + Math.abs(offset) * slope;
  }

  private holds(row: number): boolean {
    return row >= Math.max(0, this.rowCount - this.capacity) && row < this.rowCount;
  }

  private valueAt(row: number, column: number): number {
    return this.holds(row) ? this.rows[(row % this.capacity) * this.width + column]! : NaN;
  }
}
