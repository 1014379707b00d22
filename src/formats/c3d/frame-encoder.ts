import type { MotionFrame, MotionLayout } from '../../motion/model.js';
import { clamp } from '../../support/numbers.js';
import type { Carried } from './carried.js';

/** The scale is a tenth of a millimetre, as QTM writes it, so that residuals reach 25.5 mm. */
const SCALES = new Map([
  ['m', 0.0001],
  ['cm', 0.01],
]);
const DEFAULT_SCALE = 0.1;

/** Lays a frame's points and analog samples out as floats, and notes in `losses` what does not fit. */
export class FrameEncoder {
  readonly scale: number;
  /** C3D has one count of samples in a frame for all channels. */
  readonly analogSamples: number;
  readonly floatCount: number;
  /** Channels that are slower than the frames repeat their last sample from here. */
  private readonly held: Float64Array;
  private roundedResiduals = false;
  private resampled = false;

  constructor(
    private readonly layout: MotionLayout,
    private readonly carried?: Carried,
  ) {
    const { units, rate, markers, channels } = layout;
    this.scale = Math.fround(carried?.scale ?? SCALES.get(units ?? '') ?? DEFAULT_SCALE);
    // The tolerance keeps a rounded rate, such as 1198.8 at 119.88 Hz, from gaining a sample.
    this.analogSamples = channels.reduce(
      (most, channel) => Math.max(most, Math.ceil(channel.rate / rate - 0.001)),
      1,
    );
    this.floatCount = 4 * markers.length + channels.length * this.analogSamples;
    this.held = new Float64Array(channels.length).fill(NaN);
  }

  get losses(): string[] {
    const { rate, units } = this.layout;
    const step = `${this.scale.toPrecision(1)} ${units ?? 'units'}`;
    return [
      this.roundedResiduals && `C3D holds a residual in 255 steps of ${step}, so residuals were rounded.`,
      this.resampled &&
        `C3D has one analog rate, a multiple of the frame rate, so samples were repeated or left out to make ${rate * this.analogSamples} Hz.`,
    ].filter((loss) => loss !== false);
  }

  encode(frame: MotionFrame, index: number, into: Float32Array): void {
    const points = this.layout.markers.length;
    const { markers, residuals } = frame;
    for (let point = 0, from = 0, at = 0; point < points; point++, from += 3, at += 4) {
      const x = Math.fround(markers[from]!);
      const y = Math.fround(markers[from + 1]!);
      const z = Math.fround(markers[from + 2]!);
      const present = Number.isFinite(x + y + z);
      into[at] = present ? x : 0;
      into[at + 1] = present ? y : 0;
      into[at + 2] = present ? z : 0;
      into[at + 3] = present
        ? this.statusOf(residuals[point]!) + 0x100 * (this.carried?.camerasAt(index, point) ?? 0)
        : -1;
    }
    for (let channel = 0; channel < this.held.length; channel++) {
      this.encodeChannel(channel, frame.analog[channel] ?? [], into, 4 * points + channel);
    }
  }

  /** A status of 0 marks a point that was computed, or whose residual is unknown. */
  private statusOf(residual: number): number {
    if (!(residual > 0)) return 0;
    const steps = residual / this.scale;
    const status = clamp(Math.round(steps), 1, 0xff);
    if (Math.abs(status - steps) > 0.001) this.roundedResiduals = true;
    return status;
  }

  private encodeChannel(
    channel: number,
    samples: ArrayLike<number>,
    into: Float32Array,
    start: number,
  ): void {
    const { analogSamples, held, layout } = this;
    const isSlow = layout.channels[channel]!.rate < layout.rate;
    if (samples.length !== analogSamples && (samples.length > 0 || isSlow)) this.resampled = true;
    const scaling = this.carried?.analog;
    // A scale of 0 leaves only zeros, which any gain stores.
    const gain = (scaling ? scaling.scales[channel]! * scaling.general : 1) || 1;
    const offset = scaling?.offsets[channel] ?? 0;
    for (let sample = 0, at = start; sample < analogSamples; sample++, at += held.length) {
      into[at] =
        (samples[Math.floor((sample * samples.length) / analogSamples)] ?? held[channel]!) / gain + offset;
    }
    if (isSlow && samples.length > 0) held[channel] = samples[samples.length - 1]!;
  }
}
