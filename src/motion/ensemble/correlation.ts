/** A variance this far below the mean square is rounding: the signal is constant. */
const FLAT = 1e-10;

/** Returns Pearson's r of `a[i]` and `b[i + lag]`, or NaN if either is constant or gaps take over half of the pairs. */
export function correlationAt(a: ArrayLike<number>, b: ArrayLike<number>, lag: number): number {
  const from = Math.max(0, -lag);
  const to = Math.min(a.length, b.length - lag);
  let count = 0;
  let sumA = 0;
  let sumB = 0;
  let sumAA = 0;
  let sumBB = 0;
  let sumAB = 0;
  for (let at = from; at < to; at++) {
    const x = a[at]!;
    const y = b[at + lag]!;
    if (Number.isNaN(x + y)) continue;
    count++;
    sumA += x;
    sumB += y;
    sumAA += x * x;
    sumBB += y * y;
    sumAB += x * y;
  }
  const spreadA = sumAA - (sumA * sumA) / count;
  const spreadB = sumBB - (sumB * sumB) / count;
  if (count < Math.max(3, (to - from) / 2) || !(spreadA > FLAT * sumAA && spreadB > FLAT * sumBB)) return NaN;
  return Math.max(-1, Math.min(1, (sumAB - (sumA * sumB) / count) / Math.sqrt(spreadA * spreadB)));
}

export interface Lead {
  /** The first signal comes this many samples before the second, with a fraction. It is NaN if no peak is in range. */
  readonly lag: number;
  readonly correlation: number;
}

/** Finds the highest correlation within `mostLag` samples either way, and places it between samples by a parabola. */
export function leadOf(a: ArrayLike<number>, b: ArrayLike<number>, mostLag: number): Lead {
  const curve = Array.from({ length: 2 * mostLag + 1 }, (_, at) => correlationAt(a, b, at - mostLag));
  let best = -1;
  curve.forEach((value, at) => {
    if (value > (curve[best] ?? -Infinity)) best = at;
  });
  const [before = NaN, peak = NaN, after = NaN] = [curve[best - 1], curve[best], curve[best + 1]];
  const lag = best - mostLag + (before - after) / (2 * (before - 2 * peak + after));
  return { lag: peak > 0 ? lag : NaN, correlation: peak };
}
