import type { Reporter } from '../../devices/input/reporter.js';
import { rounded } from '../../support/numbers.js';
import { nominalIfNear } from '../../timecode/clock-map.js';
import { LtcDecoder, type LtcFrame } from '../../timecode/ltc/decoder.js';
import { secondsAtEdge } from '../../timecode/ltc/timeline.js';
import { framesPerSecond, type FrameRate } from '../../timecode/rate.js';
import { labelFault } from '../../timecode/timecode.js';
import type { LtcStatus } from '../control/snapshot.js';
import type { StreamClock } from './stream-clock.js';

/** At most this many frames are kept while the rate is not yet known. */
const MAX_WAITING = 300;
/** Latency alone can put an input's LTC this far from the session's clock. */
const MAX_LAG_SECONDS = 0.5;

/** Decodes the LTC channel of an input into its clock. */
export class LtcListener {
  private readonly decoder: LtcDecoder;
  private waiting: LtcFrame[] = [];
  private last: LtcFrame | undefined;

  constructor(
    private readonly channel: number,
    private readonly clock: StreamClock,
    expected: FrameRate | undefined,
    private readonly reporter: Reporter,
    /** This differs from the clock's rate when the clock counts something else, such as pictures. */
    private readonly sampleRate = clock.countRate,
    /** The first sample that it hears has this count. */
    private readonly first = 0,
  ) {
    this.decoder = new LtcDecoder({ sampleRate, rate: expected }, (frame) => {
      this.last = frame;
      if (this.waiting.push(this.last) > MAX_WAITING) this.waiting.shift();
    });
  }

  write(samples: Float32Array): void {
    this.decoder.write(samples);
    const rate = this.rate();
    if (!rate) return;
    for (const frame of this.waiting) this.place(frame, rate);
    this.waiting = [];
  }

  /** Raises or clears the alarms about what the LTC says. */
  check(): void {
    const { conflict } = this.decoder;
    this.reporter.watch(
      'ltc-rate',
      conflict && `${conflict} Check the generator, and fps in the session file.`,
    );
    const { lag = 0 } = this.clock;
    this.reporter.watch(
      'ltc-differs',
      Math.abs(lag) > MAX_LAG_SECONDS &&
        `Its LTC is ${rounded(Math.abs(lag), 1)} s ${lag > 0 ? 'behind' : 'ahead of'} the session's clock. Feed all inputs from one source.`,
    );
  }

  status(): LtcStatus {
    const frame = this.clock.timecodeMissing ? undefined : this.last;
    const { lag } = this.clock;
    return {
      channel: this.channel,
      heard: frame !== undefined,
      levelDb: frame ? rounded(frame.levelDb, 1) : null,
      quality: frame ? rounded(frame.quality, 2) : null,
      speed: frame && this.clock.map ? rounded(this.speedOf(frame, this.clock.map.rate), 3) : null,
      userBits: frame ? (frame.userBits >>> 0).toString(16).padStart(8, '0') : null,
      lagMs: lag === undefined ? null : rounded(lag * 1000, 2),
    };
  }

  /** Far off its speed, LTC cannot tell 23.976 from 24. Its labels are right in both, so the likelier is taken. */
  private rate(): FrameRate | undefined {
    const { rate, likelyRate } = this.decoder;
    const offSpeed =
      likelyRate && this.last && nominalIfNear(Math.abs(this.speedOf(this.last, likelyRate))) !== 1;
    if (rate !== undefined || !offSpeed) return rate;
    const seenEnough =
      this.waiting.length > 2 * likelyRate.base || this.clock.map?.rate.name === likelyRate.name;
    return seenEnough ? likelyRate : undefined;
  }

  private place(frame: LtcFrame, rate: FrameRate): void {
    if (labelFault(frame.timecode, rate)) return;
    const seconds = secondsAtEdge(frame, rate);
    const counter = this.first + frame.sample * (this.clock.countRate / this.sampleRate);
    this.clock.heard(counter, { seconds, rate, speed: this.speedOf(frame, rate) });
  }

  private speedOf(frame: LtcFrame, rate: FrameRate): number {
    return nominalIfNear(((frame.reverse ? -1 : 1) * this.sampleRate) / framesPerSecond(rate) / frame.length);
  }
}
