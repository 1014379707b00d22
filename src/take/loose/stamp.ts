/** Decides how a loose file's stamp is to be read, where its own flags may mislead. */
import type { Creation, MediaStamp } from '../../devices/media/media-stamp.js';
import { shortest } from '../../support/numbers.js';
import type { FrameRate } from '../../timecode/rate.js';
import {
  framesToTimecode,
  labelAt,
  secondsPerDay,
  secondsToFrames,
  timecodeToSeconds,
} from '../../timecode/timecode.js';

export interface ReadStamp extends Pick<MediaStamp, 'starts' | 'fps'> {
  readonly keepsClockTime?: boolean;
  readonly warnings: readonly string[];
}

const DAY_SECONDS = 86_400;
/** Every time zone is a whole number of these from UTC. */
export const ZONE_SECONDS = 900;
/** A camera takes its stamp and its creation time from one clock, and within this of each other. */
const SAME_CLOCK_SECONDS = 2.5;

/** Labels at 23.976, and at 29.97 without drop frame, lose 3.6 s an hour on the others. */
export function keepOneTime(a: FrameRate, b: FrameRate): boolean {
  return Math.abs(secondsPerDay(a) - secondsPerDay(b)) <= 1;
}

export function secondsOfDay({ time, isLocal }: Creation): number {
  const local = isLocal ? 60 * time.getTimezoneOffset() : 0;
  return (time.getTime() / 1000 - local) % DAY_SECONDS;
}

/** Gives how far a creation time lies after a time of day, leaving out any time zone that it may be in. */
export function creationAfter(creation: Creation, seconds: number): number {
  return shortest(secondsOfDay(creation) - seconds, creation.isLocal ? DAY_SECONDS : ZONE_SECONDS);
}

/** Gives the time that the same label has at another rate. */
function relabelled(seconds: number, from: FrameRate, to: FrameRate): number {
  const frames = secondsToFrames(seconds, from);
  const whole = Math.floor(frames + 1e-6);
  const label = framesToTimecode(whole, from);
  return timecodeToSeconds({ ...label, frames: ((label.frames + frames - whole) * to.base) / from.base }, to);
}

/** A stamp in `samples` is a time whatever its rate. One in `labels` is another time at another rate. */
export function readStamp(
  { starts, fps, mayDropFrames }: MediaStamp,
  counts: 'samples' | 'labels',
  creation: Creation | undefined,
  given: FrameRate | undefined,
): ReadStamp {
  if (!fps) return { starts, fps: given, warnings: [] };
  const { seconds } = starts[0]!;
  const isPulled = secondsPerDay(fps) > DAY_SECONDS + 1;
  const fitsCreation = (time: number): boolean =>
    !!creation && Math.abs(creationAfter(creation, time)) < SAME_CLOCK_SECONDS;
  if (counts === 'labels' && isPulled && fitsCreation(seconds) && !fitsCreation(seconds / 1.001))
    return { starts, fps, keepsClockTime: true, warnings: [] };
  if (!given || keepOneTime(fps, given)) {
    const doubt =
      'Sony does not record whether it drops frames, and it is taken not to. If it does, give --fps 29.97df.';
    return { starts, fps, warnings: mayDropFrames && !given ? [doubt] : [] };
  }
  const read = starts.map(({ at, seconds: time }) => ({
    at,
    seconds: counts === 'labels' ? relabelled(time, fps, given) : time,
  }));
  const change = `It is stamped ${labelAt(seconds, fps)} at ${fps.name} fps, and is taken to start at ${labelAt(read[0]!.seconds, given)} at ${given.name}.`;
  return { starts: read, fps: given, warnings: mayDropFrames && given.dropFrame ? [] : [change] };
}
