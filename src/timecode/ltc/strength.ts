/** `amplitude` is the mean size of the steps at a run of bit boundaries. */
export interface Strength {
  readonly amplitude: number;
  /** Clarity is the amplitude over the steps' standard deviation, at most 100. */
  readonly clarity: number;
}

/** Measures `count` steps from index `first` on, in a ring whose length is a power of two. */
export function strengthOf(steps: Float64Array, first: number, count: number): Strength {
  const mask = steps.length - 1;
  let total = 0;
  let squares = 0;
  for (let i = first; i < first + count; i++) {
    const step = steps[i & mask]!;
    total += Math.abs(step);
    squares += step * step;
  }
  const amplitude = total / count;
  const variance = Math.max(squares / count - amplitude ** 2, 1e-4 * amplitude ** 2, Number.MIN_VALUE);
  return { amplitude, clarity: amplitude / Math.sqrt(variance) };
}
