import { SiempreError } from '../../support/errors.js';
import { probeFile, ratioOf } from '../programs/probe.js';
import { surveyPictures } from './picture-times.js';

export interface StoredVideo {
  readonly frames: number;
  readonly rate: number;
  /** The codec has ffprobe's name for it. */
  readonly codec: string;
  /** If every picture stands alone, the video can be cut anywhere without encoding it again. */
  readonly intraOnly: boolean;
  /** Its frames count pictures: at 50 a second they run to 49, whatever the rate of the lab's timecode. */
  readonly startTimecode: string | null;
  readonly audioChannels: number;
}

export const INTRA_ONLY =
  /^(rawvideo|v210|mjpeg|prores|ffv1|dnxhd|dvvideo|huffyuv|ffvhuff|utvideo|png|jpeg2000|cfhd)$/;

/** Reads a file through where its header does not count the pictures, as in a take that was cut off. */
export async function probeVideo(path: string): Promise<StoredVideo> {
  const probe = await probeFile(path);
  const { picture, sounds } = probe;
  const [nominal, mean] = [ratioOf(picture.r_frame_rate), ratioOf(picture.avg_frame_rate)];
  // The nominal rate is exact, but for some interlaced codecs it counts fields.
  const rate = Math.abs(nominal / mean - 2) < 0.01 ? nominal / 2 : nominal || mean;
  if (!(rate > 0))
    throw new SiempreError(`${path} has no frame rate.`, 'Check that it is a whole video file.');
  // The header counts the pictures that an edit list hides, too.
  const hidesSome = Number(picture.nb_frames) - Number(picture.duration) * rate > 0.5;
  const frames = hidesSome
    ? (await surveyPictures(path, picture)).count
    : (picture.nb_frames ?? (await probeFile(path, ['-count_packets'])).picture.nb_read_packets);
  const codec = picture.codec_name ?? 'unknown';
  return {
    frames: Number(frames ?? 0),
    rate,
    codec,
    intraOnly: INTRA_ONLY.test(codec),
    startTimecode: probe.tag('timecode') ?? null,
    audioChannels: sounds.reduce((sum, { channels = 0 }) => sum + channels, 0),
  };
}
