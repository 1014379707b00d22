import type { ByteSource } from '../bytes.js';
import { refusal } from './header.js';
import { NumberView, type Processor } from './numbers.js';

/** This is small enough to stay in the processor's cache between reading and decoding. */
const READ_AHEAD_BYTES = 262_144;

interface RecordLayout {
  readonly start: number;
  readonly count: number;
  readonly length: number;
  readonly float: boolean;
  readonly processor: Processor;
}

/** Reads records of equal length as native floats. It reads ahead only while it is asked for them in order. */
export class Records {
  readonly values: Float32Array;
  private readonly stored: NumberView;
  private readonly recordBytes: number;
  private readonly capacity: number;
  private first = 0;
  private end = 0;

  constructor(
    private readonly source: ByteSource,
    private readonly layout: RecordLayout,
  ) {
    const { length, float, processor, count } = layout;
    this.recordBytes = length * (float ? 4 : 2);
    this.capacity = Math.min(count, Math.ceil(READ_AHEAD_BYTES / Math.max(1, this.recordBytes)));
    this.values = new Float32Array(this.capacity * length);
    // Floats are converted where they lie, and Intel's need no converting.
    const bytes = float
      ? new Uint8Array(this.values.buffer)
      : new Uint8Array(this.capacity * this.recordBytes);
    this.stored = new NumberView(bytes, processor);
  }

  /** Returns where a record lies in `values`, until the next call. */
  load(index: number): number {
    if (index < this.first || index >= this.end) this.fill(index);
    return (index - this.first) * this.layout.length;
  }

  private fill(index: number): void {
    const { stored, values, recordBytes, layout } = this;
    const count = index === this.end ? Math.min(this.capacity, layout.count - index) : 1;
    const position = layout.start + index * recordBytes;
    this.first = this.end = index;
    const read = this.source.read(position, stored.bytes.subarray(0, count * recordBytes));
    if (read < count * recordBytes) {
      throw refusal(this.source, `it now ends at byte ${position + read}`, 'Open it again.');
    }
    const length = count * layout.length;
    if (!layout.float) for (let i = 0; i < length; i++) values[i] = stored.int16(2 * i);
    else if (layout.processor !== 'intel') for (let i = 0; i < length; i++) values[i] = stored.float(4 * i);
    this.end = index + count;
  }
}
