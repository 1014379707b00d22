import { pictureBytes, type PictureFormat } from '../../../formats/video-mode.js';
import { SiempreError } from '../../../support/errors.js';
import { framesPerSecond } from '../../../timecode/rate.js';

/** All in seconds. What a take that starts in the past needs free while its encoder starts. */
const HEADROOM = 1.5;
/** Of history beyond the pre-roll, for the command to arrive. */
const MIN_SLACK = 1;
/** However small the pictures are. */
const LONGEST_BACKLOG = 30;

export interface PictureBudget {
  /** Pictures kept all the time, and at most. */
  readonly history: number;
  readonly capacity: number;
}

/** Shares out `megabytes`. Large pictures get less than the `history` seconds that are wished for. */
export function pictureBudget(
  format: PictureFormat,
  megabytes: number,
  preroll: number,
  history: number,
): PictureBudget {
  const fps = framesPerSecond(format.rate);
  const megabytesASecond = (pictureBytes(format) * fps) / 1e6;
  const seconds = Math.min(megabytes / megabytesASecond, history + LONGEST_BACKLOG);
  const least = preroll + MIN_SLACK + HEADROOM;
  if (seconds < least) {
    throw new SiempreError(
      `${format.name} with ${preroll} s of pre-roll does not fit a buffer of ${megabytes} MB.`,
      `Set buffer = ${Math.ceil(least * megabytesASecond)} or more${preroll > 0 ? ', or shorten the pre-roll' : ''}.`,
    );
  }
  return {
    history: Math.floor(Math.min(history, seconds - HEADROOM) * fps),
    capacity: Math.floor(seconds * fps),
  };
}
