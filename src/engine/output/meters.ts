import { amplitudeOf, decibels, FULL_SCALE, rounded } from '../../support/numbers.js';
import { SILENCE_DB, type Meter } from '../control/snapshot.js';
import { Squares } from './squares.js';

const FALL_DB_A_SECOND = 20;
const RMS_SECONDS = 0.3;
const HOLD_SECONDS = 2;
/** Squares are measured in 32 bits. */
const FULL_SCALE_SQUARED = Math.fround(FULL_SCALE ** 2);

/** Measures the peak, RMS and peak hold of interleaved channels, and latches their clipping. */
export class Meters {
  private readonly channels;
  private readonly squares: Squares;

  constructor(
    names: readonly string[],
    private readonly sampleRate: number,
  ) {
    this.squares = new Squares(names.length);
    this.channels = names.map((name) => ({ name, peak: 0, power: 0, hold: 0, held: 0, clipped: false }));
  }

  write(interleaved: Float32Array): void {
    const stride = this.channels.length;
    const count = interleaved.length / stride;
    if (count === 0) return;
    const seconds = count / this.sampleRate;
    const fall = amplitudeOf(-FALL_DB_A_SECOND * seconds);
    const weight = 1 - Math.exp(-seconds / RMS_SECONDS);
    this.squares.measure(interleaved);
    for (let first = 0; first < stride; first++) {
      const [highest, sum] = [this.squares.highest[first]!, this.squares.sums[first]!];
      const channel = this.channels[first]!;
      // One NaN or infinity from a driver would otherwise stay on the meter for ever.
      const peak = Math.min(Math.sqrt(highest), 1e3);
      if (Number.isFinite(sum)) channel.power += weight * (sum / count - channel.power);
      channel.peak = Math.max(peak, channel.peak * fall);
      channel.clipped ||= highest >= FULL_SCALE_SQUARED;
      channel.held += seconds;
      if (peak < channel.hold && channel.held < HOLD_SECONDS) continue;
      channel.hold = channel.peak;
      channel.held = 0;
    }
  }

  clearClips(): void {
    for (const channel of this.channels) channel.clipped = false;
  }

  read(): Meter[] {
    const level = (amplitude: number): number => rounded(Math.max(SILENCE_DB, decibels(amplitude)), 1);
    return this.channels.map(({ name, peak, power, hold, clipped }) => ({
      name,
      peak: level(peak),
      rms: level(Math.sqrt(power)),
      hold: level(hold),
      clipped,
    }));
  }
}
