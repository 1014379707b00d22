import { clamp } from '../../support/numbers.js';
import type { BitPhase } from './bit-search.js';
import { sumAt, type RunningSum } from './running-sum.js';

/** The clock remembers this many boundaries; boundary k is at index `k & HISTORY_MASK`. */
const HISTORY = 1024;
export const HISTORY_MASK = HISTORY - 1;
/** A new lock reads this far back into what the search passed over. */
export const LOOK_BACK_BITS = 640;
const SETTLING_BITS = 64;
/** This floor keeps digital silence from dividing by zero. */
const FAINTEST = 1e-12;

/**
 * The clock is a second-order phase-locked loop on the bit boundaries. Each boundary has an edge, so the
 * matched filter for it is the half bit after less the half bit before, which is blind to DC and nearly to
 * hum.
 */
export class BitClock {
  /** A step is the matched filter's output, as a signed amplitude. A bit is 1 when its two boundaries agree in sign. */
  readonly steps = new Float64Array(HISTORY);
  /** Each boundary was measured at this position. */
  readonly edges = new Float64Array(HISTORY);
  /** The oldest boundary of this lock has this number. */
  first = 0;
  /** Boundary number `next` is measured next, and is expected at `position`. */
  next = 0;
  position = 0.5;
  /** A bit lasts this many samples. */
  period = 0.5;
  private amplitude = 0.5;
  private gain = 0.5;
  /** The last timing error is applied a bit late, so that the processor can work on two bits at once. */
  private error = 0.5;

  constructor(private readonly signal: RunningSum) {}

  /** A clear signal affords a quick loop, which follows wow and shuttling; a noisy one needs a slow loop. */
  adapt(clarity: number): void {
    this.gain = clamp(0.02 * clarity, 0.05, 0.16);
  }

  /** Settles on the signal up to `end`, then measures backwards from there, at most to `earliest`. */
  lock(phase: BitPhase, earliest: number, end: number): void {
    this.position = phase.position;
    this.period = phase.period;
    this.amplitude = phase.amplitude;
    this.error = 0;
    this.adapt(phase.clarity);
    this.advance(end, HISTORY);
    // A first guess at the period can be a percent off, which takes the loop longer than one pass to correct.
    this.runBack(earliest, SETTLING_BITS);
    this.advance(end, HISTORY);
    const { position, period, amplitude } = this;
    this.next = HISTORY - 1;
    this.runBack(earliest, LOOK_BACK_BITS);
    this.first = this.next + 1;
    this.next = HISTORY;
    this.position = position;
    this.period = period;
    this.amplitude = amplitude;
    this.error = 0;
  }

  /** Measures up to `most` boundaries, as far as the signal before `end` allows. */
  advance(end: number, most: number): void {
    this.run(1, end, most);
  }

  /** Follows the signal's renewal, and keeps the boundaries' numbers small. Returns by how much they fell. */
  renew(shift: number): number {
    this.position -= shift;
    for (let i = 0; i < HISTORY; i++) this.edges[i]! -= shift;
    const fall = Math.max(0, (this.next & ~HISTORY_MASK) - HISTORY);
    this.next -= fall;
    this.first = Math.max(0, this.first - fall);
    return fall;
  }

  /** Turns round at the last boundary measured. */
  private runBack(earliest: number, most: number): void {
    this.position -= this.period;
    this.error = 0;
    this.run(-1, earliest, most);
  }

  private run(direction: number, limit: number, most: number): void {
    const { steps, edges, gain } = this;
    const { sums, mask } = this.signal;
    const periodGain = (direction * gain * gain) / 4;
    let { position, period, amplitude, error, next } = this;
    for (let left = most; left > 0 && direction * (limit - position) > 0.5 * period + 1; left--) {
      const half = 0.5 * period;
      const eighth = 0.125 * period;
      const before = sumAt(sums, mask, position - half);
      const after = sumAt(sums, mask, position + half);
      const step = (after + before - 2 * sumAt(sums, mask, position)) / period;
      const size = Math.abs(step);
      // The integral across the edge is zero when it is centred. Taking off the whole bit's share removes DC.
      const across =
        sumAt(sums, mask, position + eighth) - sumAt(sums, mask, position - eighth) - 0.25 * (after - before);
      const late = (-across * step) / (1.5 * (size + FAINTEST) * (amplitude + FAINTEST));
      // The error is limited to a quarter of a bit either way, without a branch to mispredict.
      const limited = 0.5 * (Math.abs(late + 2 * eighth) - Math.abs(late - 2 * eighth));
      steps[next & HISTORY_MASK] = step;
      edges[next & HISTORY_MASK] = position + limited;
      next += direction;
      position += direction * period + gain * error;
      period += periodGain * error;
      amplitude += 0.03 * (size - amplitude);
      error = limited;
    }
    this.position = position;
    this.period = period;
    this.amplitude = amplitude;
    this.error = error;
    this.next = next;
  }
}
