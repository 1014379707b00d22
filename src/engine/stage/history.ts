import { clamp } from '../../support/numbers.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelAt } from '../../timecode/timecode.js';
import type { TimecodeReading } from '../clocks/source.js';
import { orNull, TICK_EVERY, type PlotQuery, type Trace } from '../control/stage-view.js';

export const HISTORY_SECONDS = 10;
/** These take 16 MB. A stream too wide or too fast for it has a shorter history. */
const MAX_VALUES = 4e6;
const FEWEST_ROWS = 2;
/** A row's value stands until the next row, unless that comes more than this many row periods later. */
const LONGEST_HOLD_ROWS = 2.5;

/** Keeps the last rows of a stream, in a ring. Rows are numbered from the first that ever came. */
export class History {
  /** The next row gets this number. */
  end = 0;
  readonly values: Float32Array;
  private readonly capacity: number;
  private readonly times: Float64Array;
  private readonly timecodes: Float64Array;
  private frameRate: FrameRate | undefined;
  private restarted = 0;

  constructor(
    private readonly width: number,
    private readonly rate: number,
  ) {
    const most = Math.max(FEWEST_ROWS, MAX_VALUES / (width + 4));
    this.capacity = Math.ceil(clamp(HISTORY_SECONDS * rate + 1, FEWEST_ROWS, most) || FEWEST_ROWS);
    this.values = new Float32Array(this.capacity * width);
    this.times = new Float64Array(this.capacity);
    this.timecodes = new Float64Array(this.capacity);
  }

  /** Gives the number of the oldest row that is kept. */
  get start(): number {
    return Math.max(this.restarted, this.end - this.capacity);
  }

  /** Adds a row at the stream's own time, and returns where its values go. A step back in time starts afresh. */
  add(seconds: number, timecode: Pick<TimecodeReading, 'seconds' | 'rate'> | undefined): number {
    if (this.end > 0 && !(seconds > this.timeOf(this.end - 1))) this.restarted = this.end;
    const slot = this.end++ % this.capacity;
    this.times[slot] = seconds;
    this.timecodes[slot] = timecode?.seconds ?? NaN;
    this.frameRate = timecode?.rate ?? this.frameRate;
    return slot * this.width;
  }

  timeOf(row: number): number {
    return this.times[row % this.capacity]!;
  }

  timecodeOf(row: number): Pick<TimecodeReading, 'seconds' | 'rate'> | undefined {
    return this.frameRate && { seconds: this.timecodes[row % this.capacity]!, rate: this.frameRate };
  }

  /** Returns NaN for a row that is not kept. */
  at(row: number, column: number): number {
    return row < this.start ? NaN : this.values[(row % this.capacity) * this.width + column]!;
  }

  row(row: number): Float32Array {
    const from = (row % this.capacity) * this.width;
    return this.values.subarray(from, from + this.width);
  }

  /** `lowOf` and `highOf` give a row's values. Steps lie on a fixed grid of time, so that the plot does not shimmer. */
  trace({ id, part, points }: PlotQuery, lowOf: (row: number) => number, highOf = lowOf): Trace {
    const low = new Array<number>(points).fill(Infinity);
    const high = new Array<number>(points).fill(-Infinity);
    const ticks: { step: number; timecode: string }[] = [];
    const length = HISTORY_SECONDS / points;
    const first = Math.floor(this.timeOf(Math.max(0, this.end - 1)) / length) - points + 1;
    for (let row = this.start; row < this.end; row++) {
      const time = this.timeOf(row);
      const next = row + 1 < this.end ? this.timeOf(row + 1) : time;
      const until = (next - time) * this.rate <= LONGEST_HOLD_ROWS ? next : time;
      const from = Math.floor(time / length) - first;
      const to = Math.min(points - 1, Math.max(from, Math.floor(until / length) - first - 1));
      if (to < 0) continue;
      const [least, most] = [lowOf(row), highOf(row)];
      for (let step = Math.max(0, from); step <= to; step++) {
        if (least < low[step]!) low[step] = least;
        if (most > high[step]!) high[step] = most;
        if ((points - 1 - step) % TICK_EVERY !== 0) continue;
        // The last step is named by its newest row, which is the frame that is shown.
        const isLast = step === points - 1;
        const timecode = this.timecodeOf(row);
        if (!timecode || Number.isNaN(timecode.seconds)) continue;
        if (isLast ? row + 1 < this.end : ticks.at(-1)?.step === step) continue;
        const seconds = timecode.seconds + (isLast ? 0 : (first + step) * length - time);
        ticks.push({ step, timecode: labelAt(seconds, timecode.rate) });
      }
    }
    return { id, part, low: low.map(orNull), high: high.map(orNull), ticks };
  }
}
