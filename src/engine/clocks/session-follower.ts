import type { Reporter } from '../../devices/input/reporter.js';
import { rounded, shortest } from '../../support/numbers.js';
import type { ArrivalClock } from '../../timecode/arrival-clock.js';
import type { ClockMap, Precision } from '../../timecode/clock-map.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import type { Gaps } from './gaps.js';
import type { TimecodeReading, TimecodeSource } from './source.js';

export interface FollowingClock {
  readonly countRate: number;
  readonly hasCrystal: boolean;
  readonly arrival: ArrivalClock;
  readonly gaps: Gaps;
  readonly doubts: Gaps;
  readonly observed: number;
  map: ClockMap | undefined;
  /** Enters a reading in the map, and returns the size of the jump if there was one. */
  observe(counter: number, reading: TimecodeReading, precision: Precision): number | undefined;
}

const BY_ARRIVAL: Precision = { noise: 2e-3, tolerance: 0.03, knotSpan: 5 };
/**
 * The arrival fit has already smoothed a clock that has no crystal, so the map may take its slope as it comes. A first
 * observation may be of the late end of a burst, though, and would tilt the line on which all of that burst is placed.
 */
const BY_LOOSE_ARRIVAL: Precision = {
  noise: 10e-6,
  tolerance: 0.03,
  knotSpan: 1,
  drift: 0.02,
  firstWeight: 1e-3,
};
/** Arrivals that gain more than this on their fitted line are a backlog that clears, and not jitter. */
export const BACKLOG_SECONDS = 0.02;
const NOTABLE_BACKLOG_SECONDS = 0.1;
/** Gaps that lie closer together than this may have one cause. */
const SERIES_SECONDS = 3;
/** A clock file is written this far behind the latest observation, and its rows never change. */
const LONGEST_BACKDATING_SECONDS = 2;
/** Over this long, a rate that is 2% off stays within the tolerance of a time of arrival. */
const NOMINAL_REACH_SECONDS = 1.5;

/** What the session's source gains shows as a jump within this long. Over longer, its jitter would add up. */
const SOURCE_GAIN_SECONDS = 2;

/** Neither freewheeling nor a misjudged gap puts a stream this far from the session's timecode. */
const MISSED_JUMP_SECONDS = 60;

/** Gives a stream without timecode of its own the timecode that the session had when its data arrived. */
export class SessionFollower {
  private gainedAtJump: number | undefined;
  /** The stream last went unobserved for long between these counters, as when its data was held up. */
  private lapse = { from: 0, to: -Infinity };

  /** The session's source had gained this much at each of the latest observations. */
  private sourceGains: { counter: number; gained: number }[] = [];
  /** The timecode last jumped, for another reason than a source that caught up, no earlier than this counter. */
  private runFrom = 0;

  constructor(
    private readonly clock: FollowingClock,
    private readonly session: TimecodeSource,
    private readonly reporter: Reporter,
  ) {}

  follow(counter: number): void {
    const { clock, session } = this;
    const { arrival } = clock;
    const instant = arrival.timeAt(counter);
    const reading =
      session.lock(instant) === 'locked' ? session.at(instant) : this.afterMissedJump(counter, instant);
    if (!reading) {
      if (clock.map && arrival.burstGain > NOTABLE_BACKLOG_SECONDS)
        this.doubtLateData(counter, arrival.burstGain);
      return;
    }
    const unobserved = Math.max(0, clock.observed);
    const reach = NOMINAL_REACH_SECONDS * clock.countRate;
    if (unobserved > 0 && counter - unobserved > reach) this.lapse = { from: unobserved, to: counter };
    const jump = this.observe(counter, reading);
    if (!clock.hasCrystal && (jump !== undefined || unobserved === 0))
      this.doubtFarCounts(unobserved, counter);
    this.gainedAtJump ??= arrival.gained;
    const sourceGain = this.sourceGainAt(counter);
    if (jump === undefined) return;
    const cleared = arrival.gained - this.gainedAtJump;
    this.gainedAtJump = arrival.gained;
    if (jump > 0 && sourceGain > BACKLOG_SECONDS && jump < sourceGain + BACKLOG_SECONDS) {
      if (!this.backdateJump(instant, unobserved)) this.doubtLateSource(counter, sourceGain);
      return;
    }
    if (jump > 0 || -jump > cleared + BACKLOG_SECONDS) {
      this.runFrom = Math.max(0, unobserved - LONGEST_BACKDATING_SECONDS * clock.countRate);
      this.backdateJump(instant, unobserved);
      return;
    }
    // The timecode did not jump. The data had been late, since the stream began or since a gap that was then too long.
    const hasHadGap = clock.gaps.recent.length > 0;
    // The end of a burst was taken for prompt. What came before it is right, and a new map would only guess at that.
    if (
      !hasHadGap &&
      !clock.hasCrystal &&
      counter - this.lapse.to < reach &&
      -jump <= NOTABLE_BACKLOG_SECONDS
    )
      return clock.doubts.add(this.lapse.from, counter - this.lapse.from);
    if (!hasHadGap) {
      clock.map = undefined;
      this.observe(counter, reading);
    }
    if (hasHadGap || -jump > NOTABLE_BACKLOG_SECONDS) this.doubtLateData(counter, -jump);
  }

  /** A stream that was away while the timecode jumped is better off with the session's freewheeling than with its own. */
  private afterMissedJump(counter: number, instant: number): TimecodeReading | undefined {
    const { map, gaps, observed, arrival } = this.clock;
    const wasAway =
      (gaps.recent.at(-1)?.at ?? -Infinity) >= observed && arrival.burstGain < NOTABLE_BACKLOG_SECONDS;
    const [theirs, ours] = wasAway ? [this.session.at(instant), map?.secondsAt(counter)] : [];
    if (!theirs || ours === undefined) return undefined;
    return Math.abs(shortest(theirs.seconds - ours, secondsPerDay(theirs.rate))) > MISSED_JUMP_SECONDS
      ? theirs
      : undefined;
  }

  private observe(counter: number, reading: TimecodeReading): number | undefined {
    const { clock } = this;
    if (clock.hasCrystal) return clock.observe(counter, reading, BY_ARRIVAL);
    const speed = (reading.speed * clock.countRate) / clock.arrival.measuredRate;
    return clock.observe(counter, { ...reading, speed }, BY_LOOSE_ARRIVAL);
  }

  /**
   * The session's source learns of a jump some frames after it, and the new timecode holds from the jump itself.
   * Returns false if that is too long ago.
   */
  private backdateJump(instant: number, observedBefore: number): boolean {
    const { arrival, map, countRate } = this.clock;
    const since = arrival.counterAt(this.session.runningSince?.(instant) ?? instant);
    const isInReach = since > observedBefore - LONGEST_BACKDATING_SECONDS * countRate;
    return isInReach && (map?.beginLatestAt(since) ?? false);
  }

  /** Notes an observation, and returns the seconds that the session's source has gained over the latest few. */
  private sourceGainAt(counter: number): number {
    const { gained = 0 } = this.session;
    const gain = gained - (this.sourceGains[0]?.gained ?? gained);
    const from = counter - SOURCE_GAIN_SECONDS * this.clock.countRate;
    this.sourceGains = [...this.sourceGains.filter((seen) => seen.counter > from), { counter, gained }];
    return gain;
  }

  /** The timecode did not jump. Its source had been late, and so had every reading that was taken from it. */
  private doubtLateSource(until: number, seconds: number): void {
    this.clock.doubts.add(this.runFrom, until - this.runFrom);
    if (seconds <= NOTABLE_BACKLOG_SECONDS) return;
    this.reporter.fault(
      'backlog',
      `The timecode had been coming at least ${rounded(seconds, 2)} s late, so this input's times before this may be as much off. Check the link to the timecode's source.`,
    );
  }

  private doubtLateData(until: number, seconds: number): void {
    // A lag that builds up is taken for one small gap after another.
    const { gaps, countRate } = this.clock;
    const from =
      gaps.recent.findLast(({ at }, index) => {
        const before = gaps.recent[index - 1];
        return !before || at - before.at - before.length > SERIES_SECONDS * countRate;
      })?.at ?? 0;
    this.clock.doubts.add(from, until - from);
    this.reporter.fault(
      'backlog',
      `Its data had been coming ${rounded(seconds, 2)} s late, so its times before this may be as much off. Check its link, and this PC's load.`,
    );
  }

  /** Counts before a segment's first observation are placed by the rate, which a young fit knows only to percents. */
  private doubtFarCounts(from: number, observed: number): void {
    const { gaps, doubts, arrival, countRate } = this.clock;
    const lastGap = gaps.recent.at(-1);
    const start = Math.max(from, lastGap ? lastGap.at + lastGap.length : 0);
    const reach = (NOMINAL_REACH_SECONDS + 3 * arrival.fittedSeconds) * countRate;
    doubts.add(start, observed - reach - start);
  }
}
