import type { FrameRate } from '../../timecode/rate.js';
import type { Lock } from '../control/snapshot.js';

export interface TimecodeReading {
  /** These are real seconds since 00:00:00:00; they may count on past midnight. */
  readonly seconds: number;
  /** The speed is 1 in normal running, 0 at rest, and negative in reverse. */
  readonly speed: number;
  readonly rate: FrameRate;
}

/** Tells the timecode at a time of the monotonic clock. */
export interface TimecodeSource {
  at(time: number): TimecodeReading | undefined;
  lock(time: number): Lock;
  /** Returns the monotonic time since which the timecode has run without a break. */
  runningSince?(now: number): number;
  /** This is where the timecode stood, in seconds, when it was last received. */
  readonly lastHeard?: number | undefined;
  /** Its data has gained this many seconds on its line of arrival, and its readings before were as much behind. */
  readonly gained?: number | undefined;
  /** This is true while the LTC output carries the player's timecode instead of this source's. */
  readonly offAir?: boolean;
}

/** A moment is an instant on the monotonic clock and, where that was known, in timecode. */
export interface Moment {
  readonly time: number;
  readonly seconds: number | undefined;
}

/** A timebase is a device's own clock, on which other things can be counted. */
export interface Timebase {
  /** Returns the nominal seconds since its first sample, or undefined until it runs. */
  elapsedAt(time: number): number | undefined;
  /** It is steady once it has run long enough to be placed against the monotonic clock. */
  readonly steady: boolean;
}

export const STEADY_AFTER_SECONDS = 0.3;

export function monotonicTimebase(started: number): Timebase {
  return { elapsedAt: (time) => time - started, steady: true };
}

/** A card that turns out to run at another rate gets a new clock, which this takes up where the old one stood. */
export function unbrokenTimebase(current: () => Timebase | undefined): Timebase {
  let followed = current();
  let shift = 0;
  let wasSteady = false;
  return {
    elapsedAt(time) {
      const next = current();
      const elapsed = next?.elapsedAt(time);
      if (next !== followed && elapsed !== undefined) {
        shift += (followed?.elapsedAt(time) ?? elapsed) - elapsed;
        followed = next;
      }
      const own = followed?.elapsedAt(time);
      return own === undefined ? undefined : own + shift;
    },
    get steady() {
      return (wasSteady ||= current()?.steady ?? false);
    },
  };
}

export function momentAfter({ time, seconds }: Moment, duration: number): Moment {
  return { time: time + duration, seconds: seconds === undefined ? undefined : seconds + duration };
}
