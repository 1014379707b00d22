/** Lateness that shrinks by less than this is only jitter. */
const GAIN_SECONDS = 0.015;

/** Watches data that comes late. Data that was held up catches up with the clock, and data after a loss never does. */
export class CatchUp {
  /** This is the least lateness so far, in seconds. */
  least = Infinity;
  private gained = { lateness: Infinity, time: Infinity };
  private latestTime = -Infinity;

  /** The data has come for this many seconds without gaining on the clock. */
  get steadyFor(): number {
    return Math.max(0, this.latestTime - this.gained.time);
  }

  add(lateness: number, time: number): void {
    this.least = Math.min(this.least, lateness);
    this.latestTime = time;
    if (lateness < this.gained.lateness - GAIN_SECONDS) this.gained = { lateness, time };
  }
}
