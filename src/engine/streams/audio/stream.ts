import type { AudioDevice } from '../../../devices/input/audio.js';
import type { Condition, DeviceListener } from '../../../devices/input/device.js';
import { rounded } from '../../../support/numbers.js';
import { CRYSTAL_TOLERANCE, type StatedRate, type WrongRate } from '../../../timecode/rate-watch.js';
import { sampleRateText, trueSampleRateOf } from '../../../timecode/sample-rates.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import type { LiveStream, Outage, PartWriter, SplitPart, StreamContext } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import { LossFinder, type LossSign } from './loss-finder.js';
import { SoundHistory } from './sound-history.js';
import { AudioWriter } from './writer.js';

/** This holds a card's samples for as long as they come at one rate. */
interface SoundAtRate {
  readonly stated: StatedRate;
  readonly clock: StreamClock;
  readonly sound: SoundHistory;
  readonly losses: LossFinder;
}

/** Places a card's samples one after another, with silence wherever some were lost. */
export class AudioStream implements LiveStream<AudioDevice> {
  /** These are long, so that the driver's own watchdog, which knows the cause, reports first. */
  readonly silence = { alarmAfter: 5, reopenAfter: 5, lateBy: 1, giveUpAfter: 5 };
  private current: SoundAtRate;
  /** Each open take has one of these, which ends its part and begins the next. */
  private readonly splits = new Map<PartTiming, SplitPart>();
  private pumpedAt = 0;
  private lastArrival = 0;

  constructor(
    private readonly device: AudioDevice,
    private readonly context: StreamContext,
  ) {
    this.current = this.beginAt(device.layout.sampleRate, 0);
  }

  get clock(): StreamClock {
    return this.current.clock;
  }

  get stated(): StatedRate {
    return this.current.stated;
  }

  get sound(): SoundHistory {
    return this.current.sound;
  }

  get end(): number {
    return this.sound.ring.end;
  }

  get bytesPerSecond(): number {
    return this.sound.ring.frameBytes * this.stated.rate;
  }

  get conditions(): Condition[] {
    const [rate, asked] = [this.stated.rate, this.device.layout.sampleRate];
    if (rate === asked) return [];
    const text = `It runs at ${rate} Hz and not at ${asked}, and is recorded at its true rate. Check its word clock, or set rate = ${rate}.`;
    return [{ kind: 'true-rate', trouble: `runs at ${rate / 1000} kHz`, text }];
  }

  /** Goes on at the true rate, in a new part, as soon as that rate is certain. */
  atWrongRate(wrong: WrongRate): Condition | undefined {
    const { clock, losses } = this.current;
    // LTC that keeps its speed shows that the samples are only held up, or are catching up.
    const keepsTime = clock.hasOwnTimecode && !clock.timecodeMissing && clock.map?.speed === 1;
    const rate = trueSampleRateOf(wrong);
    if (!keepsTime) clock.doubtLatest(Math.max(wrong.rate, clock.countRate) * wrong.seconds);
    if (rate === undefined || rate === clock.countRate || (keepsTime && !wrong.isFromStart)) {
      const text = `Its samples come at ${sampleRateText(wrong)} and not at ${clock.countRate}. Check its word clock, and this PC's load.`;
      return { kind: 'sample-rate', trouble: `comes at ${rounded(wrong.rate / 1000, 1)} kHz`, text };
    }
    losses.release();
    this.context.pump();
    const { ring } = this.sound;
    const { end } = ring;
    const splits = [...this.splits.values()];
    // A card that has only just begun has had no other rate, so what it gave is kept for a take's start.
    const isAllAtRate = !clock.steady && splits.length === 0 && ring.oldest === 0;
    const first = isAllAtRate ? 0 : end;
    this.current = this.beginAt(rate, first);
    for (const frames of ring.slices(first, end)) this.sound.push(frames);
    this.clock.arrival.assume(end, this.lastArrival - this.context.offsetSeconds);
    for (const split of splits) split(end, this.clock);
    return undefined;
  }

  connect(device: AudioDevice, listener: DeviceListener): void {
    const { context } = this;
    let isReturning = this.clock.steady;
    device.start({
      ...listener,
      samples: (bytes, time, afterLoss) => {
        const count = bytes.length / this.sound.ring.frameBytes;
        context.heard({ count, time, afterBreak: afterLoss });
        this.lastArrival = time;
        // A take may have ended just now, and filled the place of these samples already.
        const first = this.clock.arrival.counterAt(time - context.offsetSeconds) - count;
        if (isReturning && first < this.end) return;
        this.current.losses.push(bytes, time, isReturning ? 'reopened' : afterLoss ? 'overrun' : undefined);
        isReturning = false;
      },
    });
  }

  describe(outage: Outage): Condition {
    if (outage.why === 'ended')
      return {
        kind: 'ended',
        trouble: 'file ended',
        text: 'The file has ended, and silence follows. Restart the engine to play it again.',
      };
    const cause = outage.why === 'silent' ? 'It has no signal, so check its cable.' : outage.cause;
    const text = `${cause} Silence keeps its place while it is opened again.`;
    return { kind: 'device', trouble: 'device gone', text };
  }

  tick(): void {
    this.sound.ltc?.check();
  }

  fillUntil(counter: number): void {
    this.current.losses.release();
    if (this.clock.steady) this.fill(counter - this.end);
  }

  startOf(): { clock: StreamClock; oldest: number } {
    return { clock: this.clock, oldest: this.sound.ring.oldest };
  }

  createWriter(part: PartTiming, split: SplitPart): PartWriter {
    this.splits.set(part, split);
    return new AudioWriter(part, this.sound, () => this.splits.delete(part));
  }

  status(): Pick<InputStatus, 'format' | 'meters' | 'ltc'> {
    const { sampleRate, tracks } = this.sound.layout;
    return { format: `${sampleRate / 1000} kHz × ${tracks.length}`, ...this.sound.status() };
  }

  clearClips(): void {
    this.sound.clearClips();
  }

  private beginAt(sampleRate: number, first: number): SoundAtRate {
    const { context } = this;
    const layout = { ...this.device.layout, sampleRate };
    const clock = context.createClock({
      countRate: sampleRate,
      carriesTimecode: layout.ltcChannel !== undefined,
      isRateSuspect: context.isRateSuspect,
    });
    const pumpEverySecond = (): void => {
      if (this.end - this.pumpedAt < sampleRate) return;
      this.pumpedAt = this.end;
      context.pump();
    };
    const sound = new SoundHistory(
      layout,
      context.historySeconds + 1,
      clock,
      context,
      pumpEverySecond,
      first,
    );
    const losses = new LossFinder({
      clock,
      offset: context.offsetSeconds,
      frameBytes: sound.ring.frameBytes,
      position: () => this.end,
      readLtc: sound.ltc && ((frames, take) => sound.readLtc(frames, take)),
      deliver: (frames, time) => {
        sound.push(frames);
        clock.arrived(this.end, time);
      },
      fill: (count, sign) => this.fillLoss(count, sign),
    });
    return { stated: { rate: sampleRate, tolerance: CRYSTAL_TOLERANCE }, clock, sound, losses };
  }

  private fill(count: number): void {
    this.clock.gaps.add(this.end, count);
    this.sound.fillUntil(this.end + count);
  }

  private fillLoss(count: number, sign: LossSign): void {
    this.fill(count);
    if (sign === 'reopened') return;
    const cause = sign === 'overrun' ? 'The card overran' : 'Sound went missing';
    const milliseconds = Math.round((1000 * count) / this.clock.countRate);
    this.context.reporter.alarm(
      'overrun',
      `${cause}: ${milliseconds} ms were filled with silence. Close other programs on this PC.`,
    );
  }
}
