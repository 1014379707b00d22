import type { SignalMessage } from '../../../devices/input/signal.js';
import { wrap } from '../../../support/numbers.js';
import type { SensorStatus } from '../../control/snapshot.js';

export const STEPS = 48;
export const STEP_SECONDS = 0.125;

export const shownValue = (value: number): number | null =>
  Number.isFinite(value) ? Number(value.toPrecision(6)) : null;

/** Keeps a sensor's last few seconds, for its sparklines. */
export class Sparklines {
  private latest: readonly number[] = [];
  /** A step is read many times, and rounding is slow, so `shown` keeps its rounded values until it changes. */
  private readonly steps: { number: number; values: Float64Array; shown?: (number | null)[] | undefined }[];
  private readonly stepSeconds: number;

  constructor(
    private readonly names: readonly string[],
    rate: number,
  ) {
    this.stepSeconds = Math.max(STEP_SECONDS, 1.5 / rate);
    this.steps = Array.from({ length: STEPS }, () => ({
      number: NaN,
      values: new Float64Array(names.length),
    }));
  }

  /** Each step keeps the value furthest from the step before, so that a short peak shows. */
  add({ values, time }: SignalMessage): void {
    const number = Math.floor(time / this.stepSeconds);
    const [step, before] = [this.steps[wrap(number, STEPS)]!, this.steps[wrap(number - 1, STEPS)]!];
    if (step.number !== number) step.values.fill(NaN);
    step.number = number;
    step.shown = undefined;
    for (let at = 0; at < values.length; at++) {
      const channel = at % this.names.length;
      const from = before.values[channel]!;
      const isNearer = Math.abs(values[at]! - from) < Math.abs(step.values[channel]! - from);
      if (!isNearer && !Number.isNaN(values[at])) step.values[channel] = values[at]!;
    }
    this.latest = values;
  }

  /** Channels past the first `mostLines` give only their value. */
  read(now: number, isSilent: boolean, mostLines = Infinity): SensorStatus {
    // The present step is left out, as it would flicker.
    const first = Math.floor(now / this.stepSeconds) - STEPS + 1;
    const steps = Array.from({ length: STEPS - 1 }, (_, at) => {
      const step = this.steps[wrap(first + at, STEPS)]!;
      if (step.number !== first + at) return undefined;
      return (step.shown ??= Array.from(step.values.subarray(0, mostLines), shownValue));
    });
    return {
      channels: this.names.map((name, channel) => ({
        name,
        value: isSilent ? null : shownValue(this.latest.at(channel - this.names.length) ?? NaN),
        recent: channel < mostLines ? steps.map((shown) => shown?.[channel] ?? null) : [],
      })),
    };
  }
}
