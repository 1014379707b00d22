/** A clock file says where each sample, row or picture of a file lies in timecode. */
import { readingFile } from '../devices/files.js';
import { TextFile } from '../formats/text/text-file.js';
import { wholeLines } from '../formats/text/whole-lines.js';
import { SiempreError } from '../support/errors.js';
import type { ClockPoint } from '../timecode/clock-map.js';
import { CLOCK_HEADER } from './clock-file-writer.js';

/** A smaller step in timecode is data that was lost or doubled, and a larger one is a jump. */
export const JUMP_SECONDS = 0.5;
/** The recorder writes a row a second, so this is a month. */
const MAX_ROWS = 2_600_000;
/** The slope beyond either end comes from this much of the run, as two neighbouring rows may be too close. */
const END_SLOPE_SECONDS = 8;

/** Gives the index of the last value that is not above `value`, or -1 if all are. */
function lastUpTo(values: readonly number[], value: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle]! <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** A run is unbroken timecode. Straight lines join its rows, and carry on past both ends. */
export class ClockRun {
  private readonly slopes: readonly [before: number, after: number];

  /** `counters` must rise, and must not be empty. */
  constructor(
    readonly counters: readonly number[],
    readonly seconds: readonly number[],
    countRate: number,
  ) {
    const last = counters.length - 1;
    const reach = END_SLOPE_SECONDS * countRate;
    const slope = (from: number, to: number): number =>
      counters[to]! > counters[from]!
        ? (seconds[to]! - seconds[from]!) / (counters[to]! - counters[from]!)
        : 1 / countRate;
    this.slopes = [
      slope(0, Math.min(last, lastUpTo(counters, this.from + reach) + 1)),
      slope(Math.max(0, lastUpTo(counters, this.to - reach)), last),
    ];
  }

  static straight(start: number, countRate: number): ClockRun {
    return new ClockRun([0], [start], countRate);
  }

  /** Unlike a straight run, this keeps a rate that is not the nominal one when it is smoothed. */
  static spanning(start: number, counts: number, countRate: number): ClockRun {
    const end = Math.max(1, counts);
    return new ClockRun([0, end], [start, start + end / countRate], countRate);
  }

  get from(): number {
    return this.counters[0]!;
  }

  get to(): number {
    return this.counters.at(-1)!;
  }

  secondsAt(counter: number): number {
    return along(this.counters, this.seconds, counter, this.slopes[counter < this.from ? 0 : 1]);
  }

  /** This needs a run in which timecode goes forward. */
  counterAt(seconds: number): number {
    return along(this.seconds, this.counters, seconds, 1 / this.slopes[seconds < this.seconds[0]! ? 0 : 1]);
  }
}

function along(xs: readonly number[], ys: readonly number[], x: number, outerSlope: number): number {
  const left = lastUpTo(xs, x);
  const isInside = left >= 0 && left < xs.length - 1;
  const at = Math.max(0, left);
  const slope = isInside ? (ys[at + 1]! - ys[at]!) / (xs[at + 1]! - xs[at]!) : outerSlope;
  return ys[at]! + (x - xs[at]!) * slope;
}

/** Gathers the corners of a clock map, in order, into its runs. */
export class RunCollector {
  private readonly rows: { segment: number; counters: number[]; seconds: number[] }[] = [];

  add({ counter, seconds, segment }: ClockPoint): void {
    let run = this.rows.at(-1);
    if (run?.segment !== segment) this.rows.push((run = { segment, counters: [], seconds: [] }));
    if (counter <= (run.counters.at(-1) ?? -Infinity)) return;
    run.counters.push(counter);
    run.seconds.push(seconds);
  }

  runs(countRate: number): ClockRun[] {
    return this.rows.map(({ counters, seconds }) => new ClockRun(counters, seconds, countRate));
  }
}

/** A crash may leave the file empty, or cut within a row. What is whole is read. */
export function readClockFile(path: string, countRate: number): ClockRun[] {
  return readingFile(path, (source) => {
    const file = new TextFile(source);
    const collector = new RunCollector();
    let [row, lastSegment] = [0, 1];
    for (const { text, start } of wholeLines(file)) {
      if (row > MAX_ROWS)
        throw new SiempreError(`${path} has more than ${MAX_ROWS} rows.`, 'Restore it from a copy.');
      // After a power cut, a block that never reached the disk reads as zeros.
      if (text.includes('\0')) break;
      if (row++ === 0 && `${text}\n` === CLOCK_HEADER) continue;
      const [counter = NaN, seconds = NaN, segment = NaN] = text.split('\t').map(Number);
      // Segments count up from 1, so a row of zeros is damage and not a jump to midnight.
      if (row === 1 || !Number.isFinite(counter + seconds + segment) || segment < lastSegment)
        throw file.faultAt(start, 'this is no row of a clock file.', 'Restore it from a copy.');
      collector.add({ counter, seconds, segment });
      lastSegment = segment;
    }
    return collector.runs(countRate);
  });
}
