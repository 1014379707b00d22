import { openPlayback } from '../../devices/audio/open.js';
import type { Playback, PlaybackRequest } from '../../devices/audio/sound-card.js';
import type { Reporter } from '../../devices/input/reporter.js';
import { parseFileDevice } from '../../devices/simulation/simulated-lab.js';
import type { Time } from '../../devices/time.js';
import { SiempreError } from '../../support/errors.js';
import { ArrivalClock } from '../../timecode/arrival-clock.js';
import { LOWEST_SAMPLE_RATE } from '../../timecode/ltc/sample-rate.js';
import { CRYSTAL_TOLERANCE, RateWatch } from '../../timecode/rate-watch.js';
import { sampleRateText, trueSampleRateOf } from '../../timecode/sample-rates.js';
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
  private clock: ArrivalClock;
  private readonly card: Reconnector<Playback>;
  private rates: RateWatch;
  /** These seconds keep its clock from stepping when the card turns out to have another rate. */
  private shift = 0;
  /** What was rendered before this counter was made for another rate. */
  private rightFrom = 0;
  private rendered: number | undefined;

  static async open(
    name: string,
    time: Time,
    device: string,
    request: PlaybackRequest,
    reporter: Pick<Reporter, 'watch' | 'alarm'>,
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
    private readonly reporter: Pick<Reporter, 'watch' | 'alarm'>,
  ) {
    this.clock = new ArrivalClock({ countRate: playback.sampleRate });
    this.rates = new RateWatch({ rate: playback.sampleRate, tolerance: CRYSTAL_TOLERANCE });
    this.card = new Reconnector(time, playback, reopen, (reopened) => this.play(reopened), RETRY_SECONDS);
  }

  /** This is the card's true rate, which a word clock may make another than it was asked for. */
  get sampleRate(): number {
    return this.rates.stated.rate;
  }

  get description(): string {
    return this.card.device.description;
  }

  isSameCardAs(other: SoundOutput): boolean {
    return !this.card.device.simulated && this.description === other.description;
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
    return this.working ? this.secondsOf(this.rendered ?? 0) : (this.elapsedAt(this.time.now()) ?? 0);
  }

  start(): void {
    this.clock.assume(0, this.time.now());
    this.play(this.card.device);
  }

  elapsedAt(time: number): number | undefined {
    return this.rendered === undefined ? undefined : this.secondsOf(this.clock.counterAt(time));
  }

  close(): Promise<void> {
    return this.card.close();
  }

  private secondsOf(counter: number): number {
    return this.shift + counter / this.sampleRate;
  }

  /** Goes on at the true rate as soon as that is certain. The card has played `counter` samples by `time`. */
  private followRate(counter: number, time: number): void {
    const proved = this.rates.wrong && trueSampleRateOf(this.rates.wrong);
    if (proved && proved >= LOWEST_SAMPLE_RATE) {
      this.shift = this.secondsOf(this.clock.counterAt(time)) - counter / proved;
      this.rightFrom = this.rendered ?? 0;
      this.clock = new ArrivalClock({ countRate: proved });
      this.clock.assume(counter, time);
      this.rates = new RateWatch({ rate: proved, tolerance: CRYSTAL_TOLERANCE });
    }
    const { wrong } = this.rates;
    const [rate, asked] = [this.sampleRate, this.card.device.sampleRate];
    const text = wrong
      ? `It plays at ${sampleRateText(wrong)} and not at ${rate}, so what it sends has the wrong speed. Check its word clock.`
      : `It plays at ${rate} Hz and not at ${asked}, and sends at its true rate. Check its word clock, or set that rate.`;
    this.reporter.watch('rate', (wrong !== undefined || rate !== asked) && text);
  }

  private play(playback: Playback): void {
    const { reporter } = this;
    const { channelCount } = playback;
    // A card that comes back takes up the count where it would have been.
    const base = this.rendered === undefined ? 0 : Math.round(this.clock.counterAt(this.time.now()));
    let rendered = (this.rendered = base);
    let playedBefore = 0;
    this.clock.restart();
    this.rates.restart();
    reporter.watch('device', false);
    playback.start({
      render: (samples) => {
        const { clock, sampleRate } = this;
        const block = { samples, channelCount, sampleRate, time: clock.timeAt(rendered) };
        for (const source of this.sources) source.render(block);
        this.rendered = rendered += samples.length / channelCount;
      },
      played: (count, time, afterBreak) => {
        if (afterBreak) this.rates.restart();
        this.rates.add(count - playedBefore, time);
        playedBefore = count;
        this.followRate(base + count, time);
        const { clock, rates } = this;
        const hasPaused = clock.lateness > PAUSE_SECONDS;
        if (afterBreak || hasPaused) clock.restart();
        if (afterBreak || (hasPaused && !rates.wrong)) {
          reporter.alarm(
            'underrun',
            `${this.description} ran dry, so its signal had a break. Close other programs on this PC.`,
          );
        }
        clock.observe(base + count, time);
        const played = base + count - Math.max(base, this.rightFrom);
        this.steady ||= played >= STEADY_AFTER_SECONDS * this.sampleRate && !rates.isSuspectAt(time);
      },
      failed: (cause) => {
        this.card.failed(cause);
        reporter.watch('device', `${cause} Nothing is being sent on ${this.description} until it is back.`);
      },
    });
  }
}
