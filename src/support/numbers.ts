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
