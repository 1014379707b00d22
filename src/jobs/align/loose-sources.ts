/** Files that belong to no take: from field recorders, cameras and QTM. LTC in one beats its stamp. */
import { parse } from 'node:path';
import { openAudioFile } from '../../devices/media/audio-file.js';
import { readingFile } from '../../devices/files.js';
import { readBytes, type ByteSource } from '../../formats/bytes.js';
import { isC3d } from '../../formats/c3d/reader.js';
import { isWav, WavReader } from '../../formats/wav/reader.js';
import { secondsAt } from '../../motion/position.js';
import { SiempreError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import { LOWEST_SAMPLE_RATE } from '../../timecode/ltc/sample-rate.js';
import type { FrameRate } from '../../timecode/rate.js';
import { framesToSeconds, labelAt, secondsPerDay } from '../../timecode/timecode.js';
import { WavSet } from '../../devices/media/wav-set.js';
import { readingMotionFile } from '../../devices/media/motion-file.js';
import { ClockRun } from '../../take/clock-file.js';
import { probeVideo } from '../../devices/media/video-file.js';
import { heardClock } from './heard-clock.js';
import type { Job } from './job.js';
import type { Source } from './source.js';
import { firstPictureTime, readTrack } from '../../devices/media/video-facts.js';

/** What a file says of itself, before any LTC in it is read. */
interface Loose {
  readonly kind: Source['kind'];
  readonly rate: number;
  readonly length: number;
  readonly hasSound: boolean;
  readonly stamp: { readonly start: number; readonly speed: number; readonly rate?: FrameRate } | undefined;
}

const ENDINGS = { events: '.jsonl', audio: '.wav', sensor: '.wav', motion: '.tsv', video: '.mov' };

function looseWav(file: ByteSource, { options }: Job): Loose {
  const { sampleRate: rate, sampleCount: length, metadata } = new WavReader(file);
  const { timeReference, rate: fps = options.fps } = metadata;
  const stamp =
    timeReference === undefined ? undefined : { start: timeReference / rate, speed: 1, rate: fps };
  if (rate >= LOWEST_SAMPLE_RATE) return { kind: 'audio', rate, length, hasSound: true, stamp };
  // Our own series say their rate and start more exactly than a WAV header can.
  const { layout, timecode } = new WavSet([file], fps);
  const exact = timecode && { ...timecode, rate: fps };
  return {
    kind: 'sensor',
    rate: layout.channels[0]?.rate ?? layout.rate,
    length,
    hasSound: false,
    stamp: exact,
  };
}

function looseMotion(path: string, job: Job): Loose {
  return readingMotionFile(path, { fps: job.options.fps }, (file) => {
    const frames = file.countFrames();
    const { rate } = file.layout;
    // Frames that the file skips keep their places.
    const length = frames && Math.round((secondsAt(file, frames - 1) - secondsAt(file, 0)) * rate) + 1;
    return { kind: 'motion', rate, length, hasSound: false, stamp: file.timecode };
  });
}

async function looseMedia(path: string): Promise<Loose> {
  if ((await firstPictureTime(path)) !== undefined) {
    const video = await probeVideo(path);
    const stamp = video.startTimecode
      ? { ...readTrack(video.startTimecode, video.rate), speed: 1 }
      : undefined;
    return {
      kind: 'video',
      rate: video.rate,
      length: video.frames,
      hasSound: video.audioChannels > 0,
      stamp,
    };
  }
  // A container's own length may be an estimate.
  const stream = (await openAudioFile(path)).streams[0]!;
  let length = 0;
  for await (const block of stream.read()) length += block.length / stream.channelCount;
  return { kind: 'audio', rate: stream.sampleRate, length, hasSound: true, stamp: undefined };
}

function isText(file: ByteSource): boolean {
  return /\.(tsv|csv|txt)$/i.test(file.name) || Buffer.from(readBytes(file, 0, 64)).includes('NO_OF_');
}

async function describe(path: string, job: Job): Promise<Loose> {
  if (readingFile(path, isWav)) return readingFile(path, (file) => looseWav(file, job));
  const isMotion = readingFile(path, (file) => isText(file) || isC3d(file));
  return isMotion ? looseMotion(path, job) : looseMedia(path);
}

export async function looseSource(path: string, job: Job): Promise<Source> {
  const { kind, rate, length, hasSound, stamp } = await describe(path, job);
  if (!(length > 0)) throw new SiempreError(`${path} is empty.`, 'Leave it out.');
  const { name: input, ext } = parse(path);
  const name = input + (ext.toLowerCase() === ENDINGS[kind] ? ext : ENDINGS[kind]);
  const source = { kind, name, input, take: undefined };
  const part = { path, rate, length, gaps: [] };
  const heard = hasSound ? await heardClock(part, job) : undefined;
  if (heard) {
    const { runs, fps, channel } = heard;
    const start = runs[0]!.secondsAt(0);
    const apart = Math.abs(shortest((stamp?.start ?? start) - start, secondsPerDay(fps)));
    if (stamp && apart > framesToSeconds(1, fps)) {
      const stamped = labelAt(stamp.start, stamp.rate ?? fps);
      job.warn(path, `It is stamped ${stamped}, but its LTC, which is used, says ${labelAt(start, fps)}.`);
    }
    return { ...source, parts: [{ ...part, runs }], fps, timedBy: 'ltc', ltc: channel };
  }
  if (!stamp) {
    throw new SiempreError(
      `${path} has neither LTC nor a time stamp.`,
      kind === 'motion' || kind === 'sensor'
        ? 'Stamp it with "siempre convert --start", or leave it out.'
        : 'Leave it out, and align it by hand on a clap.',
    );
  }
  const runs = [ClockRun.straight(stamp.start, rate / stamp.speed)];
  return {
    ...source,
    parts: [{ ...part, runs }],
    fps: stamp.rate,
    timedBy: kind === 'motion' ? 'smpte' : 'stamp',
  };
}
