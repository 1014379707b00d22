export interface MeasuredRate {
  /** The stream made this many counts a second, give or take `error`, which is a share of it. */
  readonly rate: number;
  readonly error: number;
  /** The measurement covers this many seconds, up to the latest arrival. */
  readonly seconds: number;
}

interface Point {
  readonly count: number;
  readonly time: number;
}

/** Only the last arrival within this long is kept, which is the promptest where data comes in bursts. */
const BUCKET_SECONDS = 0.05;
const MAX_POINTS = 400;
const MIN_POINTS = 4;
/** No time of arrival is trusted more closely than this. */
const JITTER_SECONDS = 0.0005;

/**
 * Measures a stream's rate with no regard to what it should be. One loss, stall or burst leaves the arrivals far from
 * a straight line, and so shows as a large error and not as another rate.
 */
export class RateMeter {
  private points: Point[] = [];
  private count = 0;
  private latest: Point | undefined;
  private bucketEnd = -Infinity;

  /** Notes that `count` more had come by `time`. Returns whether there is something new to measure. */
  add(count: number, time: number): boolean {
    const closed = time >= this.bucketEnd ? this.latest : undefined;
    if (closed && this.points.push(closed) > MAX_POINTS) this.points.shift();
    if (time >= this.bucketEnd) this.bucketEnd = time + BUCKET_SECONDS;
    this.latest = { count: (this.count += count), time };
    return closed !== undefined;
  }

  restart(): void {
    [this.points, this.latest, this.bucketEnd] = [[], undefined, -Infinity];
  }

  /** Measures over at least so many seconds, or gives undefined until the stream has run for that long. */
  over(seconds: number): MeasuredRate | undefined {
    const { points } = this;
    const last = points.at(-1);
    if (!last) return undefined;
    let from = points.length - MIN_POINTS;
    while (from >= 0 && last.time - points[from]!.time < seconds) from--;
    const first = points[from];
    if (!first) return undefined;
    const span = last.time - first.time;
    const rate = (last.count - first.count) / span;
    let [earliest, latest] = [0, 0];
    for (let index = from + 1; index < points.length; index++) {
      const { count, time } = points[index]!;
      const late = time - first.time - (count - first.count) / rate;
      [earliest, latest] = [Math.min(earliest, late), Math.max(latest, late)];
    }
    return { rate, error: (latest - earliest + JITTER_SECONDS) / span, seconds: span };
  }
}
