import type { Reporter } from '../../devices/input/reporter.js';
import { rounded, shortest } from '../../support/numbers.js';
import { ArrivalClock, type ArrivalOptions } from '../../timecode/arrival-clock.js';
import { ClockMap, LTC_PRECISION, nominalIfNear, type Precision } from '../../timecode/clock-map.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { Lock } from '../control/snapshot.js';
import { Gaps } from './gaps.js';
import { BACKLOG_SECONDS, SessionFollower } from './session-follower.js';
import {
  STEADY_AFTER_SECONDS,
  type Moment,
  type Timebase,
  type TimecodeReading,
  type TimecodeSource,
} from './source.js';

export interface StreamClockOptions extends ArrivalOptions {
  /** The stream arrives this many milliseconds later than its driver says. */
  readonly offset: number;
  /** The stream is expected to bring timecode of its own, through `heard`. */
  readonly carriesTimecode: boolean;
  /** A stream that may be given another rate is not steady while its own is suspect. */
  readonly isRateSuspect?: () => boolean;
  /** The session's clock stands in while the stream brings no timecode. The session's own source has no fallback. */
  readonly fallback: TimecodeSource | undefined;
  /** The clock runs on for this many seconds after its timecode stops. */
  readonly freewheel: number;
  readonly reporter: Reporter;
}

/** A stream whose rate may be off by this share has no crystal. */
const NO_CRYSTAL_RATE_ERROR = 0.005;

const FOLLOW_EVERY_SECONDS = 0.1;
/** The lock is gone after this much of the stream without timecode, which is several frames. */
const DROPOUT_SECONDS = 0.25;
/** The lock is also gone after this long without any data. */
const STALE_SECONDS = 1;
const FIRST_TIMECODE_WAIT_SECONDS = 3;
const LONGEST_SETTLING_SECONDS = 3;
/** Timecode is read again within this time of a break in the stream. */
const STEP_WAIT_SECONDS = 1;
/** A stream whose timecode is further than this from the session's is on another timecode. */
const UNRELATED_SECONDS = 1;
/** Two readings that are this close are surely of the same timecode. */
const SAME_TIMECODE_SECONDS = 0.25;

/**
 * Ties one stream's counter to timecode: by the timecode heard on it, or else by when it arrives on
 * the session's clock.
 */
export class StreamClock implements TimecodeSource, Timebase {
  readonly countRate: number;
  readonly arrival: ArrivalClock;
  readonly gaps = new Gaps();
  /** The data at these counts may lie at a wrong time. */
  readonly doubts = new Gaps();
  /** A stream without a crystal may be off its nominal rate by percents. */
  readonly hasCrystal: boolean;
  /** The map is replaced when the timecode's rate changes. */
  map: ClockMap | undefined;
  /** This is the counter of the latest observation in the map. */
  observed = -Infinity;
  /** This is the counter of the latest arrival. */
  latest = -Infinity;
  lastHeard: number | undefined;
  /** The stream's own timecode has come without a dropout since this counter. */
  runningFrom: number | undefined;
  steady = false;
  /** While this is set, the stream is left to its own timecode, and the session's clock does not stand in. */
  awaitsTimecode = false;
  /** Tells whether a step of so many seconds in the timecode shows that the stream's counter has missed time. */
  isMiscounted: ((counter: number, step: number) => boolean) | undefined;
  private allowedStep = { seconds: 0, until: -Infinity };
  private first = Infinity;
  /** The arrivals last gained clearly on their fitted line at this counter. */
  private calm = { from: -Infinity, gained: 0 };
  private readonly follower: SessionFollower | undefined;
  private firstArrivedAt = Infinity;
  private arrivedAt = -Infinity;
  private heardAt = -Infinity;
  /** The source stood still before this counter, and has no timecode there. It is infinite during a standstill. */
  private resumedAt = -Infinity;

  constructor(private readonly options: StreamClockOptions) {
    this.countRate = options.countRate;
    this.hasCrystal = (options.rateError ?? 0) < NO_CRYSTAL_RATE_ERROR;
    this.arrival = new ArrivalClock(options);
    this.follower = options.fallback && new SessionFollower(this, options.fallback, options.reporter);
  }

  /** Notes that the stream had reached `counter` by the monotonic `time`. */
  arrived(counter: number, time: number): void {
    const { offset, carriesTimecode } = this.options;
    this.arrival.observe(counter, time - offset / 1000);
    this.firstArrivedAt = Math.min(this.firstArrivedAt, time);
    this.arrivedAt = time;
    this.latest = counter;
    this.first = Math.min(this.first, counter);
    // A device that starts with a backlog is not steady until that has cleared.
    if (this.arrival.gained - this.calm.gained > BACKLOG_SECONDS)
      this.calm = { from: counter, gained: this.arrival.gained };
    this.steady ||=
      this.since(Math.max(this.first, this.calm.from)) >= STEADY_AFTER_SECONDS &&
      !this.options.isRateSuspect?.();
    if (!this.follower || !this.steady || this.since(this.observed) < FOLLOW_EVERY_SECONDS) return;
    if (this.awaitsTimecode) return;
    if (carriesTimecode && (this.since(this.first) < FIRST_TIMECODE_WAIT_SECONDS || this.hasOwnTimecode))
      return;
    this.follower.follow(counter);
  }

  /** Notes that the stream's own timecode puts `counter` at this reading. */
  heard(counter: number, reading: TimecodeReading, precision = LTC_PRECISION): void {
    if (this.isMiscounted?.(counter, this.stepTo(counter, reading))) return;
    if (counter - this.heardAt > DROPOUT_SECONDS * this.countRate) this.runningFrom = counter;
    this.heardAt = counter;
    this.lastHeard = reading.seconds;
    if (this.resumedAt === Infinity) this.resumedAt = counter;
    const jump = this.observe(counter, reading, precision);
    if (jump === undefined) return;
    if (counter <= this.allowedStep.until && Math.abs(jump) < this.allowedStep.seconds) return;
    this.runningFrom = counter;
    const size = Math.abs(jump) < 1 ? `${rounded(jump * 1000, 1)} ms` : `${rounded(jump, 2)} s`;
    const to = labelAt(reading.seconds, reading.rate);
    this.options.reporter.fault(
      'jump',
      `Timecode jumped by ${size} to ${to}. If nobody moved it, check its source.`,
    );
  }

  /** Our own counting may be off from here on, as after a restart, so a small step is not the timecode's. */
  allowStep(counter: number, seconds = SAME_TIMECODE_SECONDS): void {
    const { allowedStep } = this;
    if (counter > allowedStep.until || seconds >= allowedStep.seconds)
      this.allowedStep = { seconds, until: counter + STEP_WAIT_SECONDS * this.countRate };
  }

  /** Gives the timecode that the session had when a count arrived, once both are sure. */
  sessionAt(counter: number): TimecodeReading | undefined {
    const { fallback } = this.options;
    const instant = this.arrival.timeAt(counter);
    return this.steady && !fallback?.offAir && fallback?.lock(instant) === 'locked'
      ? fallback.at(instant)
      : undefined;
  }

  /** Puts the times of so many of the latest counts in doubt, and of the next few, which may end a take. */
  doubtLatest(counts: number): void {
    const from = Math.max(this.first, this.latest - counts - this.countRate);
    this.doubts.add(from, this.latest + DROPOUT_SECONDS * this.countRate - from);
  }

  /** The source has said that it stopped, so there is nothing to freewheel on. */
  halt(): void {
    this.resumedAt = Infinity;
  }

  /** Tells whether the stream has not begun or only just, perhaps with a backlog, so that its counts cannot be placed yet. */
  isSettlingAt(time: number): boolean {
    if (this.latest === -Infinity) return true;
    return (
      !this.steady &&
      time - this.arrivedAt < STALE_SECONDS &&
      time - this.firstArrivedAt < LONGEST_SETTLING_SECONDS
    );
  }

  get offsetMilliseconds(): number {
    return this.options.offset;
  }

  /** Tells whether the map rests on the stream's own timecode. */
  get hasOwnTimecode(): boolean {
    return this.since(this.heardAt) < this.options.freewheel;
  }

  /** Tells whether the stream should carry timecode and none is coming in. */
  get timecodeMissing(): boolean {
    return this.options.carriesTimecode && !(this.since(this.heardAt) < DROPOUT_SECONDS);
  }

  elapsedAt(time: number): number | undefined {
    return this.latest === -Infinity ? undefined : this.arrival.counterAt(time) / this.countRate;
  }

  lock(time: number): Lock {
    if (!this.at(time)) return 'searching';
    if (time - this.arrivedAt > STALE_SECONDS) return 'freewheel';
    if (this.hasOwnTimecode) return this.timecodeMissing ? 'freewheel' : 'locked';
    return this.options.fallback?.lock(time) === 'locked' ? 'locked' : 'freewheel';
  }

  at(time: number): TimecodeReading | undefined {
    const { map } = this;
    // While the backlog of its start clears, the latest count is older than its arrival says.
    if (this.calm.gained > 0 && this.isSettlingAt(time)) return undefined;
    const counter = this.arrival.counterAt(time);
    const seconds =
      counter < this.resumedAt || this.latest === -Infinity ? undefined : map?.secondsAt(counter);
    if (!map || seconds === undefined) return undefined;
    return { seconds, speed: nominalIfNear(map.speed), rate: map.rate };
  }

  /** Finds a moment's counter by timecode where both sides have it, which is exact, and else by time of arrival. */
  counterAt(moment: Moment): number {
    const byArrival = this.arrival.counterAt(moment.time);
    const byTimecode =
      moment.seconds === undefined ? undefined : this.map?.counterAt(moment.seconds, byArrival);
    return byTimecode !== undefined && Math.abs(byTimecode - byArrival) < UNRELATED_SECONDS * this.countRate
      ? byTimecode
      : byArrival;
  }

  /** Puts a take's pre-roll on the timecode that the take was started by, where the timecode jumped in between. */
  adopt(counter: number, seconds: number): void {
    if (!this.map?.runBack(counter, seconds, SAME_TIMECODE_SECONDS)) return;
    this.options.reporter.fault(
      'jump',
      "The timecode jumped at the take's start, so all of it is stamped by the new one. Nothing is lost.",
    );
  }

  /** Gives the seconds by which the timecode heard here lags the session's clock. */
  get lag(): number | undefined {
    const theirs =
      this.timecodeMissing || !this.hasOwnTimecode || this.options.fallback?.offAir
        ? undefined
        : this.options.fallback?.at(this.arrival.timeAt(this.heardAt));
    const ours = this.map?.secondsAt(this.heardAt);
    return theirs && ours !== undefined
      ? shortest(theirs.seconds - ours, secondsPerDay(theirs.rate))
      : undefined;
  }

  /** Tells whether data that comes this late carries the timecode that the session had when it was due. */
  isOnlyLate(lateness: number): boolean {
    return lateness > 2 * SAME_TIMECODE_SECONDS && Math.abs(this.lag ?? Infinity) < SAME_TIMECODE_SECONDS;
  }

  /** Gives what the console shows of every input. */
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

  observe(
    counter: number,
    { seconds, rate, speed }: TimecodeReading,
    precision: Precision,
  ): number | undefined {
    this.observed = counter;
    return this.mapFor(rate).observe(counter, seconds, precision, speed);
  }

  /** Gives the seconds by which a reading is ahead of the map, or NaN if the map has nothing there. */
  stepTo(counter: number, { seconds, rate }: Pick<TimecodeReading, 'seconds' | 'rate'>): number {
    return shortest(seconds - (this.map?.secondsAt(counter) ?? NaN), secondsPerDay(rate));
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

  /** Returns the seconds of the stream from a counter to the latest arrival. */
  private since(counter: number): number {
    return (this.latest - counter) / this.countRate;
  }
}
