import { LineFit } from './line-fit.js';

/** This says how good a kind of observation is, in seconds. */
export interface Precision {
  /** One observation is usually off by this much. */
  readonly noise: number;
  /** An observation further than this from the map is a jump. */
  readonly tolerance: number;
  /** Observations are averaged into one knot over this long. */
  readonly knotSpan: number;
  /** The tolerance grows by this much for each second without an observation. The default suits a crystal. */
  readonly drift?: number;
  /** @internal A segment's first observation counts for this share of a later one. The default is 1. */
  readonly firstWeight?: number;
}

/** A crystal is expected to be within this share of its nominal rate. */
export const USUAL_DRIFT = 100e-6;
/** The slope rests on few enough knots to follow a clock that wanders with temperature. */
const KNOTS_FOR_SLOPE = 8;
const KNOTS_FOR_DRIFT = 60;

/** A segment is an unbroken run of timecode. Straight lines join its knots, each the mean of nearby observations. */
export class ClockSegment {
  /** The latest observation was at this counter. */
  to: number;
  private readonly knots: LineFit[] = [];
  private open = new LineFit();
  private openedAt: number;
  private tail: { x: number; y: number; slope: number } | undefined;

  constructor(
    readonly id: number,
    /** The first observation was at this counter, unless the segment has been run back. */
    public from: number,
    readonly precision: Precision,
    private readonly countRate: number,
    private readonly speed: number,
  ) {
    this.to = this.openedAt = from;
  }

  add(counter: number, seconds: number, mostKnots: number): void {
    if (counter - this.openedAt >= this.precision.knotSpan * this.countRate) {
      if (this.knots.push(this.open) > mostKnots) this.knots.shift();
      this.open = new LineFit();
      this.openedAt = counter;
    }
    const isFirst = this.knots.length === 0 && this.open.count === 0;
    this.open.add(counter, seconds, isFirst ? this.precision.firstWeight : 1);
    this.to = counter;
    this.tail = undefined;
  }

  secondsAt(counter: number): number {
    const { knots } = this;
    const after = this.firstKnotAfter(counter);
    const [left, right] = [knots[after - 1], knots[after]];
    if (left && right) return left.y + ((right.y - left.y) * (counter - left.x)) / (right.x - left.x);
    if (right)
      return (
        right.y + (counter - right.x) * this.slopeOf([...knots.slice(0, KNOTS_FOR_SLOPE), ...this.young()])
      );
    this.tail ??= this.fitTail();
    return this.tail.y + (counter - this.tail.x) * this.tail.slope;
  }

  /** Returns the recent timecode seconds per count. */
  get slope(): number {
    return (this.tail ??= this.fitTail()).slope;
  }

  /** Returns the slope over a longer time, which steadies it for display. */
  get steadySlope(): number {
    return this.slopeOf([...this.knots.slice(-KNOTS_FOR_DRIFT), this.open]);
  }

  /** Returns the counters of the finished knots in (from, to). */
  knotsBetween(from: number, to: number): number[] {
    return this.knots
      .slice(this.firstKnotAfter(from), this.firstKnotAfter(to))
      .map((knot) => knot.x)
      .filter((counter) => counter < to);
  }

  private young(): LineFit[] {
    return this.knots.length < KNOTS_FOR_SLOPE ? [this.open] : [];
  }

  private fitTail(): { x: number; y: number; slope: number } {
    const { x, y } = LineFit.of([...this.knots.slice(-1), this.open]);
    return { x, y, slope: this.slopeOf([...this.knots.slice(-KNOTS_FOR_SLOPE), this.open]) };
  }

  private slopeOf(parts: LineFit[]): number {
    const stiffness = ((this.precision.noise / USUAL_DRIFT) * this.countRate) ** 2;
    return LineFit.of(parts).slope(this.speed / this.countRate, stiffness);
  }

  private firstKnotAfter(counter: number): number {
    let [low, high] = [0, this.knots.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.knots[middle]!.x <= counter) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
