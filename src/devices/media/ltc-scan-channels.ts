import { SiempreError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { writeChannel } from '../../timecode/ltc/channel.js';
import { LtcDecoder, type LtcFrame } from '../../timecode/ltc/decoder.js';
import type { FrameRate } from '../../timecode/rate.js';
import type { AudioFile, AudioFileStream } from './audio-file-model.js';

export interface FileChannel {
  /** The number counts from 1, on through all of the file's audio streams. */
  readonly number: number;
  readonly stream: AudioFileStream;
  /** The index counts from 0, within the stream. */
  readonly index: number;
}

/** Gets the share of the stream that is read, after each block. Reading waits for what it returns. */
export type OnProgress = (share: number) => unknown;

/** This bounds memory. */
const MAX_DECODERS_AT_ONCE = 64;
/** This many good frames on one channel end the survey of a stream. */
const ENOUGH_FRAMES = 750;
const GOOD_QUALITY = 0.3;
/** A channel with this share of the most frames is judged by its signal instead. */
const NEARLY_ALL = 0.95;
/** In a channel's merit, this many dB of level weigh as much as the whole range of quality. */
const LEVEL_RANGE = 100;

export class FrameTally {
  frames = 0;
  private readonly sums = { quality: 0, levelDb: 0, speed: 0 };

  add({ quality, levelDb, speed }: LtcFrame): void {
    this.frames++;
    this.sums.quality += quality;
    this.sums.levelDb += levelDb;
    this.sums.speed += speed;
  }

  mean(field: 'quality' | 'levelDb' | 'speed'): number {
    return this.sums[field] / this.frames;
  }
}

export function channelsOf({ streams }: AudioFile): FileChannel[] {
  return streams
    .flatMap((stream) => Array.from({ length: stream.channelCount }, (_, index) => ({ stream, index })))
    .map((channel, index) => ({ ...channel, number: index + 1 }));
}

export function channelNumbered(channels: FileChannel[], number: number, path: string): FileChannel {
  const channel = channels[number - 1];
  if (channel) return channel;
  throw new SiempreError(
    `There is no channel ${number} in ${path}, which has ${plural(channels.length, 'channel')}.`,
    'Count from 1, or leave the channel to be found.',
  );
}

export async function* blocksOf(
  stream: AudioFileStream,
  onProgress?: OnProgress,
): AsyncGenerator<Float32Array> {
  const values = (stream.seconds ?? Infinity) * stream.sampleRate * stream.channelCount;
  let done = 0;
  for await (const block of stream.read()) {
    yield block;
    done += block.length;
    await onProgress?.(done / Math.max(1, values));
  }
}

interface Surveyed {
  readonly channel: FileChannel;
  readonly tally: FrameTally;
  /** This many frames came in each second that was listened to. */
  readonly density: number;
}

async function survey(
  stream: AudioFileStream,
  channels: FileChannel[],
  rate: FrameRate | undefined,
  onProgress?: OnProgress,
): Promise<Surveyed[]> {
  const { sampleRate, channelCount } = stream;
  const listeners = channels.map((channel) => {
    const tally = new FrameTally();
    return { channel, tally, decoder: new LtcDecoder({ sampleRate, rate }, (frame) => tally.add(frame)) };
  });
  let seconds = 0;
  for await (const block of blocksOf(stream, onProgress)) {
    for (const { channel, decoder } of listeners) writeChannel(decoder, block, channelCount, channel.index);
    seconds += block.length / channelCount / sampleRate;
    if (listeners.some(({ tally }) => tally.frames >= ENOUGH_FRAMES && tally.mean('quality') > GOOD_QUALITY))
      break;
  }
  for (const { decoder } of listeners) decoder.flush();
  return listeners.map(({ channel, tally }) => ({ channel, tally, density: tally.frames / seconds }));
}

/** Gives the channels that carry LTC, best first. Bleed is poorer and fainter than its source. */
export async function rankChannels(
  channels: FileChannel[],
  rate: FrameRate | undefined,
  onProgress?: OnProgress,
): Promise<FileChannel[]> {
  const all: Surveyed[] = [];
  for (const stream of new Set(channels.map((channel) => channel.stream))) {
    const own = channels.filter((channel) => channel.stream === stream);
    for (let first = 0; first < own.length; first += MAX_DECODERS_AT_ONCE) {
      all.push(...(await survey(stream, own.slice(first, first + MAX_DECODERS_AT_ONCE), rate, onProgress)));
    }
  }
  const heard = all.filter(({ tally }) => tally.frames > 0);
  const enough = NEARLY_ALL * Math.max(...heard.map(({ density }) => density));
  const merit = ({ tally }: Surveyed): number => tally.mean('quality') + tally.mean('levelDb') / LEVEL_RANGE;
  return heard
    .sort((a, b) => Math.min(b.density, enough) - Math.min(a.density, enough) || merit(b) - merit(a))
    .map(({ channel }) => channel);
}
