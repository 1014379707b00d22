import { shortest } from '../../support/numbers.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import type { TimecodeReading, TimecodeSource } from './source.js';

/** A jump in timecode counts once the new timecode has run for this long. */
export const LASTING_SECONDS = 3;
/** A reading that is further than this from where the timecode should be is a jump. */
const SAME_SECONDS = 0.1;

interface TimecodeRun {
  /** It was last seen at this reading, at this time. */
  time: number;
  reading: TimecodeReading;
}

function carriedOn({ time, reading }: TimecodeRun, now: number): TimecodeReading {
  return { ...reading, seconds: reading.seconds + (now - time) * reading.speed };
}

/** Follows the session's timecode, but runs on through a jump until that has lasted. Takes start and stop by this. */
export class LastingTimecode {
  private lasting: TimecodeRun | undefined;
  private latest: TimecodeRun | undefined;

  constructor(private readonly source: TimecodeSource & { runningFor(now: number): number }) {}

  /** Gives the reading after a jump that does not count yet. */
  get rival(): TimecodeReading | undefined {
    return this.lasting && this.latest !== this.lasting ? this.latest?.reading : undefined;
  }

  /** Timecode that has only just come in is given too, as not yet `lasting`. */
  at(now: number): { reading: TimecodeReading; isLasting: boolean } | undefined {
    const reading = this.source.at(now);
    if (!reading) return (this.lasting = this.latest = undefined);
    const continues = (run: TimecodeRun | undefined): boolean =>
      run?.reading.rate.name === reading.rate.name &&
      Math.abs(shortest(reading.seconds - carriedOn(run, now).seconds, secondsPerDay(reading.rate))) <
        SAME_SECONDS;
    const latest = (this.latest = [this.lasting, this.latest].find(continues) ?? {
      time: now,
      reading,
    });
    Object.assign(latest, { time: now, reading });
    if (this.source.lock(now) === 'locked' && this.source.runningFor(now) >= LASTING_SECONDS)
      this.lasting = latest;
    return { reading: carriedOn(this.lasting ?? latest, now), isLasting: this.lasting !== undefined };
  }
}
