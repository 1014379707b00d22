/** Builds the boxes that every kind of track has. */
import { box, ONE, type Content } from './boxes.js';

export const IDENTITY = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000];
const ENABLED_AND_IN_MOVIE = 3;
export const FULL_VOLUME = 0x01000000;
const NO_LANGUAGE = 0x7fff0000;
/** The samples of a movie in fragments are listed there. */
const NO_SAMPLES = [box('stts', [0, 0]), box('stsc', [0, 0]), box('stsz', [0, 0, 0]), box('stco', [0, 0])];

interface Track {
  readonly id: number;
  readonly kind: 'vide' | 'soun' | 'tmcd';
  /** `timescale` is its ticks a second. `duration` is in those ticks, and `movieDuration` in the movie's. */
  readonly timescale: number;
  readonly duration?: number;
  readonly movieDuration?: number;
  readonly size?: readonly [width: number, height: number];
  /** These are `vmhd`, `smhd` or `gmhd`; the entry of `stsd`; and the other boxes of `stbl`. */
  readonly mediaHeader: Uint8Array;
  readonly description: Uint8Array;
  readonly samples?: readonly Uint8Array[] | undefined;
}

function handler(role: string, type: string): Uint8Array {
  return box('hdlr', [0], role, type, [0, 0, 0], '\0');
}

export function trak(track: Track, ...more: Content[]): Uint8Array {
  const { id, kind, timescale, duration = 0, movieDuration = 0, size = [0, 0], samples = NO_SAMPLES } = track;
  const information = box(
    'minf',
    track.mediaHeader,
    handler('dhlr', 'url '),
    box('dinf', box('dref', [0, 1], box('url ', [1]))),
    box('stbl', box('stsd', [0, 1], track.description), ...samples),
  );
  return box(
    'trak',
    box(
      'tkhd',
      [ENABLED_AND_IN_MOVIE, 0, 0, id, 0, movieDuration, 0, 0, 0, kind === 'soun' ? FULL_VOLUME : 0],
      IDENTITY,
      size.map((side) => side * ONE),
    ),
    ...more,
    box(
      'mdia',
      box('mdhd', [0, 0, 0, timescale, duration, kind === 'tmcd' ? 0 : NO_LANGUAGE]),
      handler('mhlr', kind),
      information,
    ),
  );
}
