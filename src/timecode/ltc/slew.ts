import { clamp } from '../../support/numbers.js';

/** The speed is bent by at most the first share, and at most the second is learnt as steady drift. */
const MAX_SLEW = 0.02;
const MAX_DRIFT = 0.01;
/** These are the loop's natural frequencies in radians a second, for a jittery target and for an exact one. */
const SLOWEST = 0.3;
const QUICKEST = 2;
/** The loop slows down once the target's jitter passes this many seconds. */
const SMALL_JITTER = 1e-4;
/** A smaller error is only the rounding of a position. */
const ROUNDING_SECONDS = 1e-8;
const LONGEST_STEP = 0.1;

/** This critically damped loop turns errors of position into a gentle change of speed. */
export class Slew {
  private smoothed = 0;
  private drift = 0;
  private jitter = 0;
  private lastError: number | undefined;

  /** After a jump the error is gone, but the two clocks drift as before. */
  restart(): void {
    this.smoothed = 0;
    this.lastError = undefined;
  }

  /** Returns the factor on the speed. The signal is `error` behind, and `elapsed` has passed since the last call. */
  steer(error: number, elapsed: number): number {
    const step = Math.min(elapsed, LONGEST_STEP);
    const change = Math.abs(error - (this.lastError ?? error));
    this.lastError = error;
    // The estimate rises quickly and falls slowly, so that jitter is held off from its first moments.
    this.jitter += (change - this.jitter) * Math.min(1, step * (change > 4 * this.jitter ? 10 : 2));
    const frequency = clamp(QUICKEST * (SMALL_JITTER / this.jitter) ** (2 / 3), SLOWEST, QUICKEST);
    const real = Math.abs(error) < ROUNDING_SECONDS ? 0 : error;
    this.smoothed += (real - this.smoothed) * Math.min(1, 6 * frequency * step);
    const slew = this.drift + 2 * frequency * this.smoothed;
    if (Math.abs(slew) < MAX_SLEW) {
      this.drift = clamp(this.drift + frequency ** 2 * this.smoothed * step, -MAX_DRIFT, MAX_DRIFT);
    }
    return 1 + clamp(slew, -MAX_SLEW, MAX_SLEW);
  }
}
