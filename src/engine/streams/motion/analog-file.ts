import type { ByteSink } from '../../../formats/bytes.js';
import type { Board } from '../../../formats/qtm/setup.js';
import { TsvWriter, type TsvWriteOptions } from '../../../formats/tsv/writer.js';
import { emptyFrame, type MotionFrame } from '../../../motion/model.js';

/** A board's samples may come this long before or after the frame that they belong to. */
const SLACK_SECONDS = 1;
/** Numbers that put a block further ahead of its frame than this do not count from the cameras' start. */
const EARLY_SECONDS = 0.05;
const NO_SAMPLES = new Float64Array();

/**
 * Writes one board's `_a` file. Samples come late and in uneven blocks, so their numbers place them: from the
 * start of the capture where that fits, and else from the frame that brought the first. A lost block leaves NaN.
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
    private readonly alarm: (text: string) => void,
  ) {
    const { layout } = options;
    this.rate = layout.channels[board[0]!]!.rate;
    this.perFrame = this.rate / layout.rate;
    this.block = { ...emptyFrame(layout), number: first.number };
    this.writer = new TsvWriter(sink, { ...options, kind: 'analog', channels: board, smpteColumn: false });
  }

  /** `index` is the frame's row in the file of markers, which ends after so many `frames`. */
  add(
    index: number,
    { analog, seconds }: MotionFrame,
    firstSample: number | undefined,
    frames: number,
  ): void {
    const { rows } = this.writer;
    const count = analog[this.board[0]!]?.length ?? 0;
    const [slack, end] = [SLACK_SECONDS * this.rate, this.samplesIn(frames)];
    if (count === 0) return this.padUntil(Math.min(end, index * this.perFrame - slack));
    const withFrame = Math.round((index + 1) * this.perFrame) - count;
    const number = firstSample ?? NaN;
    const fromStart = number - Math.round(seconds * this.rate - index * this.perFrame);
    let at = number - this.base;
    if (!(Math.abs(at - withFrame) < slack && (at >= rows || rows === 0))) {
      if (Math.abs(at - withFrame) >= slack)
        this.alarm(
          "An analog board's sample numbers have left its frames by a second, so its samples may be that far off. Check the board's rate and its synchronisation.",
        );
      const fits = withFrame - fromStart < slack && fromStart - withFrame < EARLY_SECONDS * this.rate;
      // A block that began before the file did loses its start. Later on, only one with a sure place is cut.
      const isNext = rows > 0 && withFrame - rows < this.perFrame;
      at = fits && (Number.isNaN(this.base) || fromStart >= rows) ? fromStart : isNext ? rows : withFrame;
      this.base = number - at;
    }
    this.padUntil(Math.min(at, end));
    this.write(analog.map((samples) => samples.subarray(Math.max(0, rows - at), Math.max(0, end - at))));
  }

  /** The tracker has started anew, and so have its sample numbers. */
  restart(): void {
    this.base = NaN;
  }

  /** Tells whether a board that numbers its samples still owes some for so many frames. */
  lacks(frames: number): boolean {
    return !Number.isNaN(this.base) && this.writer.rows < this.samplesIn(frames);
  }

  /** Pads the file to the length of so many frames. */
  finish(frames: number): void {
    this.padUntil(frames * this.perFrame);
  }

  private samplesIn(frames: number): number {
    return Math.floor(frames * this.perFrame + 1e-6);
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
