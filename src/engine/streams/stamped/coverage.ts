/** Says up to when a stamped stream has data or a gap. Its counter is our own clock, at the stream's nominal rate. */
import type { ClockOffset } from '../../../formats/xdf/layout.js';
import { isAnotherClock } from '../../../timecode/stamps/clock-reset.js';
import { RunFinder, STEP_BACK_SECONDS, type Anchor } from '../../../timecode/stamps/runs.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { TICK_SECONDS } from '../../inputs/live-stream.js';
import { HOLD_SECONDS, type Block } from './intake.js';

/** A file has this many samples beyond either end of its take, to interpolate from. */
export const MARGIN_SAMPLES = 2;
/** At a take's end, events are waited for this long after their sender has answered. */
const LATE_TICKS = 1 / TICK_SECONDS;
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
  abstract disconnected(): void;
  abstract fillUntil(counter: number): void;

  protected doubt(from: number, to: number): void {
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
    if (this.since !== undefined) this.fillUntil(counter);
    this.since ??= counter;
    this.answeredAt = counter;
  }

  /** Ticks are counted and not seconds, so that events which waited out a stall of our own are still in time. */
  tick(): void {
    if (this.ticks.push(this.answeredAt ?? 0) > LATE_TICKS)
      this.end = Math.max(this.end, this.ticks.shift()!);
  }

  add({ samples, clock, isDoubtful, time }: Block): void {
    const [first, last] = [samples.stamps[0]! + clock.offset, samples.stamps.at(-1)! + clock.offset];
    if (isDoubtful) this.doubt(Math.max(first, time - HOLD_SECONDS), last);
    this.answeredAt = Math.max(this.answeredAt ?? 0, Math.ceil(this.counterAt(Math.min(time, last))) + 1);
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
  private anchor = { sample: 0, time: -Infinity };
  private skips: { slot: number; count: number; time: number }[] = [];

  /** This is the true time from one sample to the next. */
  get period(): number {
    return this.finder?.period ?? this.lastPeriod;
  }

  /** Gives the number of the sample at a time just before `end`, whose own stamp may be later. */
  sampleAt(time: number): number {
    return this.anchor.sample - Math.floor((this.anchor.time - time) / this.period);
  }

  add({ samples: { stamps }, clock, first, isDoubtful }: Block): void {
    if (isAnotherClock(this.offset, clock)) this.disconnected();
    this.offset = clock;
    const finder = (this.finder ??= this.finderFrom(first));
    const from = stamps[0]! + clock.offset;
    this.latest = stamps.at(-1)! + clock.offset;
    this.since ??= Math.max(0, Math.ceil(this.counterAt(from)));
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
    if (this.since === undefined || this.timeAt(counter) < this.latest - this.period) return;
    this.disconnected();
    if (this.timeAt(counter) > this.due!) this.lose(this.due!, (this.due = this.timeAt(counter)));
    this.end = Math.max(this.end, counter);
  }

  private lose(from: number, to: number): void {
    const at = Math.round(this.counterAt(from));
    this.clock.gaps.add(at, Math.round(this.counterAt(to)) - at);
  }

  private finderFrom(first: number): RunFinder {
    this.firstOfFinder = first;
    const ours = ({ time }: Anchor): number => time + this.offset.offset;
    return new RunFinder(this.clock.countRate, {
      began: (anchor, sample) => this.begin(anchor.slot, sample, ours(anchor)),
      skipped: (count, before) => this.skips.push({ count, slot: before.slot, time: ours(before) }),
      anchored: (anchor) => this.reach(anchor.slot, ours(anchor), MARGIN_SAMPLES),
      ended: (last) => {
        this.reach(last.slot, ours(last), 0);
        this.due = ours(last) + this.period;
      },
    });
  }

  private begin(slot: number, sample: number, time: number): void {
    const { due = time } = this;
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
    this.anchor = { sample: run.sample + slot - run.slot, time };
    this.end = Math.max(this.end, Math.floor(this.counterAt(time - margin * period)));
  }
}
