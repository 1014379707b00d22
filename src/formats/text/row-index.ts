import type { Lines } from './lines.js';

const BYTES_BETWEEN_MARKS = 1 << 16;

/** Finds rows by counting lines. It scans only as far as it is asked to, and keeps 16 bytes for each 64 kB. */
export class RowIndex {
  private readonly markedRows = [0];
  private readonly markedPositions: number[];

  constructor(
    private readonly lines: Lines,
    start: number,
    readonly end: number,
    private readonly padding: Uint8Array,
  ) {
    this.markedPositions = [this.rowFrom(start)];
  }

  get first(): number {
    return this.markedPositions[0]!;
  }

  /** Returns the start of the next row, given a position at a line's start or end; `end` when there is none. */
  rowFrom(position: number): number {
    return this.lines.skipBlank(position, this.end, this.padding);
  }

  rowAfter(position: number): number {
    return this.rowFrom(this.lines.endOf(position));
  }

  count(): number {
    return this.scanTo(Infinity).row;
  }

  positionOf(index: number): number {
    return this.scanTo(index).position;
  }

  private scanTo(index: number): { row: number; position: number } {
    const { markedRows, markedPositions } = this;
    let low = 0;
    for (let high = markedRows.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (markedRows[middle]! <= index) low = middle;
      else high = middle;
    }
    let row = markedRows[low]!;
    let position = markedPositions[low]!;
    let nextMark = markedPositions.at(-1)! + BYTES_BETWEEN_MARKS;
    while (row < index && position < this.end) {
      position = this.rowAfter(position);
      row++;
      if (position < nextMark) continue;
      markedRows.push(row);
      markedPositions.push(position);
      nextMark = position + BYTES_BETWEEN_MARKS;
    }
    return { row, position };
  }
}
