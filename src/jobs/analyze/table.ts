import type { ByteSink } from '../../formats/bytes.js';
import { csvCell } from '../../formats/text/csv-cell.js';
import { TextBuffer } from '../../formats/text/text-buffer.js';
import type { Measure } from '../../motion/ensemble/meter.js';
import type { MotionFrame } from '../../motion/model.js';
import { printable } from '../../support/text.js';

/** R, pandas, NumPy and MATLAB all read this as missing. */
const MISSING = 'NaN';

/** Writes a row for each frame, under one row of names. */
export class MeasureTable {
  private readonly buffer: TextBuffer;

  constructor(
    sink: ByteSink,
    measures: readonly Measure[],
    stamped: boolean,
    private readonly separator: '\t' | ',',
  ) {
    this.buffer = new TextBuffer(sink);
    const names = ['frame', 'seconds', ...(stamped ? ['timecode'] : []), ...measures.map(({ name }) => name)];
    this.buffer.text(names.map((name) => csvCell(printable(name))).join(separator));
    this.buffer.endRow();
  }

  write({ number, seconds }: MotionFrame, timecode: string | undefined, values: Float64Array): void {
    const { buffer, separator } = this;
    buffer.text(String(number) + separator);
    buffer.precise(seconds);
    if (timecode !== undefined) buffer.text(separator + timecode);
    for (const value of values) {
      buffer.text(separator);
      if (Number.isFinite(value)) buffer.precise(value);
      else buffer.text(MISSING);
    }
    buffer.endRow();
  }

  finish(): void {
    this.buffer.flush();
  }
}
