/** Reads what a loose file says of itself. */
import { readingFile } from '../../devices/files.js';
import { countSamples, openMediaFile } from '../../devices/media/media-file.js';
import { hasMediaName, hasVideoName } from '../../devices/media/media-name.js';
import { creationAt, type Creation } from '../../devices/media/media-stamp.js';
import { isMotionFile, readingMotionFile, type MotionFile } from '../../devices/media/motion-file.js';
import { WavSet } from '../../devices/media/wav-set.js';
import { rotationOf } from '../../devices/programs/probe.js';
import type { ByteSource } from '../../formats/bytes.js';
import { isWav, WavReader } from '../../formats/wav/reader.js';
import { SiempreError } from '../../support/errors.js';
import { LOWEST_SAMPLE_RATE } from '../../timecode/ltc/sample-rate.js';
import { ClockRun } from '../clock-file.js';
import type { OpenTakeOptions } from '../open-options.js';
import { bextStampOf } from '../streams/audio.js';
import { counterAtIndex, motionStampOf } from '../streams/motion.js';
import type { Track, TrackPart } from '../track.js';
import { readStamp } from './stamp.js';

export interface Header
  extends Pick<Track, 'type' | 'fps' | 'keepsClockTime'>, Pick<TrackPart, 'rate' | 'stamp' | 'video'> {
  readonly length: () => number;
  readonly hasSound?: boolean;
  readonly timedBy?: 'smpte';
  /** An edited movie has a run of timecode for each edit. */
  readonly edits?: readonly ClockRun[];
  /** The parts of one recording have the same format. */
  readonly format?: string;
  readonly creation?: Creation | undefined;
  /** These hold whatever times the file, and the others only if its stamp does. */
  readonly warnings?: readonly string[];
  readonly stampWarnings?: readonly string[];
}

function wavHeader(file: ByteSource, options: OpenTakeOptions): Header {
  const wav = new WavReader(file);
  const { sampleRate: rate, sampleCount, channelCount, metadata } = wav;
  const { timeReference, rate: own } = metadata;
  const length = (): number => sampleCount;
  if (rate >= LOWEST_SAMPLE_RATE) {
    const stamp = bextStampOf(wav);
    const creation = creationAt(metadata.originated, true);
    const read =
      stamp &&
      readStamp(
        { starts: [{ at: 0, seconds: stamp.secondsAt(0) }], fps: own },
        'samples',
        creation,
        options.fps,
      );
    const format = `${rate} ${channelCount}`;
    return {
      type: 'audio',
      rate,
      stamp,
      fps: read?.fps,
      stampWarnings: read?.warnings,
      hasSound: true,
      length,
      format,
      creation,
    };
  }
  // Our own series say their rate and start more exactly than a WAV header can.
  const fps = own ?? options.fps;
  const { layout, timecode } = new WavSet([file], fps);
  const exactRate = layout.channels[0]?.rate ?? layout.rate;
  const stamp = timecode && ClockRun.straight(timecode.start, exactRate / timecode.speed);
  return {
    type: 'signal',
    rate: exactRate,
    stamp,
    fps: timeReference === undefined ? undefined : fps,
    length,
  };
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

async function mediaHeader(path: string, options: OpenTakeOptions): Promise<Header> {
  const { video: shot, sound, stamp: stated, creation, warnings } = await openMediaFile(path);
  // A timecode track needs a picture in every second, so slower ones are repeated.
  const video = shot && shot.rate < 1 ? { ...shot, rate: 1, isEven: false } : shot;
  const rate = video?.rate ?? sound!.streams[0]!.sampleRate;
  const length = video ? Math.round(video.seconds * rate) : await countSamples(sound!);
  const read = stated && readStamp(stated, stated.fps ? 'labels' : 'samples', creation, options.fps);
  const runs = (read?.starts ?? []).map(({ at, seconds }, index, all) => {
    const counters = [at * rate, (all[index + 1]?.at ?? Math.max(at + 1, length / rate)) * rate];
    return new ClockRun(
      counters,
      counters.map((counter) => seconds + counter / rate - at),
      rate,
    );
  });
  const { codec_name, width, height } = video?.stream ?? {};
  return {
    type: video ? 'video' : 'audio',
    rate,
    length: () => length,
    hasSound: sound !== undefined,
    stamp: runs[0],
    edits: runs.length > 1 ? runs : undefined,
    fps: read?.fps,
    keepsClockTime: read?.keepsClockTime,
    format: [
      rate,
      codec_name,
      width,
      height,
      video && rotationOf(video.stream),
      ...(sound?.streams.map(({ channelCount }) => channelCount) ?? []),
    ].join(' '),
    video,
    creation,
    warnings,
    stampWarnings: read?.warnings,
  };
}

function isMedia(path: string, { quick, withCameras }: OpenTakeOptions): boolean {
  if (quick) return withCameras === true && hasVideoName(path);
  return hasMediaName(path) || !readingFile(path, isMotionFile);
}

export async function headerOf(path: string, options: OpenTakeOptions): Promise<Header> {
  if (!readingFile(path, isWav))
    return isMedia(path, options) ? mediaHeader(path, options) : motionHeader(path, options);
  try {
    return readingFile(path, (file) => wavHeader(file, options));
  } catch (error) {
    if (!(error instanceof SiempreError) || options.quick) throw error;
    // ffmpeg knows compressed WAV. Where it fails too, our reader says better what is wrong.
    return mediaHeader(path, options).catch(() => Promise.reject(error));
  }
}
