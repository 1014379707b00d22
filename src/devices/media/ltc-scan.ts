import { writeChannel } from '../../timecode/ltc/channel.js';
import { LtcDecoder, type LtcFrame } from '../../timecode/ltc/decoder.js';
import { breakBetween, type LtcBreak } from '../../timecode/ltc/timeline.js';
import type { FrameRate } from '../../timecode/rate.js';
import { toTimeReference } from '../../timecode/timecode.js';
import { openAudioFile } from './audio-file.js';
import type { AudioFile } from './audio-file-model.js';
import {
  blocksOf,
  channelNumbered,
  channelsOf,
  FrameTally,
  rankChannels,
  type FileChannel,
  type OnProgress,
} from './ltc-scan-channels.js';
import { StartFinder } from './ltc-scan-start.js';

export interface ScannedFrame {
  /** Its `sample` counts from the file's start, which in a video is the first picture. */
  readonly frame: LtcFrame;
  /** This is set where the frame does not follow on from the one before. */
  readonly broke: LtcBreak | undefined;
  /** This is the rate as far as it is known by this frame. */
  readonly rate: FrameRate;
  readonly sampleRate: number;
}

export interface LtcScanOptions {
  /** Channels count from 1, on through all audio streams. By default the best is found. */
  readonly channel?: number;
  /** This rate is expected. */
  readonly rate?: FrameRate;
  /** @internal This is the sound, where the path is of a file that ffmpeg does not read. */
  readonly file?: AudioFile | undefined;
  readonly onFrame?: (scanned: ScannedFrame) => void;
  /** Finding the channel takes a pass of its own, so the share can start again from 0. */
  readonly onProgress?: OnProgress;
}

export interface FoundLtc {
  readonly channel: number;
  /** This is the rate at the file's start. */
  readonly rate: FrameRate;
  /** `start` is the real seconds since 00:00:00:00 at the file's start, and `timeReference` is the same as BWF has it. */
  readonly start: number;
  readonly timeReference: number;
  /** The first sample of sound comes this many seconds after the first picture. All positions allow for it. */
  readonly audioDelay: number;
  readonly first: LtcFrame;
  readonly last: LtcFrame;
  readonly frameCount: number;
  readonly breakCount: number;
  /** The level, quality and speed are means over all frames. */
  readonly levelDb: number;
  readonly quality: number;
  readonly speed: number;
}

export interface LtcScan {
  readonly sampleRate: number;
  /** This is undefined when no frame was read. */
  readonly ltc: FoundLtc | undefined;
  /** These channels have a poorer copy, or other LTC. */
  readonly otherChannels: number[];
  readonly warnings: string[];
}

/** Reads the LTC in any audio or video file, in bounded memory. */
export async function scanLtc(path: string, options: LtcScanOptions = {}): Promise<LtcScan> {
  const file = options.file ?? (await openAudioFile(path));
  const all = channelsOf(file);
  const offered = options.channel === undefined ? all : [channelNumbered(all, options.channel, path)];
  const [best, ...others] =
    offered.length > 1 ? await rankChannels(offered, options.rate, options.onProgress) : offered;
  const warnings = new Set<string>();
  const ltc = best && (await readChannel(best, options, warnings));
  return {
    sampleRate: (best ?? all[0]!).stream.sampleRate,
    ltc,
    otherChannels: others.map(({ number }) => number),
    warnings: [...file.warnings, ...warnings],
  };
}

async function readChannel(
  { number, stream, index }: FileChannel,
  { rate: expected, onFrame, onProgress }: LtcScanOptions,
  warnings: Set<string>,
): Promise<FoundLtc | undefined> {
  const { sampleRate, channelCount, delay } = stream;
  const tally = new FrameTally();
  const starts = new StartFinder();
  const seen: { first?: LtcFrame; last?: LtcFrame; conflict?: string; breakCount: number } = {
    breakCount: 0,
  };
  const decoder = new LtcDecoder({ sampleRate, rate: expected }, (heard) => {
    const frame = { ...heard, sample: heard.sample + delay * sampleRate };
    const rate = decoder.likelyRate!;
    const broke = seen.last && breakBetween(seen.last, frame, sampleRate, rate);
    seen.first ??= frame;
    seen.last = frame;
    seen.conflict = decoder.conflict ?? seen.conflict;
    if (broke) seen.breakCount++;
    tally.add(frame);
    starts.add(frame, broke, decoder);
    if (decoder.rate && starts.isCertain && decoder.rate.name !== starts.rate?.name) {
      warnings.add(`The rate changes to ${decoder.rate.name} fps on the way.`);
    }
    onFrame?.({ frame, broke, rate, sampleRate });
  });
  for await (const block of blocksOf(stream, onProgress)) writeChannel(decoder, block, channelCount, index);
  decoder.flush();

  const { first, last, conflict, breakCount } = seen;
  const { rate } = starts;
  if (!first || !last || !rate) return undefined;
  if (conflict) warnings.add(conflict);
  if (!starts.isCertain) {
    warnings.add(`The timecode is too short or too far off speed to be sure of ${rate.name} fps.`);
  }
  const start = starts.secondsAtStart(rate);
  return {
    channel: number,
    rate,
    start,
    timeReference: toTimeReference(start, sampleRate, rate),
    audioDelay: delay,
    first,
    last,
    frameCount: tally.frames,
    breakCount,
    levelDb: tally.mean('levelDb'),
    quality: tally.mean('quality'),
    speed: tally.mean('speed'),
  };
}
