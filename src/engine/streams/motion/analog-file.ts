import type { ByteSink } from '../../../formats/bytes.js';
import type { Board } from '../../../formats/qtm/setup.js';
import { TsvWriter, type TsvWriteOptions } from '../../../formats/tsv/writer.js';
import { emptyFrame, type MotionFrame } from '../../../motion/model.js';

/** A board's samples may come this long before or after the frame that they belong to. */
const SLACK_SECONDS = 1;
const NO_SAMPLES = new Float64Array();

/**
 * Writes one board's `_a` file. Samples come in uneven blocks, so their numbers place them. A lost block leaves
 * NaN.
 */
export class AnalogFile {
  readonly writer: TsvWriter;
  readonly rate: number;
  private readonly perFrame: number;
  private readonly block: MotionFrame;
  /** The tracker gave this number to the file's first sample. */
  private base = NaN;

  constructor(
    sink: ByteSink,
    options: TsvWriteOptions,
    private readonly board: Board,
    private readonly first: { readonly number: number; readonly seconds: number },
  ) {
    const { layout } = options;
    this.rate = layout.channels[board[0]!]!.rate;
    this.perFrame = this.rate / layout.rate;
    this.block = { ...emptyFrame(layout), number: first.number };
    this.writer = new TsvWriter(sink, { ...options, kind: 'analog', channels: board, smpteColumn: false });
  }

  /** `index` is the frame's row in the file of markers. */
  add(index: number, { analog }: MotionFrame, firstSample: number | undefined): void {
    const count = analog[this.board[0]!]?.length ?? 0;
    if (count === 0) return this.padUntil(index * this.perFrame - SLACK_SECONDS * this.rate);
    const withFrame = Math.round((index + 1) * this.perFrame) - count;
    let at = (firstSample ?? NaN) - this.base;
    if (!(at >= this.writer.rows && Math.abs(at - withFrame) < SLACK_SECONDS * this.rate)) {
      // A block that began before the file did loses its start. Later on, nothing is cut.
      const isNext = this.writer.rows > 0 && withFrame - this.writer.rows < this.perFrame;
      at = isNext ? this.writer.rows : withFrame;
      this.base = (firstSample ?? NaN) - at;
    }
    this.padUntil(at);
    this.write(analog.map((samples) => samples.subarray(Math.max(0, -at))));
  }

  /** Pads the file to the length of so many frames. */
  finish(frames: number): void {
    this.padUntil(frames * this.perFrame);
  }

  private padUntil(end: number): void {
    const count = Math.floor(end + 1e-6) - this.writer.rows;
    if (count <= 0) return;
    const gap = new Float64Array(count).fill(NaN);
    this.write(this.block.analog.map((_, channel) => (this.board.includes(channel) ? gap : NO_SAMPLES)));
  }

  private write(analog: Float64Array[]): void {
    this.writer.write({ ...this.block, seconds: this.first.seconds + this.writer.rows / this.rate, analog });
  }
}
