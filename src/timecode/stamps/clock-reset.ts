/** A probe over a slow link may be this far off, and two crystals may drift apart this fast. */
const PROBE_ERROR_SECONDS = 0.05;
const DRIFT = 300e-6;

interface Measurement {
  readonly time: number;
  readonly offset: number;
}

/** Tells whether two measurements of a sender's clock cannot be of the same clock. */
export function isAnotherClock(before: Measurement, after: Measurement): boolean {
  const elapsed = Math.abs(after.time + after.offset - before.time - before.offset);
  return Math.abs(after.offset - before.offset) > PROBE_ERROR_SECONDS + DRIFT * elapsed;
}
