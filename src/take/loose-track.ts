/** A loose file belongs to no take. If it has both LTC and a stamp, the LTC is used. */
import { parse } from 'node:path';
import { readingFile } from '../devices/files.js';
import { openAudioFile } from '../devices/media/audio-file.js';
import { readingMotionFile, type MotionFile } from '../devices/media/motion-file.js';
import { firstPictureTime, readTimecodeTrack } from '../devices/media/video-facts.js';
import { probeVideo } from '../devices/media/video-file.js';
import { WavSet } from '../devices/media/wav-set.js';
import { readBytes, type ByteSource } from '../formats/bytes.js';
import { isC3d } from '../formats/c3d/reader.js';
import { isWav, WavReader } from '../formats/wav/reader.js';
import { shortest } from '../support/numbers.js';
import { LOWEST_SAMPLE_RATE } from '../timecode/ltc/sample-rate.js';
import type { FrameRate } from '../timecode/rate.js';
import { framesToSeconds, labelAt, secondsPerDay } from '../timecode/timecode.js';
import { ClockRun } from './clock-file.js';
import { ltcClock } from './ltc-clock.js';
import { bextStampOf } from './streams/audio.js';
import { STORED_STREAMS } from './streams/index.js';
import { counterAtIndex, motionStampOf } from './streams/motion.js';
import type { Track, TrackPart } from './track.js';

export interface OpenTakeOptions {
  /** Sets the timecode rate of loose files, which is otherwise found from them. */
  readonly fps?: FrameRate;
  /** Sets the frames a second of a loose motion file that does not state them. */
  readonly rate?: number;
  /** Reads only the header of a loose file: no LTC is searched for, and only WAV and motion files open. */
  readonly quick?: boolean;
  /** @internal A named file stays in its take even if it has changed, for a caller that refuses such files itself. */
  readonly keepChanged?: boolean;
  /** @internal It is called during the search for LTC, which waits for what it returns. */
  readonly onProgress?: (share: number, path: string) => unknown;
}

interface Header extends Pick<Track, 'type' | 'fps'>, Pick<TrackPart, 'rate' | 'stamp'> {
  readonly length: () => number;
  readonly hasSound?: boolean;
  readonly timedBy?: 'smpte';
}

function wavHeader(file: ByteSource, options: OpenTakeOptions): Header {
  const wav = new WavReader(file);
  const { sampleRate: rate, sampleCount, metadata } = wav;
  const { timeReference, rate: fps = options.fps } = metadata;
  const shared = { fps: timeReference === undefined ? undefined : fps, length: () => sampleCount };
  if (rate >= LOWEST_SAMPLE_RATE)
    return { type: 'audio', rate, stamp: bextStampOf(wav), hasSound: true, ...shared };
  // Our own series say their rate and start more exactly than a WAV header can.
  const { layout, timecode } = new WavSet([file], fps);
  const exactRate = layout.channels[0]?.rate ?? layout.rate;
  const stamp = timecode && ClockRun.straight(timecode.start, exactRate / timecode.speed);
  return { type: 'signal', rate: exactRate, stamp, ...shared };
}

function motionHeader(path: string, options: OpenTakeOptions): Header {
  const count = (file: MotionFile): number =>
    file.countFrames() && Math.round(counterAtIndex(file, file.frameCount - 1)) + 1;
  let length: number | undefined;
  return readingMotionFile(path, options, (file) => ({
    type: 'motion',
    rate: file.layout.rate,
    fps: file.timecode?.rate,
    stamp: motionStampOf(file),
    timedBy: 'smpte',
    length: () => (length ??= readingMotionFile(path, options, count)),
  }));
}

async function mediaHeader(path: string): Promise<Header> {
  if ((await firstPictureTime(path)) !== undefined) {
    const { rate, frames, startTimecode, audioChannels } = await probeVideo(path);
    const timecode = startTimecode ? readTimecodeTrack(startTimecode, rate) : undefined;
    const stamp = timecode && ClockRun.straight(timecode.start, rate);
    const hasSound = audioChannels > 0;
    return { type: 'video', rate, fps: timecode?.rate, stamp, length: () => frames, hasSound };
  }
  // A container's own length may be an estimate.
  const stream = (await openAudioFile(path)).streams[0]!;
  let length = 0;
  for await (const block of stream.read()) length += block.length / stream.channelCount;
  return { type: 'audio', rate: stream.sampleRate, length: () => length, hasSound: true };
}

function isMotion(file: ByteSource): boolean {
  const isQtmTable = Buffer.from(readBytes(file, 0, 64)).includes('NO_OF_');
  return /\.(tsv|csv|txt)$/i.test(file.name) || isQtmTable || isC3d(file);
}

function headerOf(path: string, options: OpenTakeOptions): Header | Promise<Header> {
  if (readingFile(path, isWav)) return readingFile(path, (file) => wavHeader(file, options));
  return options.quick || readingFile(path, isMotion) ? motionHeader(path, options) : mediaHeader(path);
}

export async function looseTrack(path: string, options: OpenTakeOptions, warnings: string[]): Promise<Track> {
  const { type, rate, fps, stamp, length, hasSound, timedBy } = await headerOf(path, options);
  const { name: input, ext } = parse(path);
  const { ending } = STORED_STREAMS[type];
  const track = { type, input, name: input + (ext.toLowerCase() === ending ? ext : ending) };
  const part = {
    path,
    rate,
    gaps: [],
    doubtful: [],
    stamp,
    measured: () => [],
    get length() {
      return length();
    },
  };
  const warn = (text: string): void => void warnings.push(`${path}: ${text}`);
  const scan = { rate: options.fps, onProgress: (share: number) => options.onProgress?.(share, path) };
  const ltc = hasSound && !options.quick ? await ltcClock(part, scan, warn) : undefined;
  if (!ltc) return { ...track, parts: [part], fps, timedBy: timedBy ?? 'stamp' };

  const start = ltc.runs[0]!.secondsAt(0);
  const stamped = stamp?.secondsAt(0) ?? start;
  if (Math.abs(shortest(stamped - start, secondsPerDay(ltc.fps))) > framesToSeconds(1, ltc.fps)) {
    const label = labelAt(stamped, fps ?? ltc.fps);
    warn(`It is stamped ${label}, but its LTC, which is used, says ${labelAt(start, ltc.fps)}.`);
  }
  const parts = [{ ...part, stamp: ltc.runs[0], measured: () => ltc.runs }];
  return { ...track, parts, fps: ltc.fps, timedBy: 'ltc', ltc: ltc.channel };
}
