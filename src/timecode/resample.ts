/** Band-limited interpolation with a Kaiser-windowed sinc, at any positions. */

/** Rows of the table for each sample of the slower side. Straight lines between them are good to -110 dB. */
const PHASES = 512;
/** Gives about 100 dB in both bands. */
const KAISER_BETA = 10;
/**
 * Where only drift is removed, the cutoff lies at half the rate: a whole-sample shift then changes
 * nothing, and 32 taps are exact to 0.4 of the rate. Below 48 kHz it takes 40 to reach 18 kHz.
 */
const DRIFT = { taps: 32, cutoff: 0.5 };
const DRIFT_AT_LOW_RATE = { taps: 40, cutoff: 0.5 };
/** A change of rate passes 0.41 of the lower rate, and stops all from half of it. */
const CHANGE = { taps: 72, cutoff: 0.455 };
/** The loops below take this many taps a turn. */
const UNROLLED = 4;

function bessel0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-17 * sum; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

export class Resampler {
  /** A value at position p is made of the samples from `floor(p) - reach + 1` to `floor(p) + reach`. */
  readonly reach: number;
  private readonly taps: number;
  private readonly phases: number;
  private readonly table: Float64Array;
  private readonly weights: Float64Array;

  /** The nominal rates, which set the bandwidth. Drift comes in through each call's `step`. */
  constructor(
    fromRate: number,
    toRate: number,
    private readonly channelCount: number,
  ) {
    const design = fromRate !== toRate ? CHANGE : fromRate < 48_000 ? DRIFT_AT_LOW_RATE : DRIFT;
    const stretch = Math.max(1, fromRate / toRate);
    const taps = (this.taps = UNROLLED * Math.ceil((design.taps * stretch) / UNROLLED));
    const phases = (this.phases = Math.ceil(PHASES / stretch));
    const reach = (this.reach = taps / 2);
    const width = (2 * design.cutoff) / stretch;
    const peak = bessel0(KAISER_BETA);
    this.weights = new Float64Array(taps);
    this.table = new Float64Array((phases + 1) * taps);
    for (let phase = 0; phase <= phases; phase++) {
      const row = this.table.subarray(phase * taps, (phase + 1) * taps);
      let sum = 0;
      for (let tap = 0; tap < taps; tap++) {
        const distance = tap - reach + 1 - phase / phases;
        const angle = Math.PI * width * distance;
        const window = bessel0(KAISER_BETA * Math.sqrt(1 - (distance / reach) ** 2)) / peak;
        sum += row[tap] = window * (angle === 0 ? 1 : Math.sin(angle) / angle);
      }
      for (let tap = 0; tap < taps; tap++) row[tap]! /= sum;
    }
  }

  /**
   * Fills `output` with the values at `position`, `position + step` and so on, counted in sample frames of
   * `input`. Both are interleaved, and `input` must hold all that those positions reach.
   */
  render(input: Float64Array, position: number, step: number, output: Float64Array): void {
    const { channelCount, reach, phases, taps } = this;
    const count = output.length / channelCount;
    for (let index = 0; index < count; index++) {
      const exact = position + index * step;
      const whole = exact | 0;
      const phase = (exact - whole) * phases;
      const row = phase | 0;
      const from = (whole - reach + 1) * channelCount;
      const to = index * channelCount;
      if (channelCount === 1) output[to] = this.one(input, from, row * taps, phase - row);
      else if (channelCount === 2) this.two(input, from, row * taps, phase - row, output, to);
      else this.many(input, from, row * taps, phase - row, output, to);
    }
  }

  private one(input: Float64Array, from: number, row: number, share: number): number {
    const { table, taps } = this;
    let early = 0;
    let late = 0;
    for (let at = row, end = (row + taps) | 0; at < end; at = (at + 4) | 0, from = (from + 4) | 0) {
      const next = (at + taps) | 0;
      const a = input[from]!;
      const b = input[(from + 1) | 0]!;
      const c = input[(from + 2) | 0]!;
      const d = input[(from + 3) | 0]!;
      early +=
        a * table[at]! + b * table[(at + 1) | 0]! + (c * table[(at + 2) | 0]! + d * table[(at + 3) | 0]!);
      late +=
        a * table[next]! +
        b * table[(next + 1) | 0]! +
        (c * table[(next + 2) | 0]! + d * table[(next + 3) | 0]!);
    }
    return early + share * (late - early);
  }

  private two(
    input: Float64Array,
    from: number,
    row: number,
    share: number,
    output: Float64Array,
    to: number,
  ): void {
    const { table, taps } = this;
    let left = 0;
    let right = 0;
    for (let at = row, end = (row + taps) | 0; at < end; at = (at + 2) | 0, from = (from + 4) | 0) {
      const a = table[at]!;
      const b = table[(at + 1) | 0]!;
      const first = a + share * (table[(at + taps) | 0]! - a);
      const second = b + share * (table[(at + taps + 1) | 0]! - b);
      left += first * input[from]! + second * input[(from + 2) | 0]!;
      right += first * input[(from + 1) | 0]! + second * input[(from + 3) | 0]!;
    }
    output[to] = left;
    output[to + 1] = right;
  }

  private many(
    input: Float64Array,
    from: number,
    row: number,
    share: number,
    output: Float64Array,
    to: number,
  ): void {
    const { table, taps, weights, channelCount } = this;
    for (let tap = 0; tap < taps; tap++) {
      const early = table[(row + tap) | 0]!;
      weights[tap] = early + share * (table[(row + taps + tap) | 0]! - early);
    }
    let channel = 0;
    for (; channel + 4 <= channelCount; channel += 4) {
      let a = 0,
        b = 0,
        c = 0,
        d = 0;
      for (let tap = 0, at = (from + channel) | 0; tap < taps; tap++, at = (at + channelCount) | 0) {
        const weight = weights[tap]!;
        a += weight * input[at]!;
        b += weight * input[(at + 1) | 0]!;
        c += weight * input[(at + 2) | 0]!;
        d += weight * input[(at + 3) | 0]!;
      }
      output[to + channel] = a;
      output[to + channel + 1] = b;
      output[to + channel + 2] = c;
      output[to + channel + 3] = d;
    }
    for (; channel < channelCount; channel++) {
      let sum = 0;
      for (let tap = 0, at = (from + channel) | 0; tap < taps; tap++, at = (at + channelCount) | 0)
        sum += weights[tap]! * input[at]!;
      output[to + channel] = sum;
    }
  }
}
