/** Describes any camera or sound file that ffmpeg reads. */
import { SiempreError } from '../../support/errors.js';
import { probeMedia, type ProbedStream } from '../programs/probe.js';
import { openAudioFile } from './audio-file.js';
import { isDecodable } from './audio-file-ffmpeg.js';
import type { AudioFile } from './audio-file-model.js';
import { creationOf, stampOf, type Creation, type MediaStamp } from './media-stamp.js';
import { surveyPictures, type PictureTimes } from './picture-times.js';

export interface VideoFacts extends PictureTimes {
  readonly stream: ProbedStream;
}

export interface MediaFile {
  readonly video: VideoFacts | undefined;
  /** This is undefined where no sound can be decoded. */
  readonly sound: AudioFile | undefined;
  readonly soundCodec: string | undefined;
  readonly stamp: MediaStamp | undefined;
  readonly creation: Creation | undefined;
  readonly warnings: readonly string[];
}

export async function openMediaFile(path: string): Promise<MediaFile> {
  const unreadable = (reason: string): SiempreError =>
    new SiempreError(`Cannot read ${path}: ${reason}.`, 'Give a take, or a file of sound, video or motion.');
  const probe = await probeMedia(path, unreadable);
  const { picture, sounds } = probe;
  const warnings: string[] = [];
  const hasPictures = picture?.codec_name !== undefined;
  if (picture && !hasPictures) warnings.push('ffmpeg cannot decode its pictures, so they are left out.');
  const decodable = sounds.filter(isDecodable);
  if (!hasPictures && decodable.length === 0)
    throw unreadable('it has no sound or pictures that ffmpeg can decode');
  const video =
    picture && hasPictures ? { ...(await surveyPictures(path, picture)), stream: picture } : undefined;
  if (video?.count === 1 && /^image2$|_pipe$/.test(probe.container))
    throw unreadable('it is a still picture');
  if (video && video.brokenSeconds > 0)
    warnings.push(
      `It begins within a group of pictures, so its first ${Math.round(1000 * video.brokenSeconds)} ms may show a later picture.`,
    );
  const sound = decodable.length > 0 ? await openAudioFile(path) : undefined;
  if (!sound && sounds.length > 0) warnings.push('ffmpeg cannot decode its sound, so that is left out.');
  const stamp = stampOf(path, probe, video?.rate);
  return { video, sound, soundCodec: decodable[0]?.codec_name, stamp, creation: creationOf(probe), warnings };
}

/** A container's own length may be an estimate, so this decodes the first stream to its end. */
export async function countSamples({ streams: [stream] }: AudioFile): Promise<number> {
  let count = 0;
  for await (const block of stream!.read()) count += block.length / stream!.channelCount;
  return count;
}
