export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/** Returns the remainder in [0, period), for negative values too. */
export function wrap(value: number, period: number): number {
  const rest = value % period;
  return rest < 0 ? (rest + period) % period : rest + 0;
}

/** Takes the shorter way round a circle: returns the value plus whole periods that lies nearest to zero. */
export function shortest(difference: number, period: number): number {
  return difference - Math.round(difference / period) * period;
}

export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals)) + 0;
}

export function decibels(amplitude: number): number {
  return 20 * Math.log10(amplitude);
}

export function amplitudeOf(levelDb: number): number {
  return 10 ** (levelDb / 20);
}

/** Interpolates between `b` and `c` by Catmull-Rom, where `t` runs from 0 to 1. */
export function cubic(a: number, b: number, c: number, d: number, t: number): number {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

/** Full scale is the largest 16-bit sample, so that a converter of any depth counts as clipped at its own limit. */
export const FULL_SCALE = 32767 / 32768;
