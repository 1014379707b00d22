import type { Reporter } from '../../devices/input/finding.js';
import { rounded, shortest } from '../../support/numbers.js';
import { ArrivalClock, type ArrivalOptions } from '../../timecode/arrival-clock.js';
import { ClockMap, LTC_PRECISION, nominalIfNear, type Precision } from '../../timecode/clock-map.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { Lock } from '../control/snapshot.js';
import { Gaps } from './gaps.js';
import {
  STEADY_AFTER,
  type Moment,
  type Timebase,
  type TimecodeReading,
  type TimecodeSource,
} from './source.js';

export interface StreamClockOptions extends ArrivalOptions {
  /** Milliseconds by which the stream arrives later than its driver says. */
  readonly offset: number;
  /** Whether the stream should bring timecode of its own, through `heard`. */
  readonly carriesTimecode: boolean;
  /** The session's clock, for as long as it does not. Undefined for the stream that is that clock. */
  readonly fallback: TimecodeSource | undefined;
  /** Seconds. */
  readonly freewheel: number;
  readonly reporter: Reporter;
}

/** A stream whose rate may be off by this share has no crystal. */
const NO_CRYSTAL = 0.005;

/** All in seconds. */
const BY_ARRIVAL: Precision = { noise: 2e-3, tolerance: 0.03, knotSpan: 5 };
/** For a clock that is no crystal. The arrival fit has smoothed it, so the map may take its slope as it comes. */
const BY_LOOSE_ARRIVAL: Precision = { noise: 10e-6, tolerance: 0.03, knotSpan: 1 };
const FOLLOW_EVERY = 0.1;
/** By which arrivals gain on their line before it is a backlog and not jitter, and before it is worth a fault. */
const BACKLOG = 0.02;
const NOTABLE = 0.1;
/** Of the stream without timecode before its lock is gone: several frames. */
const DROPOUT = 0.25;
/** Without any data before its lock is gone. */
const STALE = 1;
/** That a stream's own timecode is given to turn up. */
const PATIENCE = 3;
/** Between a stream's own timecode and the session's, past which they are not the same timecode. */
const UNRELATED = 1;
/** Within which they surely are. */
const SAME_TIMECODE = 0.25;

/**
 * Ties one stream's counter to timecode: by the timecode heard on it, or else by when it arrives on
 * the session's clock.
 */
export class StreamClock implements TimecodeSource, Timebase {
  readonly countRate: number;
  readonly arrival: ArrivalClock;
  readonly gaps = new Gaps();
  /** Replaced when the timecode's rate changes. */
  map: ClockMap | undefined;
  /** The counter of the latest observation in the map. */
  observed = -Infinity;
  /** The counter of the latest arrival. */
  latest = -Infinity;
  lastHeard: number | undefined;
  /** The counter since which its own timecode has come without a dropout. */
  runningSince: number | undefined;
  steady = false;
  private first = Infinity;
  /** Where the arrivals last gained clearly on their line. */
  private calm = { from: -Infinity, gained: 0 };
  private gainedAtJump: number | undefined;
  private arrivedAt = -Infinity;
  private heardAt = -Infinity;
  /** Before this counter the source stood still, and has no time to tell. Infinite while it does. */
  private resumedAt = -Infinity;

  constructor(private readonly options: StreamClockOptions) {
    this.countRate = options.countRate;
    this.arrival = new ArrivalClock(options);
  }

  /** The stream had reached `counter` by the monotonic `time`. */
  arrived(counter: number, time: number): void {
    const { offset, fallback, carriesTimecode } = this.options;
    this.arrival.observe(counter, time - offset / 1000);
    this.arrivedAt = time;
    this.latest = counter;
    this.first = Math.min(this.first, counter);
    // A device that starts with a backlog is not steady until that has cleared.
    if (this.arrival.gained - this.calm.gained > BACKLOG)
      this.calm = { from: counter, gained: this.arrival.gained };
    this.steady ||= this.since(Math.max(this.first, this.calm.from)) >= STEADY_AFTER;
    if (!fallback || !this.steady || this.since(this.observed) < FOLLOW_EVERY) return;
    if (carriesTimecode && (this.since(this.first) < PATIENCE || this.hearing)) return;
    const instant = this.arrival.timeAt(counter);
    const reading = fallback.lock(instant) === 'locked' ? fallback.at(instant) : undefined;
    if (reading) this.follow(counter, reading);
  }

  /** The stream itself said that `counter` lies at this timecode. */
  heard(counter: number, reading: TimecodeReading, precision = LTC_PRECISION): void {
    if (counter - this.heardAt > DROPOUT * this.countRate) this.runningSince = counter;
    this.heardAt = counter;
    this.lastHeard = reading.seconds;
    if (this.resumedAt === Infinity) this.resumedAt = counter;
    const jump = this.observe(counter, reading, precision);
    if (jump === undefined) return;
    this.runningSince = counter;
    const size = Math.abs(jump) < 1 ? `${rounded(jump * 1000, 1)} ms` : `${rounded(jump, 2)} s`;
    const to = labelAt(reading.seconds, reading.rate);
    this.options.reporter.fault(
      'jump',
      `Timecode jumped by ${size} to ${to}. If nobody moved it, check its source.`,
    );
  }

  /** The source has said that it stopped, so there is nothing to freewheel on. */
  halt(): void {
    this.resumedAt = Infinity;
  }

  /** Whether the map rests on the stream's own timecode. */
  get hearing(): boolean {
    return this.since(this.heardAt) < this.options.freewheel;
  }

  /** Whether the stream should carry timecode and none is coming in. */
  get timecodeMissing(): boolean {
    return this.options.carriesTimecode && !(this.since(this.heardAt) < DROPOUT);
  }

  elapsedAt(time: number): number | undefined {
    return this.latest === -Infinity ? undefined : this.arrival.counterAt(time) / this.countRate;
  }

  lock(time: number): Lock {
    if (!this.at(time)) return 'searching';
    if (time - this.arrivedAt > STALE) return 'freewheel';
    if (this.hearing) return this.timecodeMissing ? 'freewheel' : 'locked';
    return this.options.fallback?.lock(time) === 'locked' ? 'locked' : 'freewheel';
  }

  at(time: number): TimecodeReading | undefined {
    const { map } = this;
    const counter = this.arrival.counterAt(time);
    const seconds =
      counter < this.resumedAt || this.latest === -Infinity ? undefined : map?.secondsAt(counter);
    if (!map || seconds === undefined) return undefined;
    return { seconds, speed: nominalIfNear(map.speed), rate: map.rate };
  }

  /** By timecode where both sides have it, which is exact, and else by the time of arrival. */
  counterAt(moment: Moment): number {
    const byArrival = this.arrival.counterAt(moment.time);
    const byTimecode =
      moment.seconds === undefined ? undefined : this.map?.counterAt(moment.seconds, byArrival);
    return byTimecode !== undefined && Math.abs(byTimecode - byArrival) < UNRELATED * this.countRate
      ? byTimecode
      : byArrival;
  }

  /** Puts a take's pre-roll on the timecode that the take was started by, where the timecode jumped in between. */
  adopt(counter: number, seconds: number): void {
    if (!this.map?.runBack(counter, seconds, SAME_TIMECODE)) return;
    this.options.reporter.fault(
      'jump',
      "The timecode jumped at the take's start, so all of it is stamped by the new one. Nothing is lost.",
    );
  }

  /** Seconds by which the timecode heard here lags the session's clock. */
  get lag(): number | undefined {
    const theirs =
      this.timecodeMissing || !this.hearing || this.options.fallback?.offAir
        ? undefined
        : this.options.fallback?.at(this.arrival.timeAt(this.heardAt));
    const ours = this.map?.secondsAt(this.heardAt);
    return theirs && ours !== undefined
      ? shortest(theirs.seconds - ours, secondsPerDay(theirs.rate))
      : undefined;
  }

  /** What the console shows of every input. */
  status(time: number): { lock: Lock; timecode: string | null; driftPpm: number | null; lost: number } {
    const reading = this.at(time);
    const driftPpm = reading?.speed === 1 ? this.map?.driftPpm : undefined;
    return {
      lock: this.lock(time),
      timecode: reading ? labelAt(reading.seconds, reading.rate) : null,
      driftPpm: driftPpm === undefined ? null : rounded(driftPpm, 1),
      lost: this.gaps.total,
    };
  }

  private follow(counter: number, reading: TimecodeReading): void {
    const { arrival, options } = this;
    const loose = (options.rateError ?? 0) >= NO_CRYSTAL;
    const speed = loose ? (reading.speed * this.countRate) / arrival.measuredRate : reading.speed;
    const observe = (): number | undefined =>
      this.observe(counter, { ...reading, speed }, loose ? BY_LOOSE_ARRIVAL : BY_ARRIVAL);
    const jump = observe();
    this.gainedAtJump ??= arrival.gained;
    if (jump === undefined) return;
    const cleared = arrival.gained - this.gainedAtJump;
    this.gainedAtJump = arrival.gained;
    if (jump > 0 || -jump > cleared + BACKLOG) return;
    // The timecode did not jump. The data had been late, so the map was wrong all along and starts anew.
    this.map = undefined;
    observe();
    if (-jump > NOTABLE) {
      options.reporter.fault(
        'backlog',
        `Its data had been coming ${rounded(-jump, 2)} s late, so its times before this may be as much off. Close other programs on this PC.`,
      );
    }
  }

  private observe(
    counter: number,
    { seconds, rate, speed }: TimecodeReading,
    precision: Precision,
  ): number | undefined {
    this.observed = counter;
    return this.mapFor(rate).observe(counter, seconds, precision, speed);
  }

  private mapFor(rate: FrameRate): ClockMap {
    if (this.map?.rate.name === rate.name) return this.map;
    const { freewheel, reporter } = this.options;
    if (this.map)
      reporter.fault(
        'rate',
        `Timecode changed from ${this.map.rate.name} to ${rate.name} fps. Check its source.`,
      );
    return (this.map = new ClockMap({ countRate: this.countRate, rate, freewheel }));
  }

  /** Seconds of the stream from a counter to the latest arrival. */
  private since(counter: number): number {
    return (this.latest - counter) / this.countRate;
  }
}
