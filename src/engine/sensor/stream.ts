import { Allowance } from '../../devices/osc/allowance.js';
import type { SensorMessage } from '../../devices/osc/sensor.js';
import { ArrivalClock } from '../../timecode/arrival-clock.js';
import { Backlog, type Row } from '../mocap/backlog.js';
import type { StreamClock } from '../time/stream-clock.js';
import { Sequence } from './sequence.js';

export interface SampleRow extends Row {
  readonly message: SensorMessage;
}

/** Many sensors pace themselves by a delay in a loop, and miss their nominal rate by percents. */
export const SENSOR_CLOCK = { rateError: 0.02, jitter: 0.005 };

/** All in seconds. For this long may late messages still turn out to have been held up, with none lost. */
const DOUBT = 0.7;
/** The least lateness that counts as a loss: by arrival, by the sensor's own time, and against its sequence. */
const LEAST_LOSS = { arrival: 0.005, stamp: 0.0015, sequence: 0.25 };
/** A longer gap may be a restart, after which the old arrivals say nothing. */
const LONG_GAP = 1;
/** The gap of a silent sensor is written up to this long ago, as WiFi can hold messages for seconds. */
const FILL_MARGIN = 4;
/** Of the stream that may come at once, at up to `MOST_SPEED` times its rate. */
const BURST = 5;
const MOST_SPEED = 10;

interface Held {
  readonly message: SensorMessage;
  readonly counter: number;
  readonly count: number;
  /** When it was sent, as nearly as that is known. */
  readonly sent: number;
}

/**
 * Gives each sample a counter. Messages that were held up on the way arrive late and then catch up;
 * after a loss they stay late. So late ones wait a moment, and if none catches up a gap goes before them.
 */
export class SampleStream {
  readonly backlog = new Backlog<SampleRow>();
  /** The counter that the next sample gets if nothing is lost. */
  private next = 0;
  private since = 0;
  private held: Held[] = [];
  private leastLate = Infinity;
  private heardAt = -Infinity;
  private readonly sequence = new Sequence();
  private readonly ownClock = new ArrivalClock({ countRate: 1, ...SENSOR_CLOCK });
  private lastStamp = -Infinity;
  private readonly allowance: Allowance;

  constructor(
    readonly clock: StreamClock,
    private readonly channelCount: number,
    /** Seconds in a unit of the sensor's own time. */
    private readonly timeUnit: number,
    /** Seconds that the clock takes off each arrival. */
    private readonly offset: number,
  ) {
    // Low rates get the room of a higher one, as their messages may still hold many samples.
    this.allowance = new Allowance(MOST_SPEED * Math.max(100, clock.countRate), BURST / MOST_SPEED + 1);
  }

  /** False for a message that is part of a flood. */
  add(message: SensorMessage): boolean {
    const { arrival, countRate } = this.clock;
    const count = message.values.length / this.channelCount;
    if (!this.allowance.take(count, message.time)) return false;
    const sent = this.sentAt(message);
    const counter = this.next + this.skipOf(message, count, sent);
    this.heardAt = message.time;
    this.held.push({ message, counter, count, sent });
    if (counter < this.next) {
      if (this.held.length === 1) this.release(0);
      return true;
    }
    this.next = counter + count;
    const late = this.clock.latest === -Infinity ? 0 : sent - this.offset - arrival.timeAt(this.next - 1);
    this.leastLate = Math.min(this.leastLate, late);
    const by =
      message.sequence !== undefined ? 'sequence' : message.stamp !== undefined ? 'stamp' : 'arrival';
    // While the fit is young, most of any lateness is its own error.
    const unsure =
      ((this.next - this.clock.latest) / countRate) * Math.min(0.1, 0.05 / arrival.span ** 2 + 0.001);
    if (late < Math.max(LEAST_LOSS[by], (0.75 * count) / countRate) + unsure) this.release(0);
    return true;
  }

  tick(now: number): void {
    const { clock, backlog } = this;
    const [first] = this.held;
    if (first && now - first.message.time > DOUBT) this.flush();
    backlog.settle(now);
    if (clock.latest === -Infinity || now - this.heardAt < FILL_MARGIN) return;
    this.giveUpUntil(Math.floor(clock.arrival.counterAt(now - FILL_MARGIN)));
  }

  /** No more is waited for before this counter. */
  giveUpUntil(counter: number): void {
    this.flush();
    this.backlog.giveUpUntil(counter, this.clock);
    this.next = Math.max(this.next, this.backlog.end);
  }

  private flush(): void {
    if (this.held.length > 0) this.release(Math.round(this.leastLate * this.clock.arrival.measuredRate));
  }

  private release(missing: number): void {
    const { clock, backlog } = this;
    const start = this.held[0]!.counter + missing;
    if (start - clock.latest > LONG_GAP * clock.countRate + 1 && start > 0) {
      if (missing > 0) clock.arrival.restart();
      this.since = start;
    }
    for (const { message, counter, count, sent } of this.held) {
      const row = {
        counter: counter + missing,
        count,
        time: message.time,
        clock,
        since: this.since,
        message,
      };
      if (backlog.add(row) && row.counter + count === backlog.end) clock.arrived(backlog.end - 1, sent);
    }
    this.next += missing;
    this.held = [];
    this.leastLate = Infinity;
  }

  /** A sequence number is believed unless it puts samples in the future, or far in the past. */
  private skipOf({ sequence, time }: SensorMessage, count: number, sent: number): number {
    if (sequence === undefined) return 0;
    const { arrival, latest, countRate } = this.clock;
    const fromNewest = this.sequence.skipTo(sequence, count);
    const skip = fromNewest - (this.held.length === 0 && fromNewest > 0 ? this.next - 1 - latest : 0);
    const silence = time - this.heardAt;
    const early = arrival.timeAt(this.next + skip + count - 1) - sent + this.offset;
    const isLate = fromNewest < 0 && silence < LEAST_LOSS.sequence + count / countRate;
    if (isLate || (skip >= 0 && early < LEAST_LOSS.sequence + 0.02 * silence)) return skip;
    this.sequence.restartAt(sequence, count);
    return 0;
  }

  /** A sensor's own time has none of the network's jitter, once it is tied to ours. */
  private sentAt({ stamp, time }: SensorMessage): number {
    if (stamp === undefined) return time;
    const { ownClock } = this;
    const seconds = stamp * this.timeUnit;
    const wasSet = seconds < this.lastStamp - LONG_GAP || ownClock.timeAt(seconds) > time + LONG_GAP;
    if (wasSet || ownClock.lateness > 0.05) ownClock.restart();
    this.lastStamp = seconds;
    ownClock.observe(seconds, time);
    return ownClock.timeAt(seconds);
  }
}
