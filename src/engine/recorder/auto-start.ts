import type { SessionClock } from '../clocks/session-clock.js';

/** LTC starts a take once it has run for this long, so that a moment of foreign timecode does not. */
const RUNNING_SECONDS = 1.5;
/** After this long in lock every input has taken up the timecode. */
const LOCK_SETTLING_SECONDS = 0.3;

/** Tells when running LTC should start a take. */
export class AutoStart {
  /** Keeps a take that the operator stopped from starting again while the same LTC runs. */
  awaitsNewLtc = false;
  private unlockedAt = 0;

  constructor(private readonly clock: SessionClock) {}

  tick(now: number): void {
    const lock = this.clock.lock(now);
    if (lock === 'searching') this.awaitsNewLtc = false;
    if (lock !== 'locked') this.unlockedAt = now;
  }

  isDue(now: number): boolean {
    return (
      now - this.unlockedAt > LOCK_SETTLING_SECONDS &&
      now - this.clock.runningSince(now) > RUNNING_SECONDS &&
      !this.awaitsNewLtc
    );
  }
}
