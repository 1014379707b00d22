import type { TrackedFrame, TrackerSetup } from '../../../devices/input/motion.js';
import { RateLimit } from '../../../devices/network/rate-limit.js';
import type { Precision } from '../../../timecode/clock-map.js';
import { CatchUp } from '../../clocks/catch-up.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { RowHistory, type HistoryRow } from '../../inputs/row-history.js';
import { FramePool } from './frame-pool.js';

export interface FrameRow extends HistoryRow, TrackedFrame {}

/** Makes the clock for a camera rate, with or without timecode in its frames. */
export type ClockMaker = (countRate: number, carriesTimecode: boolean) => StreamClock;

/** A frame's number and its arrival may disagree by this much. */
const AGREEMENT_SECONDS = 0.25;
/** Steady lateness beyond this means that the tracker paused without saying so. */
const PAUSE_SECONDS = 0.03;
/** Frames that stay late for this long are past a pause. The session's own source cannot wait long to know. */
const PAUSE_PROOF_SECONDS = { source: 1.5, other: 10 };
/** A shorter pause is a change in the network's delay, and no gap. */
const SHORTEST_GAP_SECONDS = 0.1;
/** Frame numbers are believed when they skip up to this much at once. */
const LONGEST_SKIP_SECONDS = 60;
/** The first frames of a capture may come this late. */
export const LATE_START_SECONDS = 3;
const RATE_WINDOW_SECONDS = 2;

/** QTM's timecode counts whole camera frames, and a real export shows it a frame early or late. */
function precisionAt(rate: number): Precision {
  return { noise: 0.5 / rate, tolerance: Math.max(3 / rate, 0.005), knotSpan: 5 };
}

/**
 * Gives each frame a counter that only ever rises: by its number where that fits its arrival, and by
 * its arrival where the numbers restart or jump. So row n of a file is always n frame periods after row 0.
 */
export class FramePlacer {
  readonly history = new RowHistory<FrameRow>();
  /** The newest frame is the one with the highest counter. */
  newest: FrameRow | undefined;
  /** This is true from a frame's arrival until the tracker says that it has stopped. */
  running = false;
  /** Counts the frames that the tracker's numbers have left out. */
  skipped = 0;
  /** This many seconds of pauses were found since it was last set to 0. */
  paused = 0;
  private readonly pool = new FramePool();
  private late: { readonly from: number; readonly catchUp: CatchUp } | undefined;
  private run: { precision: Precision; skips: RateLimit; unheard: number | undefined } | undefined;

  constructor(
    private readonly makeClock: ClockMaker,
    private readonly usesTimecode: boolean,
    private readonly options = { isSource: true, offset: 0 },
  ) {}

  /** Returns the frame as it was kept, or undefined for one that came late or twice. */
  add(tracked: TrackedFrame): FrameRow | undefined {
    const { newest, history } = this;
    const timecode = this.usesTimecode ? tracked.timecode : undefined;
    if (!newest || !this.run || !this.isSameClock(newest.setup, tracked.setup))
      return this.begin(tracked, timecode);
    const { clock } = newest;
    const step = tracked.frame.number - newest.frame.number;
    const byNumber = newest.counter + step;
    const place = (counter: number, since: number): FrameRow =>
      this.rowOf(tracked, timecode, counter, clock, since);
    if (this.running && !tracked.startsAnew && step <= 0 && tracked.setup === newest.setup) {
      const fillsGap = step < 0 && history.add(place(byNumber, newest.since));
      if (fillsGap) this.skipped--;
      if (fillsGap || (step === 0 && isRepeat(newest, tracked))) return undefined;
    }
    const byArrival = clock.arrival.counterAt(tracked.time);
    const early = (byNumber - byArrival) / clock.countRate;
    const follows = this.running
      ? step === 1 || early < AGREEMENT_SECONDS
      : Math.abs(early) < AGREEMENT_SECONDS;
    if (follows && byNumber >= history.end && this.run.skips.take(byNumber - history.end, tracked.time)) {
      const pause = this.pauseBefore(byNumber, tracked.time, clock);
      if (this.running) this.skipped += step - 1;
      else this.run.unheard = byNumber;
      return this.keep(place(byNumber + pause, this.running ? newest.since : byNumber));
    }
    // A loop's first frame follows its last at once, and a little lateness must not put a gap between them.
    const isPrompt =
      this.running && !tracked.startsAnew && byArrival - history.end < AGREEMENT_SECONDS * clock.countRate;
    const byTimecode = step < 0 ? this.counterByTimecode(timecode, byArrival, clock) : undefined;
    const counter = Math.max(history.end, Math.round(byTimecode ?? (isPrompt ? history.end : byArrival)));
    if (!isPrompt && byTimecode === undefined) clock.arrival.restart();
    this.late = undefined;
    this.run.unheard = counter;
    return this.keep(place(counter, counter));
  }

  /** The arrays of the frames that it forgets are used again, except the newest's, which is still on the stage. */
  forgetBefore(time: number): void {
    for (const row of this.history.forgetBefore(time)) if (row !== this.newest) this.pool.giveBack(row.frame);
  }

  /** Gives the frames a second that have really come lately, or undefined while none do. */
  get receivedRate(): number | undefined {
    const { newest, running, history } = this;
    if (!newest || !running) return undefined;
    const { arrival, countRate } = newest.clock;
    const [first = newest, ...later] = history.between(
      Math.max(newest.since, history.end - RATE_WINDOW_SECONDS * countRate),
      Infinity,
    );
    const counted = later.length / (newest.time - first.time);
    // The fit is far steadier than a count, but knows nothing of skipped frames.
    return newest.time - first.time > 1 && Math.abs(counted / countRate - 1) > 0.03
      ? counted
      : arrival.measuredRate;
  }

  /** Timecode that runs on while the numbers restart places a frame better than its arrival, which may be late. */
  private counterByTimecode(
    timecode: number | undefined,
    byArrival: number,
    clock: StreamClock,
  ): number | undefined {
    const counter = timecode === undefined ? undefined : clock.map?.counterAt(timecode);
    if (counter === undefined || counter < this.history.end - 2) return undefined;
    const lateness = (byArrival - counter) / clock.countRate;
    return lateness > -AGREEMENT_SECONDS && lateness < LATE_START_SECONDS ? counter : undefined;
  }

  /** Late frames are believed by their numbers while they may catch up. Returns the counts of a pause once they have not. */
  private pauseBefore(counter: number, time: number, clock: StreamClock): number {
    const { isSource, offset } = this.options;
    const lateness = time - offset - clock.arrival.timeAt(counter);
    // A pause leaves a lateness that stays the same. One that grows is a lag, so the proof begins again.
    if (this.late && lateness > this.late.catchUp.least + AGREEMENT_SECONDS)
      this.late = { from: this.late.from, catchUp: new CatchUp() };
    if (lateness < PAUSE_SECONDS || clock.isOnlyLate(lateness)) this.late = undefined;
    else (this.late ??= { from: counter, catchUp: new CatchUp() }).catchUp.add(lateness, time);
    if (!this.late || this.late.catchUp.steadyFor < PAUSE_PROOF_SECONDS[isSource ? 'source' : 'other'])
      return 0;
    const { from, catchUp } = this.late;
    this.late = undefined;
    if (clock.hasOwnTimecode || catchUp.least < SHORTEST_GAP_SECONDS) {
      clock.arrival.restart();
      return 0;
    }
    clock.doubts.add(from, counter - from);
    this.paused += catchUp.least;
    return Math.round(catchUp.least * clock.countRate);
  }

  private isSameClock(before: TrackerSetup, now: TrackerSetup): boolean {
    return (
      before.layout.rate === now.layout.rate && (!this.usesTimecode || before.fps?.name === now.fps?.name)
    );
  }

  private begin(tracked: TrackedFrame, timecode: number | undefined): FrameRow {
    const { layout, fps } = tracked.setup;
    const counter = this.history.end;
    this.late = undefined;
    const clock = this.makeClock(layout.rate, this.usesTimecode && fps !== undefined);
    const skips = new RateLimit(2 * layout.rate, LONGEST_SKIP_SECONDS / 2);
    this.run = { precision: precisionAt(layout.rate), skips, unheard: counter };
    return this.keep(this.rowOf(tracked, timecode, counter, clock, counter));
  }

  /** The keys are spelled out, as spreading them costs several times as much for each frame. */
  private rowOf(
    tracked: TrackedFrame,
    timecode: number | undefined,
    counter: number,
    clock: StreamClock,
    since: number,
  ): FrameRow {
    const { setup, firstSamples, time, stamp, startsAnew } = tracked;
    const frame = this.pool.copyOf(tracked.frame);
    return { setup, frame, firstSamples, time, stamp, startsAnew, timecode, counter, count: 1, clock, since };
  }

  private keep(row: FrameRow): FrameRow {
    const { counter, clock, timecode, setup } = row;
    const run = this.run!;
    this.history.add(row);
    this.running = true;
    clock.arrived(counter, row.time);
    if (timecode !== undefined && setup.fps) {
      const reading = { seconds: timecode, speed: 1, rate: setup.fps };
      // Without subframes the first few frames of a run have no timecode, and must not pass for the end of the last run.
      const before = (counter - (run.unheard ?? counter)) / clock.countRate;
      if (before > 0 && before < AGREEMENT_SECONDS)
        clock.heard(run.unheard!, { ...reading, seconds: timecode - before }, run.precision);
      run.unheard = undefined;
      clock.heard(counter, reading, run.precision);
    }
    return (this.newest = row);
  }
}

/** Recognises a datagram that the network delivered twice. */
function isRepeat(kept: TrackedFrame, { frame, time, setup }: TrackedFrame): boolean {
  return (
    time - kept.time < 0.5 / setup.layout.rate &&
    frame.seconds === kept.frame.seconds &&
    frame.analog.every(({ length }) => length === 0) &&
    frame.markers.every((value, at) => Object.is(value, kept.frame.markers[at])) &&
    frame.bodies.every((value, at) => Object.is(value, kept.frame.bodies[at]))
  );
}
