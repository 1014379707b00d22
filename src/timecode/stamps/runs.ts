/**
 * Most senders stamp a burst when they push it, so a stamp is often late and seldom early, and the nominal rate may be far
 * from true. The promptest stamp of each quarter second is therefore an anchor, and samples lie evenly along the anchors.
 * Anchors that stay late show a loss. The recorder and the readers of its files both go by this.
 */
import { quantile } from './quantile.js';
import { SkipFinder, type Slot } from './skips.js';

/** The sample in this slot was taken at this time on its sender's clock. */
export interface Anchor {
  readonly slot: number;
  readonly time: number;
}

export interface RunListener {
  /** A run is unbroken sampling. It begins with this sample, counted from 0 among those that were added. */
  began(first: Anchor, sample: number): void;
  anchored(anchor: Anchor): void;
  /** So many slots are empty before this sample. This is told as soon as it is seen, ahead of the anchors. */
  skipped(count: number, before: Anchor, sample: number): void;
  ended(last: Anchor): void;
}

/** The stamps step by `size` to the sample in this slot. */
interface Step {
  readonly slot: number;
  readonly sample: number;
  readonly size: number;
}

/** These are the longest and the shortest step since the anchor before. */
interface Extremes {
  longest: Step;
  shortest: Step;
}

type Candidate = Anchor & Extremes;

const BUCKET_SECONDS = 0.25;
/** A sender that was held up catches up within this long. One that does not has lost samples. */
const CATCH_UP_SECONDS = 1;
const ANCHORS = { first: 6, floor: 4, kept: 48 };
/** A loss must be longer than each of these. A sender that polls its device is up to a period late. */
const LEAST_LOSS = { seconds: 0.004, periods: 1.5, jitters: 8 };
/** Stamps that step back by less than this are followed without a break. */
export const STEP_BACK_SECONDS = 0.02;
/** Until it has been measured, the true rate may be this far from the nominal one. */
const RATE_ERROR = 0.3;
const FEWEST_PAIRS = 3;

const noSteps = (): Extremes => ({
  longest: { slot: 0, sample: 0, size: -Infinity },
  shortest: { slot: 0, sample: 0, size: Infinity },
});

function join(into: Extremes, { longest, shortest }: Extremes): void {
  if (longest.size > into.longest.size) into.longest = longest;
  if (shortest.size < into.shortest.size) into.shortest = shortest;
}

/** Divides a regular stream into runs, by its stamps alone. */
export class RunFinder {
  /** This is the true time from one slot to the next, as far as it is known. */
  period: number;
  private jitter = 0;
  private isMeasured = false;
  private oddSteps = 0;
  private firstBurstEnd: Anchor | undefined;
  private readonly skips: SkipFinder;
  private last: Anchor = { slot: -1, time: NaN };
  /** The stamps since this one were all deduced from it, and none was offered as an anchor. */
  private deducedFrom = NaN;
  private bucket: { from: number; best?: Candidate } = { from: NaN };
  private steps = noSteps();
  private readonly recent: Anchor[] = [];
  private readonly waiting: Candidate[] = [];
  private floor: Anchor[] = [];

  constructor(
    nominalRate: number,
    private readonly listener: RunListener,
    private readonly knownPeriod = 1 / nominalRate,
  ) {
    this.period = knownPeriod;
    this.skips = new SkipFinder(1 / nominalRate, (slot, skipped) => this.accept(slot, skipped));
  }

  add(stamp: number): void {
    this.skips.add(stamp);
  }

  /** Nothing more will be added. */
  finish(): void {
    this.skips.flush();
    if (this.last.slot < 0) return;
    // Deduced stamps keep a bucket open, and an anchor from before a loss would outbid all that followed it.
    if (this.bucket.best && Math.abs(this.last.time - this.bucket.from) >= BUCKET_SECONDS) this.closeBucket();
    this.offer();
    this.closeBucket();
    this.judge(true);
    this.listener.ended(this.along(this.floor, this.last.slot));
  }

  private accept({ slot, sample, stamp, isDeduced, isOdd, isComputed }: Slot, skipped: number): void {
    const size = stamp - this.last.time - skipped * this.period;
    const isDue = Math.abs(stamp - this.bucket.from) >= BUCKET_SECONDS;
    if (isOdd && this.floor.length === 0) this.noteOddStep();
    if (sample === 0) this.bucket.from = stamp;
    // Only the last stamp of a burst was read from a clock.
    else if (!isDeduced || (isDue && isComputed)) {
      if (this.isBestBeforeLoss) this.closeBucket();
      this.offer();
      if (isDue) {
        this.closeBucket();
        this.bucket.from = stamp;
        this.judge(false);
      }
    }
    if (size > this.steps.longest.size) this.steps.longest = { slot, sample, size };
    if (size < this.steps.shortest.size) this.steps.shortest = { slot, sample, size };
    this.last = { slot, time: stamp };
    if (!isDeduced || isComputed) this.deducedFrom = stamp;
    if (skipped > 0) this.listener.skipped(skipped, this.last, sample);
  }

  /**
   * Stamps look computed until their first burst has ended. One odd step may be a loss, but a second shows bursts that were
   * dated back, and of the first burst only its end is then an anchor.
   */
  private noteOddStep(): void {
    if (++this.oddSteps === 1 && this.recent.length > 0) this.firstBurstEnd = this.last;
    if (this.oddSteps !== 2 || !this.firstBurstEnd) return;
    this.recent.length = this.waiting.length = 0;
    [this.period, this.isMeasured] = [this.knownPeriod, false];
    this.bucket.best = { ...this.firstBurstEnd, ...noSteps() };
    this.closeBucket();
  }

  /**
   * The deduced stamps between two losses give one anchor, which one from before the first loss must not outbid. Any other
   * bucket stays whole, or a late stamp would become an anchor for want of a rival.
   */
  private get isBestBeforeLoss(): boolean {
    const { last } = this;
    const { best } = this.bucket;
    if (!best || last.time - this.deducedFrom < BUCKET_SECONDS) return false;
    return last.time - this.along([best], last.slot).time > this.leastLoss;
  }

  private offer(): void {
    const { last, steps } = this;
    const { best } = this.bucket;
    if (best && last.time - best.time > (last.slot - best.slot) * this.period) return;
    if (best) join(steps, best);
    this.bucket.best = { ...last, ...steps };
    this.steps = noSteps();
  }

  private closeBucket(): void {
    const best = this.bucket.best!;
    this.bucket.best = undefined;
    this.waiting.push(best);
    if (this.recent.push(best) > ANCHORS.kept) this.recent.shift();
    const pairs = this.recent.slice(1).map(({ slot, time }, at) => ({
      slots: slot - this.recent[at]!.slot,
      seconds: time - this.recent[at]!.time,
    }));
    const periods = pairs.map(({ slots, seconds }) => seconds / slots);
    // Of the few pairs in a short recording, half may span a loss.
    const likely = periods.filter((period) => Math.abs(period / this.period - 1) < RATE_ERROR);
    const isFew = this.recent.length < ANCHORS.first && likely.length > 0;
    const rough = quantile(isFew ? likely : periods, 0.5);
    if (isFew) this.period = rough;
    if (pairs.length < FEWEST_PAIRS || !(rough > 0)) return;
    const errors = pairs.map(({ slots, seconds }) => Math.abs(seconds - slots * rough));
    this.jitter = quantile(errors, 0.5);
    const usual = pairs.filter((_, at) => errors[at]! <= this.leastLoss);
    const sum = (key: 'slots' | 'seconds'): number => usual.reduce((all, pair) => all + pair[key], 0);
    this.period = sum('seconds') > 0 ? sum('seconds') / sum('slots') : rough;
    this.isMeasured = true;
  }

  private get leastLoss(): number {
    return Math.max(LEAST_LOSS.seconds, LEAST_LOSS.periods * this.period, LEAST_LOSS.jitters * this.jitter);
  }

  /** Gives the time of a slot by the promptest of some anchors. */
  private along(anchors: readonly Anchor[], slot: number): Anchor {
    return { slot, time: Math.min(...anchors.map((one) => one.time + (slot - one.slot) * this.period)) };
  }

  private judge(isLast: boolean): void {
    const { waiting, listener } = this;
    if (!isLast && this.recent.length < ANCHORS.first) return;
    for (let next = waiting[0]; next; next = waiting[0]) {
      const { slot, time } = next;
      const before = this.floor.at(-1);
      if (!before) listener.began(this.along([next], 0), 0);
      const due = before ? this.along(this.floor, slot).time : time;
      const limit = this.leastLoss + (this.isMeasured ? 0 : RATE_ERROR * (due - (before?.time ?? due)));
      const isOff = (at: number): boolean =>
        at - due > limit || due - at > Math.max(limit, STEP_BACK_SECONDS);
      if (isOff(time)) {
        const hasWaited = waiting.length > 2 && Math.abs(waiting.at(-1)!.time - time) >= CATCH_UP_SECONDS;
        if (!isLast && !hasWaited) return;
        const later = this.along(waiting.length > 1 ? waiting.slice(1) : waiting, slot).time;
        if (!isOff(later) || later > due !== time > due) {
          // One stray anchor is passed over, and the next takes over its steps.
          join(waiting[1]!, waiting.shift()!);
          continue;
        }
        const step = time > due ? next.longest : next.shortest;
        listener.ended(this.along(this.floor, step.slot - 1));
        const isSameRun = (one: Anchor): boolean => time - this.along([one], slot).time < STEP_BACK_SECONDS;
        listener.began(this.along(time > due ? waiting : waiting.filter(isSameRun), step.slot), step.sample);
        this.floor = [];
      }
      this.floor = [...this.floor.slice(1 - ANCHORS.floor), waiting.shift()!];
      listener.anchored({ slot, time });
    }
  }
}
