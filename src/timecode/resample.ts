/** Interpolates at any positions, band-limited by a Kaiser-windowed sinc. */

/** The table has this many rows for each sample of the slower side. Lines between them are good to -110 dB. */
const PHASES = 512;
/** This gives about 100 dB in both bands. */
const KAISER_BETA = 10;
/**
 * Where only drift is removed, the cutoff lies at half the rate: a whole-sample shift then changes
 * nothing, and 32 taps are exact to 0.4 of the rate. Below 48 kHz it takes 40 to reach 18 kHz.
 */
const DRIFT = { taps: 32, cutoff: 0.5 };
const DRIFT_AT_LOW_RATE = { taps: 40, cutoff: 0.5 };
/** A change of rate passes 0.41 of the lower rate, and stops all from half of it. */
const CHANGE = { taps: 72, cutoff: 0.455 };
/** Values are made this many at a time while their positions slide by less than a row of the table. */
const GROUP = 4;
const MAX_GROUPED_DRIFT = 1 / PHASES / GROUP;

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

  /** The nominal rates set the bandwidth. Drift comes in through each call's `step`. */
  constructor(
    fromRate: number,
    toRate: number,
    private readonly channelCount: number,
  ) {
    const design = fromRate !== toRate ? CHANGE : fromRate < 48_000 ? DRIFT_AT_LOW_RATE : DRIFT;
    const stretch = Math.max(1, fromRate / toRate);
    const taps = (this.taps = 2 * Math.ceil((design.taps * stretch) / 2));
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
   * `input`. Both are interleaved, and `input` must hold what those positions reach, and a frame more each way.
   */
  render(input: Float64Array, position: number, step: number, output: Float64Array): void {
    const count = output.length / this.channelCount;
    const grouped = Math.abs(step - 1) <= MAX_GROUPED_DRIFT ? count - (count % GROUP) : 0;
    this.renderGroups(input, position, step, output, grouped);
    for (let index = grouped; index < count; index++)
      this.renderOne(input, position + index * step, output, index);
  }

  /**
   * At a small drift, neighbours lie between the same two rows of the table, so each weight and each sample
   * is fetched once for four values. Fetching, with its bounds check, costs more than the arithmetic.
   */
  private renderGroups(
    input: Float64Array,
    position: number,
    step: number,
    output: Float64Array,
    count: number,
  ): void {
    const { channelCount: stride, table, taps, phases, reach } = this;
    const slide = (step - 1) * phases;
    for (let index = 0; index < count; index += GROUP) {
      const middle = position + index * step + 1.5 * (step - 1);
      const whole = middle | 0;
      const phase = (middle - whole) * phases;
      const share = phase - (phase | 0) - 1.5 * slide;
      const row = ((phase | 0) * taps) | 0;
      const end = (row + taps) | 0;
      for (let channel = 0; channel < stride; channel++) {
        let at = ((whole - reach + 1) * stride + channel) | 0;
        let a = input[at]!;
        let b = input[(at = (at + stride) | 0)]!;
        let c = input[(at = (at + stride) | 0)]!;
        // prettier-ignore
        let early0 = 0, early1 = 0, early2 = 0, early3 = 0, late0 = 0, late1 = 0, late2 = 0, late3 = 0;
        for (let tap = row; tap < end; tap = (tap + 1) | 0) {
          const d = input[(at = (at + stride) | 0)]!;
          const early = table[tap]!;
          const late = table[(tap + taps) | 0]!;
          early0 += early * a;
          early1 += early * b;
          early2 += early * c;
          early3 += early * d;
          late0 += late * a;
          late1 += late * b;
          late2 += late * c;
          late3 += late * d;
          a = b;
          b = c;
          c = d;
        }
        const to = index * stride + channel;
        output[to] = early0 + share * (late0 - early0);
        output[to + stride] = early1 + (share + slide) * (late1 - early1);
        output[to + 2 * stride] = early2 + (share + 2 * slide) * (late2 - early2);
        output[to + 3 * stride] = early3 + (share + 3 * slide) * (late3 - early3);
      }
    }
  }

  private renderOne(input: Float64Array, position: number, output: Float64Array, index: number): void {
    const { channelCount: stride, table, taps, phases, reach, weights } = this;
    const whole = position | 0;
    const phase = (position - whole) * phases;
    const share = phase - (phase | 0);
    for (let tap = 0, at = ((phase | 0) * taps) | 0; tap < taps; tap++, at++) {
      const early = table[at]!;
      weights[tap] = early + share * (table[(at + taps) | 0]! - early);
    }
    // Two channels share each weight. The last of an odd number is its own partner.
    for (let channel = 0; channel < stride; channel += 2) {
      const partner = channel + 1 < stride ? 1 : 0;
      let first = 0;
      let second = 0;
      for (
        let tap = 0, at = ((whole - reach + 1) * stride + channel) | 0;
        tap < taps;
        tap++, at = (at + stride) | 0
      ) {
        const weight = weights[tap]!;
        first += weight * input[at]!;
        second += weight * input[(at + partner) | 0]!;
      }
      output[index * stride + channel] = first;
      output[index * stride + channel + partner] = second;
    }
  }
}
