/** Correlates an excerpt of one print with a longer one of another, and says how far a peak stands above chance. */
import FFT from 'fft.js';
import { clamp } from '../../support/numbers.js';
import type { SoundPrint } from './print.js';
import { PRINT_RATE } from './whitener.js';

const ENERGY_SAMPLES = 16;
/** A peak is this many seconds wide on each side. */
const PEAK_SECONDS = 0.001;

/** The band's bins alone are transformed back, which gives the envelope at every `stride`th lag. */
export interface Band {
  readonly lowestHz: number;
  readonly highestHz: number;
  readonly stride: number;
}

export interface Peak {
  /** The short excerpt fits this many seconds into the long one. */
  readonly offset: number;
  readonly power: number;
}

const transforms = new Map<number, { fft: FFT; input: Float64Array; output: Float64Array }>();

function transformOf(size: number): NonNullable<ReturnType<typeof transforms.get>> {
  if (!transforms.has(size))
    transforms.set(size, {
      fft: new FFT(size),
      input: new Float64Array(2 * size),
      output: new Float64Array(2 * size),
    });
  return transforms.get(size)!;
}

/** An excerpt can be loaded again and again, so that a long search makes no garbage. */
export class Excerpt {
  readonly spectrum: Float64Array;
  /** These are the sums of squares of every `ENERGY_SAMPLES` samples. */
  readonly energies: Float64Array;
  length = 0;

  /** `size` is a power of two. */
  constructor(readonly size: number) {
    this.spectrum = new Float64Array(size);
    this.energies = new Float64Array(size / ENERGY_SAMPLES);
  }

  /** Reads `length` samples from sample `first` on, stretched as by a clock that is `slope` slow. */
  load(print: SoundPrint, first: number, length: number, slope = 0): this {
    const { size, energies } = this;
    const { fft, input, output } = transformOf(size);
    const samples = input.subarray(0, size).fill(0, length);
    print.read(first, samples.subarray(0, (this.length = length)), 1 / (1 + slope));
    energies.fill(0);
    for (let at = 0; at < length; at++) energies[(at / ENERGY_SAMPLES) | 0]! += samples[at]! * samples[at]!;
    fft.realTransform(output, samples);
    this.spectrum.set(output.subarray(0, size));
    return this;
  }

  /** Gives the seconds from its start at which its energy is centred. */
  get centre(): number {
    let [sum, moment] = [0, 0];
    for (let at = 0; at < this.length / ENERGY_SAMPLES; at++) {
      sum += this.energies[at]!;
      moment += this.energies[at]! * (at + 0.5);
    }
    return (sum > 0 ? (moment / sum) * ENERGY_SAMPLES : this.length / 2) / PRINT_RATE;
  }
}

/** A correlation is valid until the next one of its size is made. */
export class Correlation {
  /** This is the squared envelope, which polarity and a microphone's phase do not change. */
  readonly powers: Float64Array;
  /** Neighbouring powers are this many seconds apart. */
  readonly step: number;
  private readonly total: number;

  constructor(
    private readonly short: Excerpt,
    private readonly long: Excerpt,
    { lowestHz, highestHz, stride }: Band,
  ) {
    const { fft, input, output } = transformOf(long.size / stride);
    const [ours, theirs] = [short.spectrum, long.spectrum];
    const first = 2 * Math.round((lowestHz * long.size) / PRINT_RATE);
    const end = 2 * Math.round((highestHz * long.size) / PRINT_RATE);
    // The conjugate goes through the forward transform, which gives the same envelope as the inverse.
    for (let at = first; at < end; at += 2) {
      input[at - first] = theirs[at]! * ours[at]! + theirs[at + 1]! * ours[at + 1]!;
      input[at - first + 1] = theirs[at]! * ours[at + 1]! - theirs[at + 1]! * ours[at]!;
    }
    fft.transform(output, input.fill(0, end - first));
    const powers = (this.powers = output.subarray(0, Math.floor((long.length - short.length) / stride) + 1));
    let total = 0;
    for (let at = 0; at < powers.length; at++)
      total += powers[at] = output[2 * at]! * output[2 * at]! + output[2 * at + 1]! * output[2 * at + 1]!;
    this.total = total;
    this.step = stride / PRINT_RATE;
  }

  /** Gives the highest peak between two offsets. The flank of one outside them is none, and has no power. */
  highest(from = 0, to = Infinity): Peak {
    const { powers, step } = this;
    const end = Math.min(powers.length - 1, Math.floor(to / step) + 1);
    let [best, power] = [0, 0];
    for (let at = Math.max(1, Math.ceil(from / step)); at < end; at++) {
      const here = powers[at]!;
      if (here > power && here >= powers[at - 1]! && here >= powers[at + 1]!) [best, power] = [at, here];
    }
    if (power === 0) return { offset: from, power };
    const [left, right] = [powers[best - 1]!, powers[best + 1]!];
    return { offset: (best + ((right - left) / (2 * (2 * power - left - right)) || 0)) * step, power };
  }

  /**
   * Gives a peak's power over what unrelated sound would reach there, so that chance passes x with a probability of e to
   * the -x. Where two loud moments meet, chance reaches more, and that is allowed for.
   */
  strengthOf({ offset, power }: Peak): number {
    const { powers, step, total } = this;
    if (power === 0) return 0;
    const [at, width] = [Math.round(offset / step), Math.ceil(PEAK_SECONDS / step)];
    let rest = total;
    for (let near = Math.max(0, at - width); near <= Math.min(powers.length - 1, at + width); near++)
      rest -= powers[near]!;
    const [ours, theirs] = [this.short.energies, this.long.energies];
    const count = Math.floor(this.short.length / ENERGY_SAMPLES);
    const lags = Math.floor(this.long.length / ENERGY_SAMPLES) - count + 1;
    const lag = clamp(Math.round((offset * PRINT_RATE) / ENERGY_SAMPLES), 0, lags - 1);
    let [here, everywhere, sliding] = [0, 0, 0];
    for (let block = 0; block < lags; block++) sliding += theirs[block]!;
    for (let block = 0; block < count; block++) {
      here += ours[block]! * theirs[block + lag]!;
      everywhere += (ours[block]! * sliding) / lags;
      sliding += (theirs[block + lags] ?? 0) - theirs[block]!;
    }
    // The sum of the powers is the measure of chance, since a tone or a hum raises them all.
    const chance = ((rest / powers.length) * here) / everywhere;
    return chance > 0 ? power / chance : 0;
  }
}
