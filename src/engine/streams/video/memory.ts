import { bytesPerSecondOf, type Codec } from '../../../devices/programs/codecs.js';
import { pictureBytes, type PictureFormat } from '../../../formats/video-mode.js';
import { SiempreError } from '../../../support/errors.js';
import { framesPerSecond } from '../../../timecode/rate.js';

/** A take that starts in the past needs this much of the buffer free while its encoder starts. */
const HEADROOM_SECONDS = 1.5;
/** The history is at least this much longer than the pre-roll, so that the command has time to arrive. */
const MIN_SLACK_SECONDS = 1;
/** The buffer holds no longer a backlog than this, however small the pictures are. */
const LONGEST_BACKLOG_SECONDS = 30;

export interface PictureBudget {
  /** `history` pictures are kept all the time, and `capacity` at most. */
  readonly history: number;
  readonly capacity: number;
  /** Pictures that are encoded as they come differ in size, so the same two limits are set in bytes as well. */
  readonly encoded?: { readonly historyBytes: number; readonly capacityBytes: number };
}

/**
 * Shares out `megabytes`. Large pictures get less than the `history` seconds that are wished for.
 * Only JPEG is kept encoded: the other codecs save little, cost too much between takes, or join their pictures.
 */
export function pictureBudget(
  {
    picture: format,
    codec,
    bufferMegabytes,
  }: { picture: PictureFormat; codec: Codec; bufferMegabytes: number },
  preroll: number,
  history: number,
): PictureBudget {
  const fps = framesPerSecond(format.rate);
  const isEncoded = codec === 'mjpeg';
  const [bytes, rawBytesASecond] = [1e6 * bufferMegabytes, pictureBytes(format) * fps];
  const least =
    preroll * (isEncoded ? bytesPerSecondOf(codec, format) : rawBytesASecond) +
    (MIN_SLACK_SECONDS + HEADROOM_SECONDS) * rawBytesASecond;
  if (bytes < least) {
    throw new SiempreError(
      `${format.name} with ${preroll} s of pre-roll does not fit a buffer of ${bufferMegabytes} MB.`,
      `Set buffer = ${Math.ceil(least / 1e6)} or more${preroll > 0 ? ', or shorten the pre-roll' : ''}.`,
    );
  }
  const seconds = Math.min(
    bytes / rawBytesASecond + (isEncoded ? history : 0),
    history + LONGEST_BACKLOG_SECONDS,
  );
  return {
    history: Math.floor(Math.min(history, seconds - HEADROOM_SECONDS) * fps),
    capacity: Math.floor(seconds * fps),
    ...(isEncoded && {
      encoded: { historyBytes: bytes - HEADROOM_SECONDS * rawBytesASecond, capacityBytes: bytes },
    }),
  };
}
