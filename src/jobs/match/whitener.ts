import FFT from 'fft.js';

/** Sound is matched at this rate. A phone passes little above half of it, and a room leaves little there. */
export const PRINT_RATE = 8000;

const FRAME = 512;
const HOP = FRAME / 2;
const LOWEST_BIN = Math.ceil((100 * FRAME) / PRINT_RATE);
const HIGHEST_BIN = Math.floor((3600 * FRAME) / PRINT_RATE);
/** A bin below this share of the frame's level holds only what a codec or a filter left, so it is not raised. */
const FLOOR = 0.2;
/** A bin's past fades by this share in each frame. One that has not risen above its past keeps the share `least`. */
const ONSET = { fading: 0.6, least: 0.1 };
/** It is applied twice, and its squares add up to one. */
const TAPER = Float64Array.from({ length: FRAME }, (_, at) => Math.sin((Math.PI * (at + 0.5)) / FRAME));

/**
 * Gives every frequency the same level and keeps its phase, so that a loud steady partial counts no more than the rest.
 * A frequency counts as far as it has just risen: that is direct sound, and what only rings on is the room or a hum.
 * A frame keeps the root of its own level. That lets a lone clap outweigh the noise around it, and tames automatic gain.
 */
export class Whitener {
  private readonly fft = new FFT(FRAME);
  /** Two overlapping frames go through one transform, as its real and imaginary parts. */
  private readonly input = new Float64Array(FRAME + HOP);
  private readonly output = new Float64Array(FRAME + HOP);
  private readonly signal = new Float64Array(2 * FRAME);
  private readonly spectrum = new Float64Array(2 * FRAME);
  private readonly halves = [new Float64Array(FRAME), new Float64Array(FRAME)] as const;
  private readonly sizes = new Float64Array(HOP);
  private readonly past = new Float64Array(HOP);
  private filled = HOP;
  private skipped = HOP;

  /** `emit` gets the samples in step with those that were written. They are valid until it returns. */
  constructor(private readonly emit: (samples: Float64Array) => void) {}

  write(samples: Float64Array): void {
    for (let taken = 0; taken < samples.length;) {
      const part = samples.subarray(taken, taken + this.input.length - this.filled);
      this.input.set(part, this.filled);
      taken += part.length;
      if ((this.filled += part.length) === this.input.length) this.whitenPair();
    }
  }

  /** Emits all that was written, and some silence after it. */
  end(): void {
    this.write(new Float64Array(FRAME + HOP));
  }

  private whitenPair(): void {
    const { fft, input, output, signal, spectrum } = this;
    const [first, second] = this.halves;
    for (let at = 0; at < FRAME; at++) {
      signal[2 * at] = TAPER[at]! * input[at]!;
      signal[2 * at + 1] = TAPER[at]! * input[at + HOP]!;
    }
    fft.transform(spectrum, signal);
    for (let at = 2 * LOWEST_BIN; at <= 2 * HIGHEST_BIN; at += 2) {
      const mirror = 2 * FRAME - at;
      first[at] = spectrum[at]! + spectrum[mirror]!;
      first[at + 1] = spectrum[at + 1]! - spectrum[mirror + 1]!;
      second[at] = spectrum[at + 1]! + spectrum[mirror + 1]!;
      second[at + 1] = spectrum[mirror]! - spectrum[at]!;
    }
    this.flatten(first);
    this.flatten(second);
    spectrum.fill(0);
    for (let at = 2 * LOWEST_BIN; at <= 2 * HIGHEST_BIN; at += 2) {
      const mirror = 2 * FRAME - at;
      spectrum[at] = first[at]! - second[at + 1]!;
      spectrum[at + 1] = first[at + 1]! + second[at]!;
      spectrum[mirror] = first[at]! + second[at + 1]!;
      spectrum[mirror + 1] = second[at]! - first[at + 1]!;
    }
    fft.inverseTransform(signal, spectrum);
    for (let at = 0; at < FRAME; at++) {
      output[at]! += TAPER[at]! * signal[2 * at]!;
      output[at + HOP]! += TAPER[at]! * signal[2 * at + 1]!;
    }
    this.emit(output.subarray(this.skipped, FRAME));
    this.skipped = 0;
    output.copyWithin(0, FRAME).fill(0, HOP);
    input.copyWithin(0, FRAME);
    this.filled = HOP;
  }

  private flatten(bins: Float64Array): void {
    const { sizes, past } = this;
    let roots = 0;
    for (let bin = LOWEST_BIN; bin <= HIGHEST_BIN; bin++) {
      const [real, imaginary] = [bins[2 * bin]!, bins[2 * bin + 1]!];
      roots += Math.sqrt((sizes[bin] = Math.sqrt(real * real + imaginary * imaginary)));
    }
    // A mean of roots hardly moves for a hum or a few partials.
    const root = roots / (HIGHEST_BIN - LOWEST_BIN + 1);
    // A float file may hold values that are no numbers.
    if (!(root > 0 && root < Infinity)) return void bins.fill(0);
    for (let bin = LOWEST_BIN; bin <= HIGHEST_BIN; bin++) {
      const size = sizes[bin]!;
      const risen = size > past[bin]! ? Math.max(ONSET.least, 1 - past[bin]! / size) : ONSET.least;
      const gain = (risen * root) / (size + FLOOR * root * root);
      past[bin]! += ONSET.fading * (size - past[bin]!);
      bins[2 * bin]! *= gain;
      bins[2 * bin + 1]! *= gain;
    }
  }
}
