import type { Condition } from '../../../devices/input/device.js';
import type { ClockOffset } from '../../../formats/xdf/layout.js';
import type { Samples } from '../../../formats/xdf/samples.js';
import { clamp } from '../../../support/numbers.js';
import { durationText } from '../../../support/quantities.js';
import { isAnotherClock } from '../../../timecode/stamps/clock-reset.js';

/** Samples keep their true time when they are held up for this long. */
export const HOLD_SECONDS = 30;
/** A stamp may lie this far ahead. An event may be announced before it happens, and a sample cannot. */
const AHEAD_SECONDS = { signal: 1, events: 5 };
const EARLY_SECONDS = 0.1;
/** A signal lags once it has come for this long over a second late, or so much later than it once did. */
const LAG = { seconds: 1, growth: 0.1, lasting: 10 };
/** Stamps that keep to the nominal rate this exactly were not read from a clock. */
const COMPUTED_ERROR = 1e-7;
const ALARM_SECONDS = 3;
/** What was held up has all come within this long. */
const BACKLOG_SECONDS = 2;
/** A burst may have one stamp for all its samples, but it does not keep coming for this long. */
const STILL_SECONDS = 2;
/** The network or a stall of our own may part such a burst, so a pause within it counts for no more than this. */
const STILL_PAUSE_SECONDS = 1;
/** Stamps with more steps than this in one read are in no order worth following. */
const MOST_STEPS = 8;

export interface Block {
  readonly samples: Samples;
  /** This is the number of its first sample among all that have come. */
  readonly first: number;
  readonly clock: ClockOffset;
  readonly arrived: number;
  /** It is kept in the history until this time has passed out of it. */
  readonly time: number;
  /** Its stamps cannot be true, so its times are not certain. */
  readonly isDoubtful: boolean;
  /** Its stamps have stopped running, so they do not even say how long it is. */
  readonly standsStill: boolean;
}

/** Puts a sender's stamps on our clock, and keeps the recent samples. Stamps that cannot be true go by their arrival. */
export class Intake {
  readonly history: Block[] = [];
  /** This many samples have come. */
  count = 0;
  /** The history has all that came after this time. */
  heldFrom = -Infinity;
  private measured: ClockOffset | undefined;
  private byArrival: ClockOffset | undefined;
  /** Samples have come later than `byArrival` puts them since this time. */
  private behindSince: number | undefined;
  /** Samples have kept coming with the stamp of those before them for so many seconds, up to this time. */
  private still: { readonly seconds: number; readonly until: number } | undefined;
  private lastStamp = NaN;
  private lastTime = NaN;
  private leastLate = Infinity;
  private lag: { readonly since: number; readonly sample: number; readonly stamp: number } | undefined;
  private trouble: (Condition & { readonly time: number }) | undefined;

  /** `rate` is the nominal one of a signal. */
  constructor(
    private readonly type: 'signal' | 'events',
    private readonly rate: number,
  ) {}

  get clock(): ClockOffset | undefined {
    return this.byArrival ?? this.measured;
  }

  /** The next samples come over a new connection. */
  restart(): void {
    this.measured = this.byArrival = this.lag = undefined;
    [this.lastStamp, this.lastTime, this.leastLate] = [NaN, NaN, Infinity];
  }

  /** Where the sender's clock has stepped, this gives the span in which the old offset may have put samples. */
  measure(next: ClockOffset, now: number): { from: number; to: number } | undefined {
    const before = this.measured;
    this.measured = next;
    if (!before || !isAnotherClock(before, next)) return undefined;
    const error = before.offset - next.offset;
    return {
      from: before.time + before.offset + clamp(error, -HOLD_SECONDS, 0),
      to: now + clamp(error, 0, AHEAD_SECONDS[this.type]),
    };
  }

  /** One offset holds for a whole block, so samples that came together are parted at each step. Gives each block's end. */
  blockEnds({ stamps }: Samples): number[] {
    const longest = AHEAD_SECONDS[this.type] + (this.type === 'signal' ? 2 / this.rate : 0);
    const steps: number[] = [];
    for (let at = 1; at < stamps.length; at++)
      if (Math.abs(stamps[at]! - stamps[at - 1]!) > longest) steps.push(at);
    return [...(steps.length > MOST_STEPS ? [] : steps), stamps.length];
  }

  add(samples: Samples, now: number): Block {
    const [first, last] = [samples.stamps[0]!, samples.stamps.at(-1)!];
    const late = now - last - this.measured!.offset;
    const runsOn =
      this.type === 'signal' && !this.byArrival && Math.abs(first - this.lastStamp) < HOLD_SECONDS;
    const standsStill = this.stillFor(last, now) > STILL_SECONDS;
    this.lastStamp = last;
    if (!standsStill && late > -AHEAD_SECONDS[this.type] && (late < HOLD_SECONDS || runsOn))
      this.byArrival = undefined;
    else this.byArrival = this.standInFor(samples, now);
    const isClocked = this.type === 'signal' && !this.byArrival;
    const lag = isClocked ? this.lagOf(late, now, samples) : undefined;
    const isDoubtful =
      this.byArrival !== undefined || (isClocked && late < -EARLY_SECONDS) || lag === 'drifting';
    if (isDoubtful || lag) this.trouble = { ...troubleOf(late, isDoubtful), time: now };
    const clock = this.clock!;
    this.lastTime = last + clock.offset;
    const block = {
      samples,
      first: this.count,
      clock,
      arrived: now,
      time: Math.max(now, this.lastTime),
      isDoubtful,
      standsStill,
    };
    this.count += samples.stamps.length;
    this.history.push(block);
    return block;
  }

  conditionAt(now: number): Condition | undefined {
    return this.trouble && now - this.trouble.time < ALARM_SECONDS ? this.trouble : undefined;
  }

  /** Gives the blocks that hold this sample or a later one. */
  from(sample: number): Block[] {
    const { history } = this;
    return history.slice(
      history.findLastIndex(({ first, samples }) => first + samples.stamps.length <= sample) + 1,
    );
  }

  /** Gives the number of the first sample that came from this time on with the same stamp as those before it. */
  firstRepeatFrom(time: number): number {
    const { history } = this;
    const isRepeat = ({ arrived, samples }: Block, at: number): boolean =>
      arrived >= time && samples.stamps.at(-1) === history[at - 1]?.samples.stamps.at(-1);
    return history.find(isRepeat)?.first ?? Infinity;
  }

  forgetBefore(time: number): void {
    const kept = this.history.findIndex((block) => block.time >= time);
    if (this.history.splice(0, kept < 0 ? this.history.length : kept).length > 0) this.heldFrom = time;
  }

  /** Notes a signal's latest stamp, and gives the seconds for which samples have kept coming with it. */
  private stillFor(stamp: number, now: number): number {
    const { seconds, until } = this.still ?? { seconds: 0, until: now };
    this.still =
      this.type === 'signal' && stamp === this.lastStamp
        ? { seconds: seconds + Math.min(now - until, STILL_PAUSE_SECONDS), until: now }
        : undefined;
    return this.still?.seconds ?? 0;
  }

  /**
   * Gives an offset for stamps that cannot be true. A signal that was held up arrives too late to be placed by that, perhaps
   * after its take. So it follows on from the samples before, and moves to its arrival only if it does not catch up.
   */
  private standInFor({ stamps }: Samples, now: number): ClockOffset {
    const { byArrival, lastTime } = this;
    const last = stamps.at(-1)!;
    const placedAt = (time: number): ClockOffset => ({ time: last, offset: time - last });
    const time = last + (byArrival?.offset ?? NaN);
    if (!byArrival) this.behindSince = undefined;
    else if (Math.abs(now - time) < LAG.seconds) {
      this.behindSince = undefined;
      return byArrival;
    }
    const following = lastTime + stamps.length / this.rate;
    const mayCatchUp = this.type === 'signal' && now - (this.behindSince ??= now) < BACKLOG_SECONDS;
    if (mayCatchUp && time < now && time > lastTime) return byArrival!;
    if (mayCatchUp && following < now) return placedAt(following);
    this.behindSince = undefined;
    return placedAt(now);
  }

  /** A slow link leaves the stamps right. Stamps that are computed from the nominal rate may be what falls behind. */
  private lagOf(late: number, now: number, { stamps }: Samples): 'late' | 'drifting' | undefined {
    const [sample, stamp] = [this.count + stamps.length, stamps.at(-1)!];
    this.leastLate = Math.min(this.leastLate, Math.max(0, late));
    const hasGrown = late > this.leastLate + LAG.growth;
    const lag = (this.lag =
      hasGrown || late > LAG.seconds ? (this.lag ?? { since: now, sample, stamp }) : undefined);
    if (!lag || now - lag.since < LAG.lasting) return undefined;
    const isComputed =
      Math.abs(stamp - lag.stamp - (sample - lag.sample) / this.rate) < COMPUTED_ERROR * (stamp - lag.stamp);
    return hasGrown && isComputed ? 'drifting' : 'late';
  }
}

function troubleOf(late: number, isDoubtful: boolean): Condition {
  const size = Math.abs(late) < 1 ? `${Math.round(1000 * Math.abs(late))} ms` : durationText(Math.abs(late));
  return isDoubtful
    ? {
        kind: 'stamps',
        trouble: 'stamps are off',
        text: `Its stamps lie ${size} ${late < 0 ? 'ahead of' : 'behind'} its sender's clock, so its times are not certain. Have the sender stamp by that clock.`,
      }
    : {
        kind: 'lag',
        trouble: `comes ${size} late`,
        text: `Its samples come ${size} after their stamps. Check its link, and the sender's clock.`,
      };
}
