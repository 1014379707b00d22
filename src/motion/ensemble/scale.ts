/** Returns the least of 1, 2, 5, 10, 20 and so on, or their tenths, that is at least `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least * (1 - 1e-9)) ?? 10);
}

export interface Scale {
  readonly low: number;
  readonly high: number;
  readonly step: number;
  /** This many decimals tell one step from the next. */
  readonly decimals: number;
}

/** Returns an axis with round ends that holds `low` to `high` in about `steps` steps, even if they are equal. */
export function scaleFor(low: number, high: number, steps: number): Scale {
  const margin = Math.max(Math.abs(low), Math.abs(high)) * 1e-3 || 1;
  const [from, to] = high - low < margin ? [low - margin, high + margin] : [low, high];
  const step = roundStep((to - from) / steps);
  return {
    low: Math.floor(from / step) * step,
    high: Math.ceil(to / step) * step,
    step,
    decimals: Math.min(12, Math.max(0, -Math.floor(Math.log10(step) + 1e-9))),
  };
}
