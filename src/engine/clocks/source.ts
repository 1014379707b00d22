import type { FrameRate } from '../../timecode/rate.js';
import type { Lock } from '../control/snapshot.js';

export interface TimecodeReading {
  /** Real seconds since 00:00:00:00; they may count on past midnight. */
  readonly seconds: number;
  /** 1 in normal running, 0 at rest, negative in reverse. */
  readonly speed: number;
  readonly rate: FrameRate;
}

/** Something that tells the timecode at a time of the monotonic clock. */
export interface TimecodeSource {
  at(time: number): TimecodeReading | undefined;
  lock(time: number): Lock;
  /** Where the timecode stood when it was last heard. */
  readonly lastHeard?: number | undefined;
  /** Whether the LTC that is sent is the player's, and so says something else. */
  readonly offAir?: boolean;
}

/** An instant, by the monotonic clock and, where that was known, by timecode. */
export interface Moment {
  readonly time: number;
  readonly seconds: number | undefined;
}

/** A device's own clock, for whatever is counted on it. */
export interface Timebase {
  /** Nominal seconds since its first sample. Undefined until it runs. */
  elapsedAt(time: number): number | undefined;
  /** Whether it has run long enough to be placed against the monotonic clock. */
  readonly steady: boolean;
}

/** Seconds of arrivals after which a device's clock counts as steady. */
export const STEADY_AFTER = 0.3;

export function monotonicTimebase(started: number): Timebase {
  return { elapsedAt: (time) => time - started, steady: true };
}
