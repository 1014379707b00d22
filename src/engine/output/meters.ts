import { amplitudeOf, decibels, FULL_SCALE, rounded } from '../../support/numbers.js';
import { SILENCE_DB, type Meter } from '../control/snapshot.js';

const FALL_DB_A_SECOND = 20;
const RMS_SECONDS = 0.3;
const HOLD_SECONDS = 2;

/** Measures the peak, RMS and peak hold of interleaved channels, and latches their clipping. */
export class Meters {
  private readonly channels;

  constructor(
    names: readonly string[],
    private readonly sampleRate: number,
  ) {
    this.channels = names.map((name) => ({ name, peak: 0, power: 0, hold: 0, held: 0, clipped: false }));
  }

  write(interleaved: Float32Array): void {
    const stride = this.channels.length;
    const count = interleaved.length / stride;
    if (count === 0) return;
    const seconds = count / this.sampleRate;
    const fall = amplitudeOf(-FALL_DB_A_SECOND * seconds);
    const weight = 1 - Math.exp(-seconds / RMS_SECONDS);
    for (let first = 0; first < stride; first++) {
      let highest = 0;
      let sum = 0;
      for (let index = first; index < interleaved.length; index += stride) {
        const square = interleaved[index]! * interleaved[index]!;
        sum += square;
        if (square > highest) highest = square;
      }
      const channel = this.channels[first]!;
      // One NaN or infinity from a driver would otherwise stay on the meter for ever.
      const peak = Math.min(Math.sqrt(highest), 1e3);
      if (Number.isFinite(sum)) channel.power += weight * (sum / count - channel.power);
      channel.peak = Math.max(peak, channel.peak * fall);
      channel.clipped ||= peak >= FULL_SCALE;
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
