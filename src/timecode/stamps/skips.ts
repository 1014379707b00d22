import { quantile } from './quantile.js';

const STEPS_KEPT = 64;
const FEWEST_STEPS = 8;
/** Stamps are even where the middle half of their steps lie within this share of each other. */
const EVEN_SPREAD = 0.2;
/** A sample that was only late is followed by shorter steps, within this many. */
const LOOK_AHEAD = 3;
/** The usual step is known too roughly to count more missing samples than this by it. */
const MAX_SKIPPED = 10;
const MAX_SKIPPED_SECONDS = 0.01;
/** Stamps that have all been whole nominal periods apart for this long are computed, and not read from a clock. */
const COMPUTED_SECONDS = 2;
/** A short step that makes up for no long one shows bursts that were dated back. For this long, a long step is then no loss. */
const BURSTY_SECONDS = 10;

export interface Slot {
  /** Slots number the samples and those that were skipped between them. */
  readonly slot: number;
  readonly sample: number;
  readonly stamp: number;
  /** The stamp lies exactly a nominal period after the last, as within a burst that was stamped once. */
  readonly isDeduced: boolean;
  /** The stamp lies no whole number of nominal periods after the last. */
  readonly isOdd: boolean;
  readonly isComputed: boolean;
}

/** Finds single missing samples in a stream whose stamps are even enough to show them. */
export class SkipFinder {
  private readonly waiting: number[] = [];
  private readonly steps = new Float64Array(STEPS_KEPT);
  private stepCount = 0;
  /** This is the usual step where stamps are even, and else NaN. */
  private evenStep = NaN;
  private lastOdd = -Infinity;
  private lastEarly = -Infinity;
  private lastStep = NaN;
  private readonly last = {
    slot: -1,
    sample: -1,
    stamp: NaN,
    isDeduced: false,
    isOdd: false,
    isComputed: true,
  };

  /** The slot that `next` gets is valid only during the call. */
  constructor(
    private readonly period: number,
    private readonly next: (slot: Slot, skipped: number) => void,
  ) {}

  add(stamp: number): void {
    const { waiting } = this;
    if (waiting.length === 0 && !this.isLong(stamp)) return this.pass(stamp, 0);
    waiting.push(stamp);
    while (waiting.length > LOOK_AHEAD || (waiting.length > 0 && !this.isLong(waiting[0]!))) this.judge();
  }

  flush(): void {
    while (this.waiting.length > 0) this.judge();
  }

  private get isComputed(): boolean {
    return !(this.last.stamp - this.lastOdd < COMPUTED_SECONDS);
  }

  private isLong(stamp: number): boolean {
    return stamp - this.last.stamp > 1.5 * (this.isComputed ? this.period : this.evenStep);
  }

  /** Gives the step to a stamp in nominal periods where that is a whole number, and else NaN. */
  private periodsTo(stamp: number): number {
    const step = stamp - this.last.stamp;
    const periods = Math.round(step / this.period);
    const rounding = 1e-9 + 4 * Number.EPSILON * Math.abs(stamp);
    return periods > 0 && Math.abs(step - periods * this.period) < periods * rounding ? periods : NaN;
  }

  private judge(): void {
    const { waiting, last, evenStep } = this;
    const excess = Math.min(...waiting.map((stamp, at) => (stamp - last.stamp) / evenStep - at - 1));
    const stamp = waiting.shift()!;
    const [skipped, most] = this.isComputed
      ? [this.periodsTo(stamp) - 1, Math.max(MAX_SKIPPED, MAX_SKIPPED_SECONDS / this.period)]
      : [
          excess > 0.7 && Math.abs(stamp - this.lastEarly) > BURSTY_SECONDS ? Math.round(excess) : 0,
          MAX_SKIPPED,
        ];
    this.pass(stamp, skipped <= most ? skipped : 0);
  }

  private pass(stamp: number, skipped: number): void {
    const { last } = this;
    const periods = this.periodsTo(stamp);
    last.isOdd = last.sample >= 0 && Number.isNaN(periods);
    if (last.sample >= 0) {
      if (last.isOdd) this.lastOdd = stamp;
      const step = (stamp - last.stamp) / this.evenStep;
      if (step < 0.5 && Math.abs(this.lastStep - 1) < EVEN_SPREAD / 4) this.lastEarly = stamp;
      this.lastStep = step;
      this.measure(periods === 1 ? NaN : stamp - last.stamp);
    }
    last.slot += 1 + skipped;
    last.sample++;
    last.stamp = stamp;
    last.isDeduced = periods === 1;
    last.isComputed = this.isComputed;
    this.next(last, skipped);
  }

  /** A deduced step says nothing of the device, and counts as NaN, which sorts last. */
  private measure(step: number): void {
    this.steps[this.stepCount++ % STEPS_KEPT] = step;
    if (this.stepCount % (this.stepCount < STEPS_KEPT ? FEWEST_STEPS : STEPS_KEPT) !== 0) return;
    const steps = this.steps.subarray(0, Math.min(STEPS_KEPT, this.stepCount));
    if (Number.isNaN(step) && steps.every(Number.isNaN)) return void (this.evenStep = NaN);
    const [low, middle, high] = [quantile(steps, 0.25), quantile(steps, 0.5), quantile(steps, 0.75)];
    // Samples that are pushed one by one in a burst have even steps too, but tiny ones.
    this.evenStep = high - low < EVEN_SPREAD * middle && middle > this.period / 4 ? middle : NaN;
  }
}
