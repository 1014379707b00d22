import { isDeepStrictEqual } from 'node:util';
import { remedyOf, type Condition, type DeviceListener } from '../../../devices/input/device.js';
import type { StampedDevice } from '../../../devices/input/stamped.js';
import { EVENT_COUNT_RATE } from '../../../formats/event-lines.js';
import { sliceSamples, VALUE_BYTES, type Samples } from '../../../formats/xdf/samples.js';
import { isSignal, type StreamInfo } from '../../../formats/xdf/stream-info.js';
import { durationText } from '../../../support/quantities.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import type {
  LiveStream,
  Outage,
  PartWriter,
  SilenceLimits,
  StreamContext,
} from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import { EventCoverage, SignalCoverage } from './coverage.js';
import { eventDisplay, signalDisplay, type Display } from './display.js';
import { HOLD_SECONDS, Intake, type Block } from './intake.js';
import { StampedWriter } from './writer.js';

const SILENCE_SECONDS = 1.5;
const GIVE_UP_SECONDS = 10;
/** The first burst of a sender may reach this far back, into the time before it was found. */
const FIRST_BURST_SECONDS = 2;
/** Each sample has a stamp, and a byte that says so. */
const STAMP_BYTES = 9;

/** All of this is made anew when a sender turns out to give another kind of stream. */
interface Found {
  info: StreamInfo;
  readonly intake: Intake;
  readonly coverage: SignalCoverage | EventCoverage;
  readonly display: Display;
}

const layoutOf = ({ format, rate, channels }: StreamInfo): unknown => ({ format, rate, channels });

/**
 * Holds the recent samples of a sender that stamps them. Its counter is our own clock, so the samples stay untouched, and
 * are spaced along their stamps only when they are read.
 */
export class StampedStream implements LiveStream<StampedDevice> {
  private found: Found | undefined;
  private isConnected = false;
  private burstSeconds = 0;
  private doubtsTold = 0;
  /** The latest file that was closed has events from between these times. */
  private closed = { from: 0, to: 0 };

  constructor(
    private device: StampedDevice,
    private readonly context: StreamContext,
  ) {}

  get type(): 'signal' | 'events' {
    return this.found?.coverage instanceof EventCoverage ? 'events' : 'signal';
  }

  get clock(): StreamClock | undefined {
    return this.found?.coverage.clock;
  }

  get end(): number {
    return this.found?.coverage.end ?? 0;
  }

  get bytesPerSecond(): number {
    const { info } = this.found ?? {};
    return info ? info.rate * (STAMP_BYTES + info.channelCount * VALUE_BYTES[info.format]) : 0;
  }

  get silence(): SilenceLimits {
    const period = 1 / (this.clock?.countRate ?? 1);
    return {
      alarmAfter:
        this.type === 'events' ? Infinity : Math.max(SILENCE_SECONDS, 2.5 * period, 1.5 * this.burstSeconds),
      lateBy: this.isConnected ? HOLD_SECONDS : FIRST_BURST_SECONDS,
      // Events that stay away leave no gap to fill, so their take waits for as long as their sender is connected.
      giveUpAfter: this.type === 'events' ? Infinity : GIVE_UP_SECONDS,
    };
  }

  get conditions(): Condition[] {
    const intake = this.found?.intake;
    if (this.type === 'signal' && !intake?.count) return [{ kind: 'unheard', trouble: 'nothing heard' }];
    return [intake?.conditionAt(this.context.time.now()) ?? []].flat();
  }

  connect(device: StampedDevice, listener: DeviceListener): void {
    const { time } = this.context;
    let found: Found | undefined;
    const failed = (cause: string): void => {
      found?.coverage.disconnected();
      [found, this.isConnected] = [undefined, false];
      listener.failed(cause);
    };
    this.device = device;
    device.start({
      ...listener,
      failed,
      described: (info) => {
        found = this.adopt(info);
        this.isConnected = true;
        this.context.heard();
        if (!found)
          failed(
            `It began with ${this.format}, and now sends something else. Set it back, or stop the take.`,
          );
      },
      clock: (offset) => {
        const misplaced = found?.intake.measure(offset, time.now());
        // A signal shows a step by its own stamps, and events cannot.
        if (misplaced && found?.coverage instanceof EventCoverage)
          found.coverage.doubt(misplaced.from, misplaced.to);
      },
      answered: () => found?.coverage instanceof EventCoverage && found.coverage.answered(time.now()),
      samples: (samples) => found && this.accept(found, samples),
    });
  }

  describe(outage: Outage): Condition {
    if (outage.why !== 'silent')
      return { kind: 'device', trouble: this.found ? 'sender gone' : 'not found', text: outage.cause };
    const duration = durationText(outage.seconds);
    const text = `Nothing from ${this.device.description} for ${duration}. ${remedyOf(this.device, 'silent')}`;
    return {
      kind: 'silent',
      trouble: this.found?.intake.count ? `silent for ${duration}` : 'nothing heard',
      text,
    };
  }

  tick(now: number): void {
    if (!this.found) return;
    const { coverage, intake } = this.found;
    coverage.clock.arrived(coverage.counterAt(now), now);
    coverage.tick(now);
    const { total } = coverage.clock.doubts;
    if (total > this.doubtsTold && !intake.conditionAt(now))
      this.context.reporter.fault(
        'doubtful',
        'Its stamps or its clock stepped, so the times of some samples are not certain. Check the sender and its link.',
      );
    this.doubtsTold = total;
  }

  fillUntil(counter: number): void {
    this.found?.coverage.fillUntil(counter);
  }

  forgetBefore(time: number): void {
    this.found?.intake.forgetBefore(time);
  }

  startOf(): { clock: StreamClock; oldest: number } | undefined {
    const { coverage, intake } = this.found ?? {};
    if (!intake || coverage?.since === undefined) return undefined;
    return {
      clock: coverage.clock,
      oldest: Math.max(coverage.since, Math.ceil(coverage.counterAt(intake.heldFrom))),
    };
  }

  createWriter(part: PartTiming): PartWriter {
    const { info, intake, coverage } = this.found!;
    return new StampedWriter(part, info, intake, coverage, (span) => (this.closed = span));
  }

  status(
    now: number,
    _: boolean,
    isAbsent: boolean,
    sensors: boolean,
  ): Pick<InputStatus, 'format'> & Partial<InputStatus> {
    // The drift of the counter is that of our own clock, which says nothing of the sender.
    return { format: this.format, driftPpm: null, ...this.found?.display.status(now, isAbsent, sensors) };
  }

  private get format(): string {
    if (!this.found) return '–';
    const { info, coverage } = this.found;
    if (coverage instanceof EventCoverage) return 'events';
    return `${(1 / coverage.period).toFixed(1)} Hz × ${info.channelCount}`;
  }

  /** A file has one layout, so a sender may come back with another only between takes. */
  private adopt(info: StreamInfo): Found | undefined {
    const { context, found } = this;
    if (found && isDeepStrictEqual(layoutOf(found.info), layoutOf(info))) {
      found.intake.restart();
      return Object.assign(found, { info });
    }
    if (found && context.isRecording()) return undefined;
    const isRegular = isSignal(info);
    const clock = context.createClock({
      countRate: isRegular ? info.rate : EVENT_COUNT_RATE,
      carriesTimecode: false,
    });
    const coverage = new (isRegular ? SignalCoverage : EventCoverage)(
      clock,
      context.time.now() - FIRST_BURST_SECONDS,
    );
    const timecodeAt = (time: number) => clock.at(time - context.offsetSeconds);
    const display = isRegular ? signalDisplay(info, timecodeAt, context) : eventDisplay(info, timecodeAt);
    this.doubtsTold = 0;
    return (this.found = {
      info,
      intake: new Intake(isRegular ? 'signal' : 'events', info.rate),
      coverage,
      display,
    });
  }

  private accept({ info, intake, coverage, display }: Found, samples: Samples): void {
    this.context.heard();
    if (coverage instanceof SignalCoverage)
      this.burstSeconds = Math.min(GIVE_UP_SECONDS, samples.stamps.length / info.rate);
    intake.blockEnds(samples).forEach((end, at, ends) => {
      const own = ends.length > 1 ? sliceSamples(info, samples, ends[at - 1] ?? 0, end) : samples;
      const block = intake.add(own, this.context.time.now());
      if (coverage instanceof EventCoverage) this.checkInTime(block);
      coverage.add(block);
      display.add(block);
    });
  }

  private checkInTime({ samples, clock }: Block): void {
    const { from, to } = this.closed;
    if (samples.stamps.some((stamp) => stamp + clock.offset >= from && stamp + clock.offset < to))
      this.context.reporter.alarm(
        'late',
        'An event came after its take had closed, and is not in it. Check its link.',
      );
  }
}
