/** A sample beyond this, 120 dB over full scale, is damage and not audio. */
const LARGEST_SAMPLE = 1e6;
/** Positions and sums start afresh this often, so that both stay small and exact. */
const RENEWAL = 1 << 22;

/** Returns the sum of the signal before `position`, where sample n covers n to n + 1. */
export function sumAt(sums: Float64Array, mask: number, position: number): number {
  const whole = position | 0;
  const before = sums[whole & mask]!;
  return before + (sums[(whole + 1) & mask]! - before) * (position - whole);
}

/** Keeps the recent past of a signal as running sums, which give its integral over any span in two look-ups. */
export class RunningSum {
  readonly sums: Float64Array;
  readonly mask: number;
  /** This is the position after the newest sample. It begins one ring in, after a past of silence. */
  end: number;
  /** Add this to a position to get the stream's sample number. */
  origin: number;

  constructor(leastSamples: number) {
    const size = 2 ** Math.ceil(Math.log2(leastSamples));
    this.sums = new Float64Array(size);
    this.mask = size - 1;
    this.end = size;
    this.origin = -size;
  }

  /** Takes up to `most` samples from `from` on, and returns how many. */
  append(samples: Float32Array, from: number, most: number): number {
    const first = (this.end + 1) & this.mask;
    const count = Math.min(most, samples.length - from, this.sums.length - first);
    const before = this.sums[this.end & this.mask]!;
    const after = accumulate(samples, from, count, this.sums, first, before);
    if (!(Math.abs(after - before) <= LARGEST_SAMPLE)) {
      const intact = samples.slice(from, from + count).map((x) => (Math.abs(x) <= LARGEST_SAMPLE ? x : 0));
      accumulate(intact, 0, count, this.sums, first, before);
    }
    this.end += count;
    return count;
  }

  /** When it is due, moves all positions back. Returns by how much. */
  renew(): number {
    const { sums } = this;
    if (this.end < RENEWAL + 2 * sums.length) return 0;
    const shift = this.end - (this.end & this.mask) - sums.length;
    const newest = sums[this.end & this.mask]!;
    for (let i = 0; i < sums.length; i++) sums[i]! -= newest;
    this.end -= shift;
    this.origin += shift;
    return shift;
  }
}

function accumulate(
  samples: Float32Array,
  from: number,
  count: number,
  sums: Float64Array,
  first: number,
  start: number,
): number {
  let sum = start;
  let to = first | 0;
  let at = from | 0;
  const end = (at + count) | 0;
  // Added in pairs, samples wait less for each other. `| 0` spares the overflow checks.
  for (const last = (end - 3) | 0; at < last; at = (at + 4) | 0, to = (to + 4) | 0) {
    const one = samples[at]!;
    const two = one + samples[(at + 1) | 0]!;
    const three = samples[(at + 2) | 0]!;
    const four = samples[(at + 3) | 0]!;
    const halfway = sum + two;
    sums[to] = sum + one;
    sums[(to + 1) | 0] = halfway;
    sums[(to + 2) | 0] = halfway + three;
    sums[(to + 3) | 0] = sum = halfway + (three + four);
  }
  while (at < end) sums[to++] = sum += samples[at++]!;
  return sum;
}
