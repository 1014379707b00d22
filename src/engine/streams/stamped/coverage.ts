/** Says up to when a stamped stream has data or a gap. Its counter is our own clock, at the stream's nominal rate. */
import type { ClockOffset } from '../../../formats/xdf/layout.js';
import { isAnotherClock } from '../../../timecode/stamps/clock-reset.js';
import { RunFinder, STEP_BACK_SECONDS, type Anchor } from '../../../timecode/stamps/runs.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { TICK_SECONDS } from '../../inputs/live-stream.js';
import { HOLD_SECONDS, type Block } from './intake.js';

/** A file reaches this many samples beyond its take, to interpolate from, and then on to anchors, to be placed by. */
export const MARGIN = { samples: 2, anchorsBefore: 6 };
/** Anchors are kept for longer than any history. */
const ANCHORS_KEPT = 1000;
/** A stream that is slow, comes in long bursts or falls silent would outlast its history if its anchors were awaited for longer. */
const ANCHOR_WAIT_SECONDS = 2;
/** A first burst may be dated back by too slow a rate. Where it began later than this after its stamps, that is a gap. */
const GUESS_ERROR_SECONDS = 0.05;
/** At a take's end, events are waited for this long after their sender has answered. */
const LATE_TICKS = 1 / TICK_SECONDS;
const FIRST_EVENT_SECONDS = 0.1;
/** A reader's fit rests on the anchors within this long, so a step in the stamps may reach as far. */
const STEP_REACH_SECONDS = 1;

export abstract class Coverage {
  /** Before this counter, the stream has data or a gap. */
  end = 0;
  /** The stream began at this counter. */
  since: number | undefined;

  constructor(
    readonly clock: StreamClock,
    private readonly origin: number,
  ) {}

  counterAt(time: number): number {
    return (time - this.origin) * this.clock.countRate;
  }

  timeAt(counter: number): number {
    return this.origin + counter / this.clock.countRate;
  }

  abstract add(block: Block): void;
  abstract tick(now: number): void;
  abstract disconnected(): void;
  abstract fillUntil(counter: number): void;

  doubt(from: number, to: number): void {
    const at = Math.floor(this.counterAt(from));
    this.clock.doubts.add(at, Math.max(1, Math.ceil(this.counterAt(to)) - at));
  }
}

/** Events are covered for as long as their sender answers, so a silence is no gap. */
export class EventCoverage extends Coverage {
  private answeredAt: number | undefined;
  private readonly ticks: number[] = [];

  answered(now: number): void {
    const counter = Math.floor(this.counterAt(now));
    // An event of this very instant may be placed a count earlier, by the error of a probe.
    if (this.since !== undefined) this.fillUntil(counter - 1);
    this.since ??= Math.max(0, counter - 1);
    this.answeredAt = counter;
  }

  /** Ticks are counted and not seconds, so that events which waited out a stall of our own are still in time. */
  tick(): void {
    if (this.ticks.push(this.answeredAt ?? 0) > LATE_TICKS)
      this.end = Math.max(this.end, this.ticks.shift()!);
  }

  add({ samples, clock, isDoubtful, arrived }: Block): void {
    const [first, last] = [samples.stamps[0]! + clock.offset, samples.stamps.at(-1)! + clock.offset];
    if (isDoubtful) this.doubt(Math.max(first, arrived - HOLD_SECONDS), last);
    // The first events may have been on their way before their sender was known to be there.
    else if (first > arrived - FIRST_EVENT_SECONDS)
      this.since = Math.max(0, Math.min(this.since ?? Infinity, Math.floor(this.counterAt(first))));
    this.answeredAt = Math.max(this.answeredAt ?? 0, Math.ceil(this.counterAt(Math.min(arrived, last))) + 1);
  }

  disconnected(): void {
    this.end = Math.max(this.end, this.answeredAt ?? 0);
    this.answeredAt = undefined;
  }

  fillUntil(counter: number): void {
    if (this.answeredAt !== undefined) return;
    this.clock.gaps.add(this.end, counter - this.end);
    this.end = Math.max(this.end, counter);
  }
}

/** A signal is covered by its runs, and what lies between them is a gap. */
export class SignalCoverage extends Coverage {
  private finder: RunFinder | undefined;
  private offset: ClockOffset = { time: 0, offset: 0 };
  /** The next sample was due at this time when the last run ended, or the gap has been filled up to it. */
  private due: number | undefined;
  private latest = -Infinity;
  private lastPeriod = 1 / this.clock.countRate;
  /** The open run's first sample has this number among all that have come. */
  private run = { sample: 0, slot: 0, time: 0 };
  private firstOfFinder = 0;
  private firstBlock: Block | undefined;
  private readonly anchors: { readonly sample: number; readonly time: number }[] = [];
  private skips: { slot: number; count: number; time: number }[] = [];

  /** This is the true time from one sample to the next. */
  get period(): number {
    return this.finder?.period ?? this.lastPeriod;
  }

  /** Gives the number of the first sample that a file needs if it begins at this time. */
  firstSampleFor(time: number): number {
    const last = this.anchors.findLastIndex(
      (anchor) => anchor.time < time - (MARGIN.samples - 1) * this.period,
    );
    return this.anchors[last + 1 - MARGIN.anchorsBefore]?.sample ?? 0;
  }

  /** Gives the number after the last sample that a file needs if it ends at this time, which is not after `end`. */
  endSampleFor(time: number): number {
    const next = this.anchors.find((anchor) => anchor.time >= time + MARGIN.samples * this.period);
    return ((next ?? this.anchors.at(-1))?.sample ?? -1) + 1;
  }

  /** No file can begin before `since` is known, so the first stamps stand in for anchors that stay away. */
  tick(now: number): void {
    const { firstBlock: block } = this;
    if (!block || now - block.arrived < ANCHOR_WAIT_SECONDS) return;
    const { stamps } = block.samples;
    this.beginAt(
      Math.min(stamps[0]!, stamps.at(-1)! - (stamps.length - 1) * this.period) + block.clock.offset,
    );
  }

  add(block: Block): void {
    const { samples, clock, first, isDoubtful, standsStill, arrived } = block;
    const { stamps } = samples;
    this.firstBlock ??= block;
    if (isAnotherClock(this.offset, clock)) this.disconnected();
    this.offset = clock;
    const finder = (this.finder ??= this.finderFrom(first));
    const from = stamps[0]! + clock.offset;
    if (standsStill)
      this.doubt(Math.max(this.latest - this.period, arrived - HOLD_SECONDS), arrived + this.period);
    this.latest = stamps.at(-1)! + clock.offset;
    if (isDoubtful)
      this.doubt(
        Math.max(from - this.period, this.latest - HOLD_SECONDS) - STEP_BACK_SECONDS,
        this.latest + this.period,
      );
    for (const stamp of stamps) finder.add(stamp);
  }

  disconnected(): void {
    this.finder?.finish();
    this.lastPeriod = this.period;
    this.finder = undefined;
  }

  fillUntil(counter: number): void {
    if (this.latest === -Infinity || counter <= this.end) return;
    this.disconnected();
    if (this.timeAt(counter) > this.due!) this.lose(this.due!, (this.due = this.timeAt(counter)));
    this.end = Math.max(this.end, counter);
  }

  private beginAt(time: number): void {
    this.since ??= Math.max(0, Math.round(this.counterAt(time)));
  }

  private lose(from: number, to: number): void {
    const at = Math.round(this.counterAt(from));
    this.clock.gaps.add(at, Math.round(this.counterAt(to)) - at);
  }

  private finderFrom(first: number): RunFinder {
    this.firstOfFinder = first;
    const ours = ({ time }: Anchor): number => time + this.offset.offset;
    return new RunFinder(
      this.clock.countRate,
      {
        began: (anchor, sample) => this.begin(anchor.slot, sample, ours(anchor)),
        skipped: (count, before) => this.skips.push({ count, slot: before.slot, time: ours(before) }),
        anchored: (anchor) => this.reach(anchor.slot, ours(anchor), MARGIN.samples),
        ended: (last) => {
          this.reach(last.slot, ours(last), 0);
          this.due = ours(last) + this.period;
        },
      },
      this.lastPeriod,
    );
  }

  private begin(slot: number, sample: number, time: number): void {
    const { due = time } = this;
    const guessed = this.due === undefined && this.since !== undefined ? this.timeAt(this.since) : time;
    if (time - guessed > Math.max(GUESS_ERROR_SECONDS, this.period)) this.lose(guessed, time);
    this.beginAt(time);
    if (time > due + this.period / 2) this.lose(due, time);
    // What was taken for a loss was only late, or the sender has set its stamps back.
    if (time < due - Math.max(STEP_BACK_SECONDS, this.period)) {
      const gap = this.clock.gaps.recent.at(-1);
      const lastLoss = gap && this.timeAt(gap.at) > time - HOLD_SECONDS ? this.timeAt(gap.at) : Infinity;
      const from = Math.min(lastLoss, Math.max(this.run.time, time - HOLD_SECONDS), time);
      this.doubt(from, due + STEP_REACH_SECONDS);
    }
    this.skips = this.skips.filter((skip) => skip.slot > slot);
    this.run = { slot, sample: this.firstOfFinder + sample, time };
  }

  /** Gaps must be entered in order, so those of skipped samples wait for the anchors. */
  private reach(slot: number, time: number, margin: number): void {
    const { skips, run, period } = this;
    while ((skips[0]?.slot ?? Infinity) <= slot) {
      const { count, time: after } = skips.shift()!;
      const length = Math.max(1, Math.round(count * period * this.clock.countRate));
      this.clock.gaps.add(Math.round(this.counterAt(after - count * period)), length);
      run.slot += count;
    }
    if (this.anchors.push({ sample: run.sample + slot - run.slot, time }) > ANCHORS_KEPT)
      this.anchors.shift();
    this.end = Math.max(this.end, Math.floor(this.counterAt(time - margin * period)));
  }
}
