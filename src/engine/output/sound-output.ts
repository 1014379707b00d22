import { openPlayback } from '../../devices/audio/open.js';
import type { Playback, PlaybackRequest } from '../../devices/audio/sound-card.js';
import type { Reporter } from '../../devices/input/reporter.js';
import { parseFileDevice } from '../../devices/simulation/simulated-lab.js';
import type { Time } from '../../devices/time.js';
import { SiempreError } from '../../support/errors.js';
import { ArrivalClock } from '../../timecode/arrival-clock.js';
import { STEADY_AFTER_SECONDS, type Timebase } from '../clocks/source.js';
import { Reconnector } from '../reconnector.js';

export interface OutputBlock {
  /** The samples are interleaved, and each source adds to them. */
  readonly samples: Float32Array;
  readonly channelCount: number;
  readonly sampleRate: number;
  /** The first sample will be heard at this monotonic time. */
  readonly time: number;
}

export interface OutputSource {
  render(block: OutputBlock): void;
}

/** When a card's clock has paused for longer than this, its old timing is dropped. */
const PAUSE_SECONDS = 0.015;
const RETRY_SECONDS = 1;

/** Runs one output device, which any number of sources share. Its sample count is a clock to count on. */
export class SoundOutput implements Timebase {
  readonly sources: OutputSource[] = [];
  steady = false;
  private readonly clock: ArrivalClock;
  private readonly card: Reconnector<Playback>;
  readonly sampleRate: number;
  private rendered: number | undefined;

  static async open(
    time: Time,
    device: string,
    request: PlaybackRequest,
    reporter: Reporter,
  ): Promise<SoundOutput> {
    const reopen = (): Promise<Playback> =>
      parseFileDevice(device) === undefined
        ? openPlayback(device, request, time)
        : Promise.reject(new SiempreError('Opening the file again would empty it.', 'Restart the engine.'));
    return new SoundOutput(time, await openPlayback(device, request, time), reopen, reporter);
  }

  private constructor(
    private readonly time: Time,
    playback: Playback,
    reopen: () => Promise<Playback>,
    private readonly reporter: Reporter,
  ) {
    this.sampleRate = playback.sampleRate;
    this.clock = new ArrivalClock({ countRate: playback.sampleRate });
    this.card = new Reconnector(time, playback, reopen, (reopened) => this.play(reopened), RETRY_SECONDS);
  }

  get description(): string {
    return this.card.device.description;
  }

  get working(): boolean {
    return this.card.failure === undefined;
  }

  /** Up to this point on its clock, sound is already on its way and can no longer change. */
  get horizon(): number {
    return this.working ? (this.rendered ?? 0) / this.sampleRate : (this.elapsedAt(this.time.now()) ?? 0);
  }

  start(): void {
    this.clock.assume(0, this.time.now());
    this.play(this.card.device);
  }

  elapsedAt(time: number): number | undefined {
    return this.rendered === undefined ? undefined : this.clock.counterAt(time) / this.sampleRate;
  }

  close(): Promise<void> {
    return this.card.close();
  }

  private play(playback: Playback): void {
    const { clock, sampleRate, reporter } = this;
    const { channelCount } = playback;
    // A card that comes back takes up the count where it would have been.
    const base = this.rendered === undefined ? 0 : Math.round(clock.counterAt(this.time.now()));
    let rendered = (this.rendered = base);
    clock.restart();
    reporter.watch('device', false);
    playback.start({
      render: (samples) => {
        const block = { samples, channelCount, sampleRate, time: clock.timeAt(rendered) };
        for (const source of this.sources) source.render(block);
        this.rendered = rendered += samples.length / channelCount;
      },
      played: (count, time, afterBreak) => {
        if (afterBreak || clock.lateness > PAUSE_SECONDS) {
          clock.restart();
          reporter.alarm(
            'underrun',
            `${this.description} ran dry, so its signal had a break. Close other programs on this PC.`,
          );
        }
        clock.observe(base + count, time);
        this.steady ||= count >= STEADY_AFTER_SECONDS * sampleRate;
      },
      failed: (cause) => {
        this.card.failed(cause);
        reporter.watch('device', `${cause} Nothing is being sent; check ${this.description}.`);
      },
    });
  }
}
