import { leadOf } from './correlation.js';

/** Signals are thinned to about this many samples a second. The parabola still finds a lead to a millisecond or two. */
const SAMPLE_RATE = 50;
const UPDATE_SECONDS = 0.2;
/** Under this correlation, a lead says little. */
export const CLEAR_CORRELATION = 0.5;

/** Keeps a window of each performer's signal, and the lead and correlation of each pair within it. */
export class LeadTracker {
  /** Each pair has two values: the lead in milliseconds and the correlation. */
  readonly values: Float64Array;
  private readonly framesPerSample: number;
  private readonly sampleRate: number;
  private readonly signals: Float64Array[];
  private readonly length: number;
  private first = NaN;
  private newest = NaN;
  private updated = -Infinity;

  constructor(
    performers: number,
    private readonly pairs: readonly (readonly [number, number])[],
    rate: number,
    window: number,
    private readonly mostLag: number,
  ) {
    this.framesPerSample = Math.max(1, Math.round(rate / SAMPLE_RATE));
    this.sampleRate = rate / this.framesPerSample;
    this.length = Math.max(1, Math.round(window * this.sampleRate));
    this.signals = Array.from({ length: performers }, () => new Float64Array(this.length));
    this.values = new Float64Array(2 * pairs.length);
    this.reset();
  }

  reset(): void {
    for (const values of [...this.signals, this.values]) values.fill(NaN);
    [this.first, this.newest, this.updated] = [NaN, NaN, -Infinity];
  }

  /** `tick` counts frame periods, so frames that never came leave gaps. */
  push(tick: number, signalOf: (performer: number) => number): void {
    if (tick % this.framesPerSample !== 0 || this.pairs.length === 0) return;
    const sample = tick / this.framesPerSample;
    if (Number.isNaN(this.first)) this.first = this.newest = sample;
    const shift = Math.min(sample - this.newest, this.length);
    this.newest = sample;
    this.signals.forEach((signal, performer) => {
      signal.copyWithin(0, shift).fill(NaN, this.length - shift);
      signal[this.length - 1] = signalOf(performer);
    });
    if (sample - this.first + 1 < this.length) return;
    if (sample - this.updated < Math.round(UPDATE_SECONDS * this.sampleRate)) return;
    this.updated = sample;
    // One more lag is tried, so that a peak at the limit has a neighbour on each side.
    const lags = Math.round(this.mostLag * this.sampleRate) + 1;
    this.pairs.forEach(([a, b], pair) => {
      const { lag, correlation } = leadOf(this.signals[a]!, this.signals[b]!, lags);
      this.values.set([(1000 * lag) / this.sampleRate, correlation], 2 * pair);
    });
  }
}
