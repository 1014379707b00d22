/** A few rows show what a file's columns hold, where no heading says. */
import { filledWidth, isGapWord, numberIn } from '../text/cells.js';
import type { ClockColumns } from './columns.js';
import { isSmpteCell } from './smpte-cell.js';

const TYPE = /^\s*(measured|gap[- ]?filled|virtual|mixed|edited)\s*$/i;

export class FirstRows {
  /** `filled` counts the widest row's cells up to its last filled one, and `width` counts its empty cells too. */
  readonly filled: number;
  readonly width: number;

  constructor(readonly rows: readonly (readonly string[])[]) {
    this.filled = Math.max(0, ...rows.map(filledWidth));
    this.width = Math.max(0, ...rows.map((row) => row.length));
  }

  get hasTypes(): boolean {
    return this.rows.some((row) => row.some((cell) => TYPE.test(cell)));
  }

  get smpte(): number | undefined {
    return [0, 1, 2].find((column) => this.rows.some((row) => isSmpteCell(row[column] ?? '')));
  }

  numbers(column: number): number[] {
    return this.rows.filter((row) => filledWidth(row) > 0).map((row) => numberIn(row[column]));
  }

  /** A column of remarks is one example. */
  holdsOnlyWords(column: number): boolean {
    const cells = this.rows.map((row) => row[column] ?? '').filter((cell) => !isGapWord(cell));
    return cells.length > 0 && cells.every((cell) => Number.isNaN(numberIn(cell)) && /\p{L}/u.test(cell));
  }

  isEmpty(column: number): boolean {
    return this.rows.every((row) => !row[column]?.trim());
  }

  /** Returns the mean step from row to row, where the column has only numbers and grows; 0 for a single row. */
  step(column: number): number | undefined {
    const numbers = this.numbers(column);
    const growth = numbers.at(-1)! - numbers[0]!;
    if (numbers.some(Number.isNaN) || (numbers.length > 1 && !(growth > 0))) return undefined;
    return growth / Math.max(1, numbers.length - 1);
  }

  /** Frame numbers are whole, and are written without decimals or else lie one apart. */
  countsFrames(column: number): boolean {
    const step = this.step(column);
    const isPlain = this.rows.every((row) => !/[.,]/.test(row[column] ?? ''));
    return step !== undefined && this.numbers(column).every(Number.isInteger) && (isPlain || step === 1);
  }

  /** Returns what the `count` columns before the values are, or undefined where they cannot be a clock. */
  clock(count: number): ClockColumns | undefined {
    const { smpte } = this;
    // A third column that is not SMPTE holds IRIG or camera time, and is skipped.
    const numeric = Math.min(smpte ?? count, count, 2);
    if (count > 3 || (smpte !== undefined && smpte !== count - 1)) return undefined;
    if (numeric === 0) return { smpte };
    if (this.step(numeric - 1) === undefined) return undefined;
    if (numeric === 1) return this.countsFrames(0) ? { frame: 0, smpte } : { time: 0, smpte };
    return this.countsFrames(0) ? { frame: 0, time: 1, smpte } : undefined;
  }
}
