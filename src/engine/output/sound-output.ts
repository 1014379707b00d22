import { openPlayback } from '../../devices/audio/open.js';
import type { Playback, PlaybackRequest } from '../../devices/audio/sound-card.js';
import type { Reporter } from '../../devices/input/reporter.js';
import { parseFileDevice } from '../../devices/simulation/simulated-lab.js';
import type { Time } from '../../devices/time.js';
import { SiempreError } from '../../support/errors.js';
import { ArrivalClock } from '../../timecode/arrival-clock.js';
import { CRYSTAL_TOLERANCE, RateWatch } from '../../timecode/rate-watch.js';
import { sampleRateText } from '../../timecode/sample-rates.js';
import type { DeviceFacts } from '../device-facts.js';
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
  private readonly rates: RateWatch;
  private rendered: number | undefined;

  static async open(
    name: string,
    time: Time,
    device: string,
    request: PlaybackRequest,
    reporter: Reporter,
  ): Promise<SoundOutput> {
    const playback = await openPlayback(device, request, time);
    const reopen = (): Promise<Playback> =>
      parseFileDevice(device) === undefined
        ? (playback.reopen?.() ?? openPlayback(device, request, time))
        : Promise.reject(new SiempreError('Opening the file again would empty it.', 'Restart the engine.'));
    return new SoundOutput(name, time, playback, reopen, reporter);
  }

  private constructor(
    readonly name: string,
    private readonly time: Time,
    playback: Playback,
    reopen: () => Promise<Playback>,
    private readonly reporter: Reporter,
  ) {
    this.sampleRate = playback.sampleRate;
    this.clock = new ArrivalClock({ countRate: playback.sampleRate });
    this.rates = new RateWatch({ rate: playback.sampleRate, tolerance: CRYSTAL_TOLERANCE });
    this.card = new Reconnector(time, playback, reopen, (reopened) => this.play(reopened), RETRY_SECONDS);
  }

  get description(): string {
    return this.card.device.description;
  }

  get facts(): DeviceFacts {
    const { cautions, diagnosis } = this.card.device;
    return { cautions, diagnosis, rates: this.rates };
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
    const { clock, sampleRate, reporter, rates } = this;
    const { channelCount } = playback;
    // A card that comes back takes up the count where it would have been.
    const base = this.rendered === undefined ? 0 : Math.round(clock.counterAt(this.time.now()));
    let rendered = (this.rendered = base);
    let playedBefore = 0;
    clock.restart();
    rates.restart();
    reporter.watch('device', false);
    playback.start({
      render: (samples) => {
        const block = { samples, channelCount, sampleRate, time: clock.timeAt(rendered) };
        for (const source of this.sources) source.render(block);
        this.rendered = rendered += samples.length / channelCount;
      },
      played: (count, time, afterBreak) => {
        if (afterBreak) rates.restart();
        rates.add(count - playedBefore, time);
        playedBefore = count;
        const { wrong } = rates;
        reporter.watch(
          'rate',
          wrong &&
            `It plays at ${sampleRateText(wrong)} and not at ${sampleRate}, so what it sends has the wrong speed. Check its word clock, or set that rate.`,
        );
        const hasPaused = clock.lateness > PAUSE_SECONDS;
        if (afterBreak || hasPaused) clock.restart();
        if (afterBreak || (hasPaused && !wrong)) {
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
        reporter.watch('device', `${cause} Nothing is being sent on ${this.description} until it is back.`);
      },
    });
  }
}
