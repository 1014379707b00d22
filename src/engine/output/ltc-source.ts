import { LtcEncoder } from '../../timecode/ltc/encoder.js';
import type { FrameRate } from '../../timecode/rate.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { TimecodeReading } from '../clocks/source.js';
import type { OutputBlock, OutputSource } from './sound-output.js';

/** Tells what the LTC should say. */
export interface LtcFeed {
  at(time: number): TimecodeReading | undefined;
  /** This is false when the feed counts on this very output, so that any difference is a seek and not drift. */
  readonly following: boolean;
}

export function sessionFeed(clock: SessionClock): LtcFeed {
  const source = clock.generator ?? clock;
  return { at: (time) => source.at(time), following: !clock.generator };
}

const SEEK_SECONDS = 1e-3;
const MIN_SPEED = 0.1;
const MAX_SPEED = 4;

/** Sends LTC that keeps to a feed: it slews within the threshold, jumps beyond it, and is silent when the feed rests. */
export class LtcSource implements OutputSource {
  sending = false;
  /** The feed and the LTC are this many seconds apart, while LTC is sent. */
  difference = 0;
  jumps = 0;
  private encoder: { rate: FrameRate; sampleRate: number; ltc: LtcEncoder } | undefined;
  private mono = new Float32Array();

  constructor(
    readonly channels: readonly number[],
    private readonly levelDb: number,
    public thresholdSeconds: number,
    readonly feed: () => LtcFeed,
  ) {}

  render({ samples, channelCount, sampleRate, time }: OutputBlock): void {
    const count = samples.length / channelCount;
    if (this.mono.length !== count) this.mono = new Float32Array(count);
    const { mono } = this;
    this.encode(mono, this.feed(), time, sampleRate);
    for (const channel of this.channels) {
      for (let sample = 0; sample < count; sample++)
        samples[sample * channelCount + channel - 1] = mono[sample]!;
    }
  }

  private encode(out: Float32Array, feed: LtcFeed, time: number, sampleRate: number): void {
    const reading = feed.at(time);
    const blockSeconds = (out.length - 1) / sampleRate;
    if (!feed.following && out.length > 1 && !runsOn(reading, feed.at(time + blockSeconds), blockSeconds)) {
      // Sent on to the block's end, the frame past a loop's out point would be read as a timecode.
      const half = out.length >> 1;
      this.encode(out.subarray(0, half), feed, time, sampleRate);
      this.encode(out.subarray(half), feed, time + half / sampleRate, sampleRate);
      return;
    }
    const resuming = !this.sending;
    this.sending = reading !== undefined && reading.speed >= MIN_SPEED && reading.speed <= MAX_SPEED;
    if (!reading || !this.sending) return void out.fill(0);

    const { rate, seconds, speed } = reading;
    if (this.encoder?.rate.name !== rate.name || this.encoder.sampleRate !== sampleRate) {
      this.encoder = {
        rate,
        sampleRate,
        ltc: new LtcEncoder({ sampleRate, rate, start: seconds, levelDb: this.levelDb }),
      };
    }
    const { ltc } = this.encoder;
    if (resuming) ltc.seek(seconds);
    const { error, jumped } = ltc.follow(seconds, {
      threshold: feed.following ? this.thresholdSeconds : SEEK_SECONDS,
      speed,
    });
    this.difference = error;
    if (jumped && feed.following) this.jumps++;
    ltc.render(out);
  }
}

function runsOn(
  first: TimecodeReading | undefined,
  last: TimecodeReading | undefined,
  seconds: number,
): boolean {
  if (!first || !last) return first === last;
  return (
    first.speed === last.speed &&
    Math.abs(last.seconds - first.seconds - seconds * first.speed) < SEEK_SECONDS
  );
}
