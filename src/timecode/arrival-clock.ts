import { clamp } from '../support/numbers.js';

export interface ArrivalOptions {
  /** The stream nominally makes this many counts a second. */
  readonly countRate: number;
  /** The true rate is likely to be within this share of nominal. The fit stays within five times this. */
  readonly rateError?: number;
  /** The promptest arrival of any half second is still likely to be this many seconds late. */
  readonly jitter?: number;
}

/** `x` is nominal seconds of the stream; `delay` is the arrival time less `x`. */
interface Arrival {
  x: number;
  delay: number;
}

const BUCKET_SECONDS = 0.5;
const MAX_BUCKETS = 120;
const BUCKETS_FOR_LATENESS = 4;
const HELD_UP_SECONDS = 0.25;
/** Gains that come within about this long belong to one burst. */
const BURST_SECONDS = 0.1;

/**
 * Relates a stream's counter to the computer's monotonic clock. Data is often late and never early,
 * so the line runs under the promptest arrivals and not through their mean.
 */
export class ArrivalClock {
  /** Arrivals that came before the line have moved it by this many seconds in all, which shows a backlog that cleared. */
  gained = 0;
  private readonly countRate: number;
  private readonly rateError: number;
  private readonly jitter: number;
  private promptest: Arrival[] = [];
  private bucketEnd = -Infinity;
  private recent = { gained: 0, time: 0 };
  private line = { x: 0, delay: 0, slope: 0 };

  constructor({ countRate, rateError = 200e-6, jitter = 1e-3 }: ArrivalOptions) {
    this.countRate = countRate;
    this.rateError = rateError;
    this.jitter = jitter;
  }

  /** Records that the stream had reached `counter` by `time` at the latest. */
  observe(counter: number, time: number): void {
    const x = counter / this.countRate;
    const arrival = { x, delay: time - x };
    const early = this.promptest.length > 0 ? Math.max(0, -this.above(arrival)) : 0;
    this.gained += early;
    const faded = this.recent.gained * Math.exp(Math.min(0, this.recent.time - time) / BURST_SECONDS);
    this.recent = { gained: faded + early, time };
    // All that came before was part of a backlog, and would tilt the line.
    if (early > 0 && this.recent.gained > 10 * this.jitter) this.restart();
    const last = this.promptest.at(-1);
    if (!last || x >= this.bucketEnd) {
      if (this.promptest.push(arrival) > MAX_BUCKETS) this.promptest.shift();
      this.bucketEnd = x + BUCKET_SECONDS;
    } else if (this.above(arrival) < this.above(last)) {
      Object.assign(last, arrival);
    } else {
      return;
    }
    this.fit();
  }

  /** Forgets the arrivals after a break in the stream. The old line answers until the next one. */
  restart(): void {
    this.promptest = [];
  }

  /** Sets a guess to answer with until the first arrival. */
  assume(counter: number, time: number): void {
    this.observe(counter, time);
    this.restart();
  }

  /** Returns nominal seconds of the stream that the fit rests on. */
  get fittedSeconds(): number {
    return (this.promptest.at(-1)?.x ?? 0) - (this.promptest[0]?.x ?? 0);
  }

  /** Returns the seconds by which every arrival of the last two seconds was late, which shows an unreported loss. */
  get lateness(): number {
    if (this.promptest.length <= BUCKETS_FOR_LATENESS) return 0;
    return Math.min(...this.promptest.slice(-BUCKETS_FOR_LATENESS).map((arrival) => this.above(arrival)));
  }

  /** Returns the seconds that the latest burst of arrivals has gained on the line. */
  get burstGain(): number {
    return this.recent.gained;
  }

  /** Returns counts per second of the monotonic clock. */
  get measuredRate(): number {
    return this.countRate / (1 + this.line.slope);
  }

  timeAt(counter: number): number {
    const x = counter / this.countRate;
    return x + this.line.delay + (x - this.line.x) * this.line.slope;
  }

  counterAt(time: number): number {
    const { x, delay, slope } = this.line;
    return (x + (time - delay - x) / (1 + slope)) * this.countRate;
  }

  private above({ x, delay }: Arrival): number {
    return delay - this.line.delay - (x - this.line.x) * this.line.slope;
  }

  private fit(): void {
    // While data is held up, its arrivals say nothing of the stream's rate, and would tilt the line.
    const prompt = this.promptest.findLastIndex((arrival, index, all) => {
      const before = all[index - 1];
      const isCatchingUp = before !== undefined && before.delay - arrival.delay > (arrival.x - before.x) / 2;
      return this.above(arrival) < (isCatchingUp ? 0 : HELD_UP_SECONDS);
    });
    const promptest = prompt < 0 ? this.promptest : this.promptest.slice(0, prompt + 1);
    const fittedSeconds = promptest.at(-1)!.x - promptest[0]!.x;
    const { x } = promptest.at(-1)!;
    // Over a short span a slope is mostly jitter, so it is trusted only as the span grows.
    const trust = fittedSeconds ** 2 / (fittedSeconds ** 2 + (this.jitter / this.rateError) ** 2);
    const slope = clamp(
      trust * hullSlope(promptest, x - fittedSeconds / 2),
      -5 * this.rateError,
      5 * this.rateError,
    );
    this.line = {
      x,
      slope,
      delay: Math.min(...promptest.map((arrival) => arrival.delay + (x - arrival.x) * slope)),
    };
  }
}

/** Returns the slope at `x` of the lower convex hull: the line under all arrivals that is nearest to them. */
function hullSlope(arrivals: readonly Arrival[], x: number): number {
  const slope = (a: Arrival, b: Arrival): number => (b.delay - a.delay) / (b.x - a.x);
  const hull: Arrival[] = [];
  for (const arrival of arrivals) {
    while (hull.length > 1 && slope(hull.at(-2)!, hull.at(-1)!) >= slope(hull.at(-1)!, arrival)) hull.pop();
    hull.push(arrival);
  }
  const after = hull.findIndex((corner) => corner.x > x);
  return after > 0 ? slope(hull[after - 1]!, hull[after]!) : 0;
}
