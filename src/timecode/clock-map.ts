import { shortest } from '../support/numbers.js';
import { ClockSegment, USUAL_DRIFT, type Precision } from './clock-segment.js';
import type { FrameRate } from './rate.js';
import { secondsPerDay } from './timecode.js';

export type { Precision };

/** This is the precision of LTC frames that are heard on the stream itself. */
export const LTC_PRECISION: Precision = { noise: 10e-6, tolerance: 0.5e-3, knotSpan: 1 };

export interface ClockMapOptions {
  /** The stream nominally makes this many counts a second. For audio it is the sample rate. */
  readonly countRate: number;
  readonly rate: FrameRate;
  /** The map still answers for this many seconds after the last observation. The default is for ever. */
  readonly freewheel?: number;
}

/** A point is a corner of the map. Within one segment, straight lines join them. */
export interface ClockPoint {
  readonly counter: number;
  /** These are real seconds since 00:00:00:00. Within a segment they count on past midnight. */
  readonly seconds: number;
  readonly segment: number;
}

/** The map forgets older knots and segments, so that its memory is bounded. Takes write their points as they go. */
const MAX_KNOTS = 4000;
const MAX_SEGMENTS = 500;

/** A clock map is a piecewise-linear fit from a stream's counter to timecode. A jump in timecode starts a new segment. */
export class ClockMap {
  readonly rate: FrameRate;
  private readonly countRate: number;
  private readonly day: number;
  private readonly freewheelCounts: number;
  private readonly segments: ClockSegment[] = [];

  constructor({ countRate, rate, freewheel = Infinity }: ClockMapOptions) {
    this.rate = rate;
    this.countRate = countRate;
    this.day = secondsPerDay(rate);
    this.freewheelCounts = freewheel * countRate;
  }

  /**
   * Records that the stream was at `seconds` of timecode at `counter`; counters must rise. Returns the size
   * of the jump in seconds if there was one. `speed` is the caller's guess for a source off its speed.
   */
  observe(counter: number, seconds: number, precision = LTC_PRECISION, speed = 1): number | undefined {
    const last = this.segments.at(-1);
    let jump: number | undefined;
    if (last) {
      if (counter <= last.to) return undefined;
      const expected = last.secondsAt(counter);
      const error = shortest(seconds - expected, this.day);
      const drifted = ((precision.drift ?? USUAL_DRIFT) * (counter - last.to)) / this.countRate;
      if (Math.abs(error) > Math.max(precision.tolerance, last.precision.tolerance) + drifted) jump = error;
      else if (precision === last.precision) {
        last.add(counter, expected + error, MAX_KNOTS);
        return undefined;
      }
    }
    const segment = new ClockSegment((last?.id ?? 0) + 1, counter, precision, this.countRate, speed);
    segment.add(counter, seconds, MAX_KNOTS);
    if (this.segments.push(segment) > MAX_SEGMENTS) this.segments.shift();
    return jump;
  }

  /** Returns real seconds since 00:00:00:00, not wrapped at midnight, or undefined where the map has nothing to go by. */
  secondsAt(counter: number): number | undefined {
    return this.segmentAt(counter)?.secondsAt(counter);
  }

  /** Returns the counter at a timecode, on the segment that holds `near`: by default the latest. */
  counterAt(seconds: number, near = this.segments.at(-1)?.to ?? 0): number | undefined {
    const segment = this.segmentAt(near);
    if (!segment) return undefined;
    let counter = near;
    // The slope is right to some ppm, so each round gains five digits.
    for (let round = 0; round < 4; round++) {
      counter += shortest(seconds - segment.secondsAt(counter), this.day) / segment.slope;
    }
    return counter;
  }

  /**
   * If the map does not put `counter` within `tolerance` of `seconds` and a later segment would, runs that
   * one back to there. Returns whether it did.
   */
  runBack(counter: number, seconds: number, tolerance: number): boolean {
    const { segments } = this;
    const current = this.segmentAt(counter);
    if (!current) return false;
    const agrees = (segment: ClockSegment): boolean =>
      Math.abs(shortest(segment.secondsAt(counter) - seconds, this.day)) < tolerance;
    const wanted = segments.slice(segments.indexOf(current)).find(agrees);
    if (!wanted || wanted === current) return false;
    const first = segments.findIndex(({ from }) => from > counter);
    segments.splice(first, segments.indexOf(wanted) - first);
    wanted.from = counter;
    return true;
  }

  /** Runs the latest segment back to an earlier counter, but not over the whole of the one before it. Returns false if it cannot. */
  beginLatestAt(counter: number): boolean {
    const [before, latest] = this.segments.slice(-2);
    if (!before || !latest || !(counter > before.from)) return false;
    latest.from = Math.min(latest.from, counter);
    return true;
  }

  /** Returns the recent timecode seconds per nominal second of the stream: 1 but for drift, and negative in reverse. */
  get speed(): number {
    return (this.segments.at(-1)?.slope ?? 1 / this.countRate) * this.countRate;
  }

  /** Returns how much faster than timecode the stream's clock runs. */
  get driftPpm(): number | undefined {
    const last = this.segments.at(-1);
    return last && (1 / (last.steadySlope * this.countRate) - 1) * 1e6;
  }

  /** Returns the map from `from` to `to` as points, with both ends of each segment's part among them. */
  points(from: number, to: number): ClockPoint[] {
    return this.segments.flatMap((segment, index) => {
      const start = Math.max(from, index === 0 ? -Infinity : this.endOf(index - 1));
      const end = Math.min(to, this.endOf(index));
      if (start >= end) return [];
      return [start, ...segment.knotsBetween(start, end), end].map((counter) => ({
        counter,
        seconds: segment.secondsAt(counter),
        segment: segment.id,
      }));
    });
  }

  /** A gap belongs to the earlier segment for as long as that freewheels, and then to the later one. */
  private endOf(index: number): number {
    const { segments, freewheelCounts } = this;
    return Math.min(segments[index]!.to + freewheelCounts, segments[index + 1]?.from ?? Infinity);
  }

  private segmentAt(counter: number): ClockSegment | undefined {
    let index = this.segments.length;
    while (index > 0 && counter < this.endOf(index - 1)) index--;
    return this.segments[index];
  }
}

/** A speed within drift of normal is normal: the clock map and the encoder's slew deal with the rest. */
export function nominalIfNear(speed: number): number {
  return Math.abs(speed - 1) < 0.005 ? 1 : speed;
}
