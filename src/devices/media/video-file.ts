import { truncateSync } from 'node:fs';
import { FileSink, readingFile } from '../files.js';
import { probeFile } from '../programs/probe.js';
import { surveyMovie } from '../../formats/mov/repair.js';
import { SiempreError } from '../../support/errors.js';
import { parseFrameRate } from '../../timecode/rate.js';
import type { TakeFile } from '../../take/manifest.js';
import { trackStart } from '../../timecode/picture-timecode.js';

export interface StoredVideo {
  readonly frames: number;
  /** Pictures a second. */
  readonly rate: number;
  /** As ffprobe names it. */
  readonly codec: string;
  /** Whether every picture stands alone, so that it can be cut anywhere without encoding it again. */
  readonly intraOnly: boolean;
  /** Its frames count pictures: at 50 a second they run to 49, whatever the rate of the lab's timecode. */
  readonly startTimecode: string | null;
  readonly audioChannels: number;
}

const INTRA_ONLY =
  /^(rawvideo|v210|mjpeg|prores|ffv1|dnxhd|dvvideo|huffyuv|ffvhuff|utvideo|png|jpeg2000|cfhd)$/;

function ratioOf(text = ''): number {
  const [numerator = NaN, denominator = 1] = text.split('/').map(Number);
  return numerator / denominator;
}

/** Reads a file through where its header does not count the pictures, as in a take that was cut off. */
export async function probeVideo(path: string): Promise<StoredVideo> {
  const { picture, sounds, timecode } = await probeFile(path);
  const [nominal, mean] = [ratioOf(picture.r_frame_rate), ratioOf(picture.avg_frame_rate)];
  // The nominal rate is exact, but for some interlaced codecs it counts fields.
  const rate = Math.abs(nominal / mean - 2) < 0.01 ? nominal / 2 : nominal || mean;
  if (!(rate > 0))
    throw new SiempreError(`${path} has no frame rate.`, 'Check that it is a whole video file.');
  const frames = picture.nb_frames ?? (await probeFile(path, ['-count_packets'])).picture.nb_read_packets;
  const codec = picture.codec_name ?? 'unknown';
  return {
    frames: Number(frames ?? 0),
    rate,
    codec,
    intraOnly: INTRA_ONLY.test(codec),
    startTimecode: timecode ?? null,
    audioChannels: sounds.reduce((sum, { channels = 0 }) => sum + channels, 0),
  };
}

/** Makes a video that was cut off an ordinary movie, with every whole picture in it, and returns its true entry. */
export function repairVideo(path: string, file: TakeFile): Promise<TakeFile> {
  const { startSeconds: seconds, fps, rate } = file;
  const start =
    typeof seconds === 'number' && fps && rate
      ? trackStart({ seconds, rate: parseFrameRate(fps) }, rate)
      : undefined;
  return Promise.resolve(
    readingFile(path, (source) => {
      const movie = surveyMovie(source);
      const sink = new FileSink(path, 'r+');
      try {
        movie.finish(sink, start);
      } catch {
        // A full disk has no room for the index, and the fragments play without it.
        truncateSync(path, source.size);
      } finally {
        sink.close();
      }
      return { ...file, length: movie.pictures };
    }),
  );
}
