import { quoted } from '../../support/text.js';
import { isGapWord, numberIn, splitCells } from './cells.js';
import type { Lines } from './lines.js';
import { CR, isBreak, LF } from './text-file.js';

const [SPACE, QUOTE, MINUS, ZERO] = [32, 34, 45, 48];
/** Up to here digits and their power of ten are both exact, so one division rounds as `Number` does. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

export interface RowShape {
  readonly delimiter: string;
  readonly width: number;
  /** These columns hold text, and read as NaN. */
  readonly textColumns: readonly number[];
}

/** Turns a line into numbers without making strings. An empty cell or a word for a gap is NaN. */
export class RowParser {
  readonly values: Float64Array;
  /** The last line had this many of the row's cells, and the rest are NaN. */
  cellCount = 0;
  private readonly delimiter: number;
  private readonly isText: Uint8Array;
  /** The decimal mark comes from the first number that has one. */
  private mark = -1;
  private line = 0;
  private lastGapWord = new Uint8Array();

  constructor(
    private readonly lines: Lines,
    private readonly shape: RowShape,
  ) {
    this.values = new Float64Array(shape.width);
    this.delimiter = shape.delimiter.charCodeAt(0);
    this.isText = new Uint8Array(shape.width);
    for (const column of shape.textColumns) this.isText[column] = 1;
  }

  /** Parses the line at `position` into `values`, and returns the position of its end. */
  parse(position: number): number {
    const first = this.lines.seek(position);
    const { bytes } = this.lines;
    const { values, delimiter } = this;
    // Where commas separate the cells, a decimal comma is in quotes.
    const mark = this.mark === delimiter ? -1 : this.mark;
    const width = values.length;
    this.line = position;
    let at = first - 1;
    let column = 0;
    let byte: number;
    do {
      if (delimiter === SPACE) while (bytes[at + 1] === SPACE) at++;
      const cell = ++at;
      byte = bytes[at]!;
      const negative = byte === MINUS;
      if (negative) byte = bytes[++at]!;
      const digitsFrom = at;
      let digits = 0;
      let decimals = 0;
      for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]!) digits = digits * 10 + (byte - ZERO);
      let count = at - digitsFrom;
      if (byte === mark) {
        const point = at;
        byte = bytes[++at]!;
        for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]!) digits = digits * 10 + (byte - ZERO);
        decimals = at - point - 1;
        count += decimals;
      }
      if ((byte === delimiter || byte === CR || byte === LF) && count <= EXACT_DIGITS) {
        values[column] = count === 0 ? NaN : (negative ? 0 - digits : digits) / POWERS_OF_TEN[decimals]!;
      } else {
        at = this.parseUnusual(cell, column, position - first);
        byte = bytes[at]!;
      }
    } while (++column < width && byte === delimiter);
    this.cellCount = column;
    if (column < width) values.fill(NaN, column);
    while (bytes[at] === delimiter) at++;
    return isBreak(bytes[at]) ? position + at - first : this.endPastPadding(position);
  }

  private endPastPadding(position: number): number {
    const { delimiter, width } = this.shape;
    const cells = splitCells(this.lines.textOf(position), delimiter);
    const last = cells.findLastIndex((cell) => cell.trim() !== '');
    if (last < width) return this.lines.endOf(position);
    const problem = `the row has ${last + 1} cells, where ${width} are expected.`;
    throw this.lines.file.faultAt(position, problem, 'Fix or remove that line.');
  }

  /** Parses words, quotes, spaces, exponents and long numbers. Returns where the cell ends in the window. */
  private parseUnusual(from: number, column: number, windowStart: number): number {
    const { bytes } = this.lines;
    let end = from;
    let isAscii = true;
    for (let inQuotes = false; ; end++) {
      const byte = bytes[end]!;
      if (byte === CR || byte === LF || (byte === this.delimiter && !inQuotes)) break;
      if (byte === QUOTE) inQuotes = !inQuotes;
      else if (byte > 127 || byte === 0) isAscii = false;
    }
    if (this.isText[column] || (isAscii && this.isLastGapWord(from, end))) {
      this.values[column] = NaN;
      return end;
    }
    const text =
      isAscii && end - from < 64
        ? (Reflect.apply(String.fromCharCode, undefined, bytes.subarray(from, end)) as string)
        : this.lines.file.text(windowStart + from, windowStart + end);
    this.values[column] = this.valueOf(text.trim().replace(/^"(.*)"$/, '$1'), column);
    if (Number.isNaN(this.values[column])) this.lastGapWord = bytes.slice(from, end);
    return end;
  }

  private isLastGapWord(from: number, end: number): boolean {
    const { lastGapWord } = this;
    if (lastGapWord.length !== end - from) return false;
    let at = 0;
    while (at < lastGapWord.length && lastGapWord[at] === this.lines.bytes[from + at]) at++;
    return at === lastGapWord.length;
  }

  /** QTM lets the user choose the word for a gap. It then fills three cells at least, which a stray word does not. */
  private isOwnGapWord(text: string): boolean {
    if (/[\d\0]/.test(text)) return false;
    const cells = splitCells(this.lines.textOf(this.line), this.shape.delimiter);
    return cells.filter((cell) => cell.trim() === text).length >= 3;
  }

  private valueOf(text: string, column: number): number {
    const value = numberIn(text);
    if (Number.isNaN(value)) {
      if (isGapWord(text) || this.isOwnGapWord(text)) return NaN;
      throw this.fault(text, column, 'is not a number.', 'Fix it, or export the file again.');
    }
    const mark = text.charCodeAt(Math.max(text.lastIndexOf('.'), text.lastIndexOf(',')));
    if (Number.isNaN(mark)) return value;
    if (this.mark < 0) this.mark = mark;
    if (mark !== this.mark) {
      const problem = 'has another decimal mark than other cells, so one of them may mark thousands.';
      throw this.fault(text, column, problem, 'Save the file with one decimal mark and no thousands marks.');
    }
    return value;
  }

  private fault(text: string, column: number, problem: string, remedy: string): Error {
    return this.lines.file.faultAt(this.line, `${quoted(text)} in column ${column + 1} ${problem}`, remedy);
  }
}
