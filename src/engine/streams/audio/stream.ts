import type { AudioDevice } from '../../../devices/input/audio.js';
import type { Condition, DeviceListener } from '../../../devices/input/device.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import type { LiveStream, Outage, PartWriter, StreamContext } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import { LossFinder, type LossSign } from './loss-finder.js';
import { SoundHistory } from './sound-history.js';
import { AudioWriter } from './writer.js';

/** Places a card's samples one after another, with silence wherever some were lost. */
export class AudioStream implements LiveStream<AudioDevice> {
  readonly clock: StreamClock;
  readonly bytesPerSecond: number;
  /** These are long, so that the driver's own watchdog, which knows the cause, reports first. */
  readonly silence = { alarmAfter: 5, reopenAfter: 5, lateBy: 1, giveUpAfter: 5 };
  private readonly sound: SoundHistory;
  private readonly losses: LossFinder;
  private pumpedAt = 0;

  constructor(
    { layout }: AudioDevice,
    private readonly context: StreamContext,
  ) {
    const { sampleRate, ltcChannel } = layout;
    const clock = (this.clock = context.createClock({
      countRate: sampleRate,
      carriesTimecode: ltcChannel !== undefined,
    }));
    const sound = (this.sound = new SoundHistory(layout, context.historySeconds + 1, clock, context, () => {
      if (this.end - this.pumpedAt < sampleRate) return;
      this.pumpedAt = this.end;
      context.pump();
    }));
    this.bytesPerSecond = sound.ring.frameBytes * sampleRate;
    this.losses = new LossFinder({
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
  }

  get end(): number {
    return this.sound.ring.end;
  }

  connect(device: AudioDevice, listener: DeviceListener): void {
    const { clock, context } = this;
    let isReturning = clock.steady;
    device.start({
      ...listener,
      samples: (bytes, time, afterLoss) => {
        context.heard();
        // A take may have ended just now, and filled the place of these samples already.
        const first =
          clock.arrival.counterAt(time - context.offsetSeconds) - bytes.length / this.sound.ring.frameBytes;
        if (isReturning && first < this.end) return;
        this.losses.push(bytes, time, isReturning ? 'reopened' : afterLoss ? 'overrun' : undefined);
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
    const cause = outage.why === 'silent' ? 'It has no signal.' : outage.cause;
    const text = `${cause} Silence keeps its place while it is opened again; check its cable.`;
    return { kind: 'device', trouble: 'device gone', text };
  }

  tick(): void {
    this.sound.ltc?.check();
  }

  fillUntil(counter: number): void {
    this.losses.release();
    if (this.clock.steady) this.fill(counter - this.end);
  }

  startOf(): { clock: StreamClock; oldest: number } {
    return { clock: this.clock, oldest: this.sound.ring.oldest };
  }

  createWriter(part: PartTiming): PartWriter {
    return new AudioWriter(part, this.sound);
  }

  status(): Pick<InputStatus, 'format' | 'meters' | 'ltc'> {
    const { sampleRate, tracks } = this.sound.layout;
    return { format: `${sampleRate / 1000} kHz × ${tracks.length}`, ...this.sound.status() };
  }

  clearClips(): void {
    this.sound.clearClips();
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
