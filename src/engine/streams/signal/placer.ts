import type { SignalMessage } from '../../../devices/input/signal.js';
import { RateLimit } from '../../../devices/network/rate-limit.js';
import { clamp } from '../../../support/numbers.js';
import { ArrivalClock } from '../../../timecode/arrival-clock.js';
import { CatchUp } from '../../clocks/catch-up.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { RowHistory, type HistoryRow } from '../../inputs/row-history.js';
import { Creep } from './creep.js';
import { Sequence } from './sequence.js';

export interface SampleRow extends HistoryRow {
  readonly message: SignalMessage;
}

export interface SampleOptions {
  readonly channelCount: number;
  /** A unit of the sensor's own time lasts this many seconds. */
  readonly timeUnit: number;
  /** The clock takes this many seconds off each arrival. */
  readonly offset: number;
  /** This is called with each row that becomes the newest. */
  readonly placed: (row: SampleRow) => void;
}

/** Many sensors pace themselves by a delay in a loop, and miss their nominal rate by percents. */
export const SENSOR_CLOCK = { rateError: 0.02, jitter: 0.005 };

/** Messages that keep coming late for this long follow a loss. An unbroken sequence is believed for longer. */
const LOSS_PROOF_SECONDS = { other: 0.7, unbroken: 10 };
/** No more than this much is held back, and as much may come at once without counting as a flood. */
const MAX_HELD_SECONDS = 60;
/** Late messages that gain this much on the clock, beyond the usual jitter, were held up on their way. */
const HELD_UP_SECONDS = 0.05;
/** Less lateness than this is no loss, whether it is measured by arrival or by the sensor's own time. */
const MIN_LOSS_SECONDS = { arrival: 0.004, stamp: 0.001 };
/** A sensor's own sequence or time may disagree with its arrival by this much. */
const AGREEMENT_SECONDS = 0.25;
/** A longer gap may be a restart, after which the old arrivals say nothing. */
const LONG_GAP_SECONDS = 1;
/** Lateness beyond this is a stall, and says nothing about the usual jitter. */
const MAX_JITTER_SECONDS = 0.1;
/** A lag has been bending the fitted rate for up to this long when it is noticed. */
const CREEP_ONSET_SECONDS = 2;
/** Samples past this many times the rate are a flood. */
const MAX_SPEED = 10;

interface HeldMessage {
  readonly message: SignalMessage;
  readonly counter: number;
  readonly count: number;
  /** The message came this many seconds late. */
  readonly late: number;
  /** It came this many seconds later than its own length after the one before. */
  readonly silence: number;
}

/**
 * Gives each sample a counter. Messages that were held up on the way arrive late and then catch up;
 * after a loss they stay late. So late ones wait while they gain on the clock, and what they never gain is a gap.
 */
export class SamplePlacer {
  readonly history = new RowHistory<SampleRow>();
  /** The next sample gets this counter if nothing is lost. */
  private next = 0;
  private since = 0;
  /** This is the newest sample that has its place, and when it came. */
  private newest = { counter: -Infinity, time: NaN };
  private held: HeldMessage[] = [];
  private catchUp = new CatchUp();
  private readonly creep = new Creep();
  private isUnbroken = true;
  private heardAt = -Infinity;
  private tickedAt = Infinity;
  /** The engine itself last stood still between these times. */
  private stall = { from: NaN, to: NaN };
  /** A message is usually this many seconds late. */
  private jitter = 0;
  private readonly sequence = new Sequence();
  /** Relates the counter to the sensor's own time, which has none of the network's jitter. */
  private readonly stamps: ArrivalClock;
  private stampsFit = false;
  private readonly floodLimit: RateLimit;

  constructor(
    readonly clock: StreamClock,
    private readonly options: SampleOptions,
  ) {
    this.stamps = new ArrivalClock({ countRate: clock.countRate, ...SENSOR_CLOCK });
    // Low rates get the room of a higher one, as their messages may still hold many samples.
    this.floodLimit = new RateLimit(MAX_SPEED * Math.max(100, clock.countRate), MAX_HELD_SECONDS / MAX_SPEED);
  }

  /** Returns false for a message that is part of a flood. */
  add(message: SignalMessage): boolean {
    const { arrival, countRate } = this.clock;
    const latest = this.newest.counter;
    const count = message.values.length / this.options.channelCount;
    if (!this.floodLimit.take(count, message.time)) return false;
    const counter = this.next + this.skipOf(message, count);
    const silence = message.time - this.heardAt - count / arrival.measuredRate;
    this.heardAt = message.time;
    if (counter < this.next) {
      if (this.held.push({ message, counter, count, late: Infinity, silence }) === 1) this.release(0);
      return true;
    }
    this.next = counter + count;
    const byArrival = latest === -Infinity ? 0 : this.lateness(message, this.next);
    const byStamp = (message.stamp ?? NaN) * this.options.timeUnit - this.stamps.timeAt(this.next - 1);
    this.stampsFit &&= byStamp > -LONG_GAP_SECONDS && byStamp < byArrival + AGREEMENT_SECONDS;
    const late = this.stampsFit ? byStamp : byArrival;
    this.held.push({ message, counter, count, late, silence });
    this.catchUp.add(late, message.time);
    this.isUnbroken &&= message.sequence !== undefined && this.sequence.isContiguous;
    const least =
      message.sequence === undefined
        ? MIN_LOSS_SECONDS[this.stampsFit ? 'stamp' : 'arrival']
        : AGREEMENT_SECONDS;
    // While the fit is young, most of any lateness is its own error.
    const unsure =
      ((this.next - latest) / countRate) * Math.min(0.1, 0.05 / arrival.fittedSeconds ** 2 + 0.001);
    if (late < Math.max(least + this.jitter, (0.75 * count) / countRate) + unsure) this.release(0);
    return true;
  }

  tick(now: number): void {
    const { clock, history } = this;
    if (now - this.tickedAt > AGREEMENT_SECONDS) this.stall = { from: this.tickedAt, to: now };
    this.tickedAt = now;
    const proof = LOSS_PROOF_SECONDS[this.isUnbroken ? 'unbroken' : 'other'];
    if (this.catchUp.steadyFor > proof) this.releaseAfterLoss();
    else if (this.next - (this.held[0]?.counter ?? Infinity) > MAX_HELD_SECONDS * clock.countRate)
      this.flush();
    history.settle(now);
    // In the middle of a burst a young fit is far off, so the clock map hears of it only between bursts.
    if (this.newest.counter > clock.latest) clock.arrived(this.newest.counter, this.newest.time);
  }

  /** Stops waiting for the samples before this counter. */
  giveUpUntil(counter: number): void {
    if (counter > this.history.end) this.flush();
    this.history.giveUpUntil(counter, this.clock);
  }

  /** Returns by how many seconds a message is late if its samples end at this counter. */
  private lateness({ time }: SignalMessage, end: number): number {
    return time - this.options.offset - this.clock.arrival.timeAt(end - 1);
  }

  /** Places what is held before it is known whether it would have caught up. */
  private flush(): void {
    const [first] = this.held;
    if (!first) return;
    const isCertain = this.stampsFit || this.isUnbroken;
    // Messages that fall behind from their first moments may never have been prompt.
    const isFitYoung = this.clock.arrival.fittedSeconds < CREEP_ONSET_SECONDS;
    if (this.isUnbroken && !this.stampsFit) this.release(0);
    while (this.held.length > 0) this.releaseAfterLoss();
    // A fit also starts anew when a backlog clears, and then says nothing against what came long before it.
    const reach = first.counter - 2 * CREEP_ONSET_SECONDS * this.clock.countRate;
    const from = isFitYoung ? clamp(this.since, reach, first.counter) : first.counter;
    if (!isCertain || isFitYoung) this.clock.doubts.add(from, this.next - from);
  }

  /** Takes the least lateness for a loss. Messages at the end that are later still follow another, and wait on. */
  private releaseAfterLoss(): void {
    const lost = this.catchUp.least;
    const last = this.held.findLastIndex(({ late }) => late <= lost + AGREEMENT_SECONDS);
    const rest = this.held.splice(last + 1);
    const { next, held } = this;
    const silence = held.reduce((longest, one) => Math.max(longest, one.silence), 0);
    // Numbers that run on say that nothing was lost, so there a gap is only a guess at a pause.
    if (!this.stampsFit) this.creep.add(lost, this.isUnbroken ? 0 : silence, this.heardAt);
    this.release(lost);
    const missing = this.next - next;
    for (const one of rest) {
      this.held.push({ ...one, counter: one.counter + missing, late: one.late - lost });
      this.catchUp.add(one.late - lost, one.message.time);
      this.isUnbroken = false;
    }
  }

  /** Places what is held, with a gap of so many seconds. */
  private release(lost: number): void {
    const { clock, held } = this;
    const missing = Math.round(lost * (this.stampsFit ? this.stamps : clock.arrival).measuredRate);
    // A queue that overflows keeps its oldest messages, so a burst that gains on the clock belongs before the gap.
    const caughtUp = lost + 2 * this.jitter + HELD_UP_SECONDS;
    const burst = this.stampsFit
      ? 0
      : Math.max(
          0,
          held.findIndex(({ late }) => late < caughtUp),
        );
    const start = held[burst]!.counter + missing;
    const beforeGap = this.piledUpInStall(burst) ? 0 : burst;
    for (const message of held.slice(0, beforeGap)) this.place(message, 0, undefined);
    if (start > 0 && start - this.newest.counter > LONG_GAP_SECONDS * clock.countRate + 1) {
      if (missing > 0 && !this.stampsFit) clock.arrival.restart();
      this.since = held[beforeGap]!.counter + missing;
    }
    if (!this.stampsFit) this.stamps.restart();
    for (const message of held.slice(beforeGap, burst)) this.place(message, missing, undefined);
    for (const message of held.slice(burst)) this.place(message, missing, message.late - lost);
    const last = held.at(-1)!;
    // Messages that fall behind again after a burst are still in a queue, and what seems lost may be only its length.
    const doubtedUntil =
      last.late > caughtUp
        ? last.counter + last.count + missing
        : start + held[burst]!.count + Math.ceil((caughtUp - lost) * clock.countRate);
    if (burst > 0 && missing > 0) clock.doubts.add(held[0]!.counter, doubtedUntil - held[0]!.counter);
    const onset = Math.max(0, held[0]!.counter - CREEP_ONSET_SECONDS * clock.countRate);
    if (this.creep.isNotableAt(this.heardAt))
      clock.doubts.add(onset, last.counter + last.count + missing - onset);
    this.next += missing;
    [this.held, this.catchUp, this.isUnbroken] = [[], new CatchUp(), true];
  }

  /** A sensor that came back while the engine stood still brings a burst too, which belongs after its gap. */
  private piledUpInStall(burst: number): boolean {
    const { from, to } = this.stall;
    const { message, counter, silence } = this.held[0]!;
    const seconds = (this.held[burst]!.counter - counter) / this.clock.countRate;
    return (
      Math.abs(message.time - to) < AGREEMENT_SECONDS &&
      message.time - silence < from - AGREEMENT_SECONDS &&
      seconds < to - from
    );
  }

  /** `late` is undefined for a message whose arrival says nothing of its time. */
  private place({ message, counter, count }: HeldMessage, missing: number, late: number | undefined): void {
    const { clock, history, options } = this;
    const row = { counter: counter + missing, count, time: message.time, clock, since: this.since, message };
    if (!history.add(row) || row.counter + count < history.end) return;
    this.newest = { counter: history.end - 1, time: message.time };
    options.placed(row);
    if (late === undefined) return;
    clock.arrival.observe(history.end - 1, message.time - options.offset);
    if (message.sequence === undefined && message.stamp === undefined) this.doubtFirstBacklog();
    if (message.stamp !== undefined) this.stamps.observe(history.end - 1, message.stamp * options.timeUnit);
    this.stampsFit = message.stamp !== undefined;
    this.jitter +=
      (clamp(late, 0, MAX_JITTER_SECONDS) - this.jitter) * Math.min(0.1, count / clock.countRate);
  }

  /** A backlog with which a sensor begins may have overflowed, and without numbers or times nothing shows that. */
  private doubtFirstBacklog(): void {
    const { arrival, doubts, countRate } = this.clock;
    const counts = this.history.end - this.since;
    if (arrival.burstGain > AGREEMENT_SECONDS && counts / countRate < arrival.burstGain + LONG_GAP_SECONDS)
      doubts.add(this.since, counts);
  }

  /** A sequence number is believed unless it puts samples in the future, or far in the past. */
  private skipOf(message: SignalMessage, count: number): number {
    const { sequence, time } = message;
    if (sequence === undefined) return 0;
    const { countRate } = this.clock;
    const skip = this.sequence.skipTo(sequence, count);
    const silence = time - this.heardAt;
    const early = -this.lateness(message, this.next + skip + count);
    const isOvertaken = skip < 0 && silence < AGREEMENT_SECONDS + count / countRate;
    if (isOvertaken || (skip >= 0 && early < AGREEMENT_SECONDS + SENSOR_CLOCK.rateError * silence))
      return skip;
    this.sequence.restartAt(sequence, count);
    this.isUnbroken = false;
    return 0;
  }
}
