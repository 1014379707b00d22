/** A picture lasts a while, and is named after the timecode frame that it shares the most with. */
import { wrap } from '../support/numbers.js';
import { framesPerSecond, type FrameRate } from './rate.js';
import { framesToTimecode, labelAt, secondsToFrames, type Timecode } from './timecode.js';

/** A stamp says where a file starts, in real seconds since 00:00:00:00. */
export interface Stamp {
  readonly seconds: number;
  readonly rate: FrameRate;
}

function middleOf({ seconds, rate }: Stamp, picturesASecond: number): number {
  return seconds + 0.5 / Math.max(picturesASecond, framesPerSecond(rate));
}

/** Returns the first picture's label in the lab's timecode. */
export function startLabel(stamp: Stamp, picturesASecond: number): string {
  return labelAt(middleOf(stamp, picturesASecond), stamp.rate);
}

/** The file's track counts pictures: 10:00:00:12 at 25 fps is :24 or :25 at 50 pictures a second. */
export function trackStart(stamp: Stamp, picturesASecond: number): Timecode {
  const { rate } = stamp;
  const base = Math.round(picturesASecond);
  const count = secondsToFrames(middleOf(stamp, picturesASecond), rate);
  const label = framesToTimecode(Math.floor(count), rate);
  const frames = Math.floor(((label.frames + wrap(count, 1)) * base) / rate.base);
  return { ...label, frames, dropFrame: rate.dropFrame && base % rate.base === 0 };
}
