import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { writeChannel } from '../ltc/channel.js';
import { LtcDecoder, type LtcFrame } from '../ltc/decoder.js';
import { secondsAtEdge } from '../ltc/timeline.js';
import type { FrameRate } from '../rate.js';
import { framesToSeconds, timecodeToSeconds } from '../timecode.js';
import { instantAt, type TimecodeInstant } from './instant.js';

const CORRECTIONS = ['none', 'offset', 'bufferStart'] as const;

export interface SmpteDecoderOptions {
  readonly sampleRate: number;
  /** The buffers interleave this many channels, by default 1. */
  readonly channelCount?: number;
  /** This channel, counted from 0, has the timecode. One past the last means the last. */
  readonly track?: number;
  /**
   * Frames do not line up with buffers. `none`, the default, gives the latest frame as it is; `offset`
   * adds where it started; `bufferStart` gives the timecode of the buffer's first sample instead.
   */
  readonly correction?: (typeof CORRECTIONS)[number];
  /** Adds `locked` to the output. */
  readonly outputLocked?: boolean;
  /** Any standard or custom rate will do. Without it, the rate is found. */
  readonly rate?: FrameRate;
}

/** The time is absent until a frame is read and the rate is known. */
export interface SmpteDecoderOutput extends Partial<TimecodeInstant> {
  /** The frame starts this many samples after the buffer's first sample. It is usually negative. */
  readonly offset?: number;
  readonly locked?: boolean;
}

/** Lock is lost this many frames after the start of the latest, which allows for two unread. */
const LOCK_FRAMES = 4.1;

/** EyesWeb's SmpteDecoder gives one timecode for each audio buffer. */
export class SmpteDecoder {
  private readonly decoder: LtcDecoder;
  private readonly channelCount: number;
  private readonly track: number;
  private latest: LtcFrame | undefined;
  private samples = 0;

  constructor(private readonly options: SmpteDecoderOptions) {
    const { channelCount = 1, track = 0, correction = 'none' } = options;
    if (!Number.isInteger(channelCount) || channelCount < 1 || !Number.isInteger(track) || track < 0) {
      throw new SiempreError(
        `There is no track ${track} of ${channelCount} channels.`,
        'Give whole numbers: the track from 0, and at least one channel.',
      );
    }
    if (!CORRECTIONS.includes(correction)) {
      throw new SiempreError(
        `${quoted(correction)} is no correction mode.`,
        `Use ${CORRECTIONS.join(', ')}.`,
      );
    }
    this.channelCount = channelCount;
    this.track = Math.min(track, channelCount - 1);
    this.decoder = new LtcDecoder(options, (frame) => (this.latest = frame));
  }

  /** Without lock the latest frame stands, and `bufferStart` runs on from it. */
  process(interleaved: Float32Array): SmpteDecoderOutput {
    if (interleaved.length % this.channelCount !== 0) {
      throw new SiempreError(
        `A buffer of ${interleaved.length} values does not divide into ${this.channelCount} channels.`,
        'Give the same number of samples for each.',
      );
    }
    const bufferStart = this.samples;
    this.samples += interleaved.length / this.channelCount;
    writeChannel(this.decoder, interleaved, this.channelCount, this.track);
    const { latest } = this;
    const { rate } = this.decoder;
    const time = latest && rate && this.timeOf(latest, rate, bufferStart);
    if (!this.options.outputLocked) return time ?? {};
    const fresh = latest !== undefined && this.samples - latest.sample < LOCK_FRAMES * latest.length;
    return { ...time, locked: fresh && time !== undefined };
  }

  private timeOf(frame: LtcFrame, rate: FrameRate, bufferStart: number): SmpteDecoderOutput {
    const { correction } = this.options;
    const offset = frame.sample - bufferStart;
    if (correction === 'bufferStart') {
      const frames = (frame.reverse ? offset : -offset) / frame.length;
      return instantAt(secondsAtEdge(frame, rate) + framesToSeconds(frames, rate), rate);
    }
    const instant = { timecode: frame.timecode, seconds: timecodeToSeconds(frame.timecode, rate) };
    return correction === 'offset' ? { ...instant, offset } : instant;
  }
}
