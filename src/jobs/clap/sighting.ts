/** A sighting is something in one input that may be a clap. */
export interface Sighting {
  /** These are seconds on the timeline, and they are right to within `precision` either way. */
  readonly seconds: number;
  readonly precision: number;
  /** Everyday movement looks like this too, so it counts only together with another. */
  readonly isCommon?: boolean;
}

export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** Keeps those that no stronger one lies within `seconds` of, in order of time. Of equals the first is kept. */
export function strongest<T extends Sighting & { readonly strength: number }>(
  all: readonly T[],
  seconds: number,
): T[] {
  const ordered = all.toSorted((a, b) => a.seconds - b.seconds);
  return ordered.filter((one, index) => {
    const isNear = (at: number): boolean => Math.abs((ordered[at]?.seconds ?? NaN) - one.seconds) <= seconds;
    for (let at = index - 1; isNear(at); at--) if (ordered[at]!.strength >= one.strength) return false;
    for (let at = index + 1; isNear(at); at++) if (ordered[at]!.strength > one.strength) return false;
    return true;
  });
}
