/** Keeps the least and greatest value of each channel in each column of the lanes. A file holds them, as they grow with the take. */
import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { onFile } from '../../devices/files.js';
import type { Reel } from './reel.js';

export class TraceFile {
  private readonly descriptor: number;
  private traces = 0;

  /** A page has this many `columns`. */
  constructor(
    private readonly path: string,
    readonly reel: Reel,
    readonly columns: number,
  ) {
    this.descriptor = onFile('write', path, () => openSync(path, 'w+'));
  }

  /** The trace's samples come at `rate` from the reel's start. */
  newTrace(rate: number): Trace {
    return new Trace(this, this.traces++, this.columns / this.reel.pageSeconds / rate);
  }

  write(trace: number, page: number, values: Float32Array): void {
    const at = (trace * this.reel.pages + page) * values.byteLength;
    onFile('write', this.path, () => writeSync(this.descriptor, values, 0, values.byteLength, at));
  }

  read(trace: number, page: number): Float32Array {
    const values = new Float32Array(2 * this.columns);
    const at = (trace * this.reel.pages + page) * values.byteLength;
    onFile('read', this.path, () => readSync(this.descriptor, values, 0, values.byteLength, at));
    return values;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

/** A trace is one channel. A column without data has its least value above its greatest. */
export class Trace {
  least = Infinity;
  greatest = -Infinity;
  private readonly values: Float32Array;
  private count = 0;
  private column = 0;
  private low = Infinity;
  private high = -Infinity;
  private previous = NaN;

  constructor(
    private readonly file: TraceFile,
    private readonly index: number,
    private readonly columnsPerSample: number,
  ) {
    this.values = new Float32Array(2 * file.columns);
  }

  /** Takes the next sample, and joins it to the one before by a straight line. NaN is a gap. */
  add(sample: number): void {
    const value = Number.isFinite(sample) ? sample : NaN;
    const position = this.count++ * this.columnsPerSample;
    while (position >= this.column + 1) {
      const atEdge = value - ((value - this.previous) * (position - this.column - 1)) / this.columnsPerSample;
      this.include(atEdge);
      this.endColumn();
      this.include(atEdge);
    }
    this.include(value);
    this.previous = value;
  }

  finish(): void {
    while (this.column < this.file.reel.pages * this.file.columns) this.endColumn();
  }

  /** Gives the least and the greatest value of each column in turn. */
  page(index: number): Float32Array {
    return this.file.read(this.index, index);
  }

  private include(value: number): void {
    if (value < this.low) this.low = value;
    if (value > this.high) this.high = value;
  }

  private endColumn(): void {
    const { file, values, low, high } = this;
    const [page, column] = [Math.floor(this.column / file.columns), this.column++ % file.columns];
    [values[2 * column], values[2 * column + 1]] = [low, high];
    [this.least, this.greatest] = [Math.min(this.least, low), Math.max(this.greatest, high)];
    [this.low, this.high] = [Infinity, -Infinity];
    if (column === file.columns - 1 && page < file.reel.pages) file.write(this.index, page, values);
  }
}
