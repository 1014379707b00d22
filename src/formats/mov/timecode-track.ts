import type { Timecode } from '../../timecode/timecode.js';
import { box, long } from './boxes.js';

interface TimecodeTrack {
  readonly id: number;
  /** This labels the first picture, and its frames count pictures. */
  readonly start: Timecode;
  /** The file holds `timecodeSample` at this byte. */
  readonly position: number;
  /** `timescale` is the pictures' ticks a second. The durations are in those ticks, but `movieDuration` in the movie's. */
  readonly timescale: number;
  readonly pictureDuration: number;
  readonly duration: number;
  readonly movieDuration: number;
}

const ONE = 0x10000;
const IDENTITY = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000];
const ENABLED_AND_IN_MOVIE = 3;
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
  const { id, start, position, timescale, pictureDuration, duration, movieDuration } = track;
  const flags = WRAPS_AT_MIDNIGHT | (start.dropFrame ? DROP_FRAME : 0);
  const handler = (kind: string, type: string): Uint8Array => box('hdlr', [0], kind, type, [0, 0, 0], '\0');
  // Should a player draw the timecode, it is 12-point black on white in the system font.
  const lettering = box('tcmi', [0, 0, 12 << 16, 0, 0xffff, 0xffffffff], '\0');
  const table = box(
    'stbl',
    box('stsd', [0, 1], box('tmcd', [0, 1, 0, flags, timescale, pictureDuration, baseOf(track) * 2 ** 24])),
    box('stts', [0, 1, 1, duration]),
    box('stsc', [0, 1, 1, 1, 1]),
    box('stsz', [0, 4, 1]),
    box('co64', [0, 1], long(position)),
  );
  const information = box(
    'minf',
    box('gmhd', box('gmin', [0], GREY, [0]), box('tmcd', lettering)),
    handler('dhlr', 'url '),
    box('dinf', box('dref', [0, 1], box('url ', [1]))),
    table,
  );
  return box(
    'trak',
    box('tkhd', [ENABLED_AND_IN_MOVIE, 0, 0, id, 0, movieDuration, 0, 0, 0, 0], IDENTITY, [0, 0]),
    box('mdia', box('mdhd', [0, 0, 0, timescale, duration, 0]), handler('mhlr', 'tmcd'), information),
  );
}
