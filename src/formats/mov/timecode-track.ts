import type { Timecode } from '../../timecode/timecode.js';
import { box, long } from './boxes.js';
import { trak } from './track.js';

interface TimecodeTrack {
  readonly id: number;
  /** This labels the first picture, and its frames count pictures. */
  readonly start: Timecode;
  /** The file holds `timecodeSample` at this byte, unless a fragment has it. */
  readonly position?: number;
  /** `timescale` is the pictures' ticks a second. The durations are in those ticks, but `movieDuration` in the movie's. */
  readonly timescale: number;
  readonly pictureDuration: number;
  readonly duration: number;
  readonly movieDuration: number;
}

const DROP_FRAME = 1;
const WRAPS_AT_MIDNIGHT = 2;
const GREY = [0x00408000, 0x80008000];

function baseOf({ timescale, pictureDuration }: TimecodeTrack): number {
  return Math.round(timescale / pictureDuration);
}

/** Returns the track's only sample, which is the count of pictures from midnight to the first. */
export function timecodeSample(track: TimecodeTrack): number {
  const { hours, seconds, frames, dropFrame } = track.start;
  const minutes = hours * 60 + track.start.minutes;
  const base = baseOf(track);
  // Two labels a minute are dropped at 30 a second, and four at 60.
  const dropped = dropFrame ? (base / 15) * (minutes - Math.floor(minutes / 10)) : 0;
  return (minutes * 60 + seconds) * base + frames - dropped;
}

export function timecodeTrak(track: TimecodeTrack): Uint8Array {
  const { start, position, timescale, pictureDuration, duration } = track;
  const flags = WRAPS_AT_MIDNIGHT | (start.dropFrame ? DROP_FRAME : 0);
  // Should a player draw the timecode, it is 12-point black on white in the system font.
  const lettering = box('tcmi', [0, 0, 12 << 16, 0, 0xffff, 0xffffffff], '\0');
  return trak({
    ...track,
    kind: 'tmcd',
    mediaHeader: box('gmhd', box('gmin', [0], GREY, [0]), box('tmcd', lettering)),
    description: box('tmcd', [0, 1, 0, flags, timescale, pictureDuration, baseOf(track) * 2 ** 24]),
    samples:
      position === undefined
        ? undefined
        : [
            box('stts', [0, 1, 1, duration]),
            box('stsc', [0, 1, 1, 1, 1]),
            box('stsz', [0, 4, 1]),
            box('co64', [0, 1], long(position)),
          ],
  });
}
