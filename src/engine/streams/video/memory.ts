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
  const seconds = Math.min(megabytes / megabytesASecond, history + LONGEST_BACKLOG_SECONDS);
  const least = preroll + MIN_SLACK_SECONDS + HEADROOM_SECONDS;
  if (seconds < least) {
    throw new SiempreError(
      `${format.name} with ${preroll} s of pre-roll does not fit a buffer of ${megabytes} MB.`,
      `Set buffer = ${Math.ceil(least * megabytesASecond)} or more${preroll > 0 ? ', or shorten the pre-roll' : ''}.`,
    );
  }
  return {
    history: Math.floor(Math.min(history, seconds - HEADROOM_SECONDS) * fps),
    capacity: Math.floor(seconds * fps),
  };
}
