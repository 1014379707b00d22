import { TextBuffer } from '../../formats/text/text-buffer.js';
import type { Measure } from '../../motion/ensemble/meter.js';
import type { MotionFrame } from '../../motion/model.js';
import { textCell } from '../output/field-columns.js';
import type { OutputFiles } from '../output/files.js';

/** R, pandas, NumPy and MATLAB all read this as missing. */
const MISSING = 'NaN';

/** Takes the measures of one recording, a frame at a time. */
export type RowWriter = (frame: MotionFrame, timecode: string | undefined, values: Float64Array) => void;

/** Writes rows of measures under one row of names. It has tabs, or commas if its path ends in `.csv`. */
export class MeasureTable {
  private readonly buffer: TextBuffer;
  private readonly separator: string;

  /** Each row has the `leading` cells, and then a number for each of the `measures`. */
  constructor(
    outputs: OutputFiles,
    path: string,
    leading: readonly string[],
    private readonly measures: readonly string[],
  ) {
    this.buffer = new TextBuffer(outputs.open(path));
    this.separator = /\.csv$/i.test(path) ? ',' : '\t';
    this.buffer.text([...leading, ...measures].map(textCell).join(this.separator));
    this.buffer.endRow();
  }

  /** Gives a writer for a recording that has these measures, whose rows begin with these texts and then its times. */
  framesOf(own: readonly Measure[], texts: readonly string[]): RowWriter {
    const { buffer, separator } = this;
    const start = texts.map((text) => textCell(text) + separator).join('');
    const places = this.placesOf(own);
    return ({ number, seconds }, timecode, values) => {
      buffer.text(start + String(number) + separator);
      buffer.precise(seconds);
      if (timecode !== undefined) buffer.text(separator + timecode);
      this.endRow(places, values);
    };
  }

  writeRow(own: readonly Measure[], texts: readonly string[], values: ArrayLike<number>): void {
    this.buffer.text(texts.map(textCell).join(this.separator));
    this.endRow(this.placesOf(own), values);
  }

  finish(): void {
    this.buffer.flush();
  }

  private placesOf(own: readonly Measure[]): number[] {
    return this.measures.map((name, at) =>
      own[at]?.name === name ? at : own.findIndex((measure) => measure.name === name),
    );
  }

  private endRow(places: readonly number[], values: ArrayLike<number>): void {
    const { buffer } = this;
    for (const place of places) {
      const value = place < 0 ? NaN : values[place]!;
      buffer.text(this.separator);
      if (Number.isFinite(value)) buffer.precise(value);
      else buffer.text(MISSING);
    }
    buffer.endRow();
  }
}
