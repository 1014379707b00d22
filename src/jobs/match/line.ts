import { LineFit } from '../../timecode/line-fit.js';
import type { Guess, Reading } from './pair.js';
import type { Span } from './print.js';

/** One window gives a lag to about this many seconds, and two crystals differ by about this share. */
export const LAG_ERROR = 50e-6;
export const SLOPE_ERROR = 100e-6;
/** A crystal is taken to keep its rate for this long on each side. */
const REACH_SECONDS = 90;
const FEWEST_FITTED = 4;
/** Beyond its hits a line holds until its slope may have led it this far astray, and at most for so long. */
const BEYOND = { error: 0.00025, seconds: 300 };

/** A line is one lag that drifts smoothly, with the windows that show it. */
export class Line implements Span {
  /**
   * `hits` are in order, and there is at least one. In each of the `misses` both devices heard something, and it did not
   * fit. A window stands for `spacing` seconds, and `slope` is what the drift is drawn toward where the hits leave it open.
   */
  constructor(
    readonly hits: readonly Reading[],
    readonly misses: readonly Reading[],
    readonly spacing: number,
    readonly slope: number,
  ) {}

  get from(): number {
    return this.hits[0]!.window.from;
  }

  get to(): number {
    return this.hits.at(-1)!.window.to;
  }

  get evidence(): number {
    return this.spacing * this.hits.reduce((sum, { strength }) => sum + Math.sqrt(strength), 0);
  }

  /** The paths by which its hits fit lie this many seconds apart. */
  get spread(): number {
    const paths = this.hits.map(({ path = 0 }) => path);
    return Math.max(...paths) - Math.min(...paths);
  }

  /** Gives the seconds for which the line can be trusted before its first hit and after its last. */
  get reachBeyond(): number {
    const mean = this.hits.reduce((sum, { time }) => sum + time, 0) / this.hits.length;
    const spread = Math.sqrt(this.hits.reduce((sum, { time }) => sum + (time - mean) ** 2, 0));
    return Math.min(BEYOND.seconds, (BEYOND.error * spread) / LAG_ERROR);
  }

  /** Fits a straight line to the hits around a time, on both sides of it where there are any. */
  at(time: number): Guess {
    const hits = this.hits.filter(({ path }) => path === undefined);
    const distances = hits.map((hit) => Math.abs(hit.time - time)).sort((a, b) => a - b);
    const neighbours = [hits.findLast((hit) => hit.time <= time), hits.find((hit) => hit.time >= time)];
    const farthest = Math.max(
      distances[Math.min(hits.length, FEWEST_FITTED) - 1]!,
      ...neighbours.map((hit) => (hit ? Math.abs(hit.time - time) : 0)),
    );
    const reach = Math.max(REACH_SECONDS, 2 * farthest);
    const fit = new LineFit();
    for (const hit of hits)
      fit.add(hit.time - time, hit.lag, Math.max(0, 1 - ((hit.time - time) / reach) ** 2));
    const slope = fit.slope(this.slope, (LAG_ERROR / SLOPE_ERROR) ** 2);
    return { time, lag: fit.y - slope * fit.x, slope };
  }
}
