import { remedyOf, type Condition, type DeviceListener } from '../../../devices/input/device.js';
import type { SignalDevice, SignalMessage } from '../../../devices/input/signal.js';
import { durationText } from '../../../support/quantities.js';
import type { StatedRate, WrongRate } from '../../../timecode/rate-watch.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import type {
  LiveStream,
  Outage,
  PartWriter,
  SilenceLimits,
  StreamContext,
} from '../../inputs/live-stream.js';
import type { PartTiming, TakeWindow } from '../../inputs/part-timing.js';
import { SamplePlacer, SENSOR_CLOCK, type SampleRow } from './placer.js';
import { Sparklines } from './sparklines.js';
import { SignalWriter } from './writer.js';

const SILENCE_SECONDS = 1.5;
/** Its clock follows a sensor whose rate is off by up to this share. */
const RATE_TOLERANCE = 0.1;
/** A fit that is slow by this share, while far too few samples come, may be following a lag and not the sensor. */
const BENT_SHARE = 2 * SENSOR_CLOCK.rateError;
/** A fit that rests on this many seconds from before a lag is not bent by it. */
const SETTLED_SECONDS = 4;

/** Holds a sensor's recent samples. */
export class SignalStream implements LiveStream<SignalDevice> {
  readonly clock: StreamClock;
  readonly bytesPerSecond: number;
  readonly stated: StatedRate;
  dropped = 0;
  private readonly placer: SamplePlacer;
  private readonly sparklines: Sparklines;
  private doubtsTold = 0;
  private wasWrongWhileYoung = false;
  private last: { time: number; count: number } | undefined;

  constructor(
    private readonly device: SignalDevice,
    private readonly context: StreamContext,
  ) {
    const { channels, rate, stampSeconds = 1 } = device.layout;
    this.clock = context.createClock({ countRate: rate, ...SENSOR_CLOCK, carriesTimecode: false });
    this.placer = new SamplePlacer(this.clock, {
      channelCount: channels.length,
      timeUnit: stampSeconds,
      offset: context.offsetSeconds,
      placed: (row) => this.publish(row),
    });
    this.stated = { rate, tolerance: RATE_TOLERANCE };
    this.sparklines = new Sparklines(channels, rate);
    // A value takes four bytes in a WAV file, and about twelve in the table of raw values.
    this.bytesPerSecond = rate * 16 * (channels.length + 1);
  }

  get end(): number {
    return this.placer.history.settled;
  }

  /** Messages may be rarer than the usual silence, and WiFi can hold them for seconds. */
  get silence(): SilenceLimits {
    return {
      alarmAfter: Math.max(SILENCE_SECONDS, (1.5 * (this.last?.count ?? 1)) / this.clock.countRate),
      lateBy: 30,
      giveUpAfter: 10,
    };
  }

  get conditions(): Condition[] {
    return this.last ? [] : [{ kind: 'unheard', trouble: 'nothing heard' }];
  }

  /** Too few samples are taken for losses, unless their lag has bent a young fit. Too many run ahead of their clock. */
  atWrongRate(wrong: WrongRate): Condition {
    const toldOf = this.clock.doubts.total;
    const { fittedSeconds, measuredRate } = this.clock.arrival;
    this.wasWrongWhileYoung ||= fittedSeconds < wrong.seconds + SETTLED_SECONDS;
    const isBent = this.wasWrongWhileYoung && measuredRate < (1 - BENT_SHARE) * this.stated.rate;
    if (wrong.rate > this.stated.rate || isBent) this.clock.doubtLatest(wrong.rate * wrong.seconds);
    this.doubtsTold += this.clock.doubts.total - toldOf;
    const rate = Number(wrong.rate.toPrecision(3));
    const text = `${rate} samples come a second, but its rate is ${this.stated.rate}. Correct that, or its channels, or check the network.`;
    return { kind: 'rate', trouble: `comes at ${rate} Hz`, text };
  }

  connect(device: SignalDevice, listener: DeviceListener): void {
    device.start({ ...listener, message: (message) => this.accept(message) });
  }

  describe(outage: Outage): Condition {
    if (outage.why !== 'silent')
      return {
        kind: 'device',
        trouble: outage.why === 'ended' ? 'file ended' : 'device gone',
        text: outage.cause,
      };
    const duration = durationText(outage.seconds);
    const text = `Nothing from ${this.device.description} for ${duration}. ${remedyOf(this.device, 'silent')}`;
    return { kind: 'silent', trouble: this.last ? `silent for ${duration}` : 'nothing heard', text };
  }

  tick(now: number): void {
    this.placer.tick(now);
    if (this.clock.doubts.total > this.doubtsTold)
      this.context.reporter.fault(
        'doubtful',
        'Its messages came late, and the times of some are not certain. Check its link, and have it send a time with each.',
      );
    this.doubtsTold = this.clock.doubts.total;
  }

  fillUntil(counter: number): void {
    this.placer.giveUpUntil(counter);
  }

  forgetBefore(time: number): void {
    this.placer.history.forgetBefore(time);
  }

  startOf(take: TakeWindow): { clock: StreamClock; oldest: number } | undefined {
    return this.placer.history.startOf(take);
  }

  createWriter(part: PartTiming): PartWriter {
    return new SignalWriter(part, this.placer.history, this.device.layout);
  }

  status(
    now: number,
    _: boolean,
    isAbsent: boolean,
    sensors: boolean,
  ): Pick<InputStatus, 'format' | 'sensor'> {
    const rate = this.last ? this.clock.arrival.measuredRate.toFixed(1) : this.clock.countRate;
    return {
      format: `${rate} Hz × ${this.device.layout.channels.length}`,
      ...(sensors && { sensor: this.sparklines.read(now, isAbsent) }),
    };
  }

  private publish({ counter, count, message }: SampleRow): void {
    const { channels, rate } = this.device.layout;
    const { name: source, stage } = this.context;
    const { map } = this.clock;
    for (let sample = 0; sample < count; sample++) {
      const seconds = map?.secondsAt(counter + sample);
      const timecode = map && seconds !== undefined ? { seconds, speed: 1, rate: map.rate } : undefined;
      const values =
        count === 1
          ? message.values
          : message.values.slice(sample * channels.length, (sample + 1) * channels.length);
      stage.publishSensor({ source, channels, rate, values, timecode });
    }
  }

  private accept(message: SignalMessage): void {
    const { time } = message;
    const count = message.values.length / this.device.layout.channels.length;
    this.context.heard({ count, time });
    this.last = { time, count };
    if (this.placer.add(message)) this.sparklines.add(message);
    else this.dropped++;
  }
}
