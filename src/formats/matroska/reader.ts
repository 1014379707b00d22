/** Reads the endless Matroska stream of a live muxer: the tracks, then one block after another. */
import { SiempreError } from '../../support/errors.js';
import { viewOf } from '../bytes.js';
import { nextBytes, type PullParser } from '../pull-parser.js';

const TRACK_FIELDS = {
  0xd7: 'number',
  /** Type 1 is video, and type 2 is audio. */
  0x83: 'type',
  0x23e383: 'frameNanoseconds',
  0xb0: 'width',
  0xba: 'height',
  0x54b0: 'displayWidth',
  0x54ba: 'displayHeight',
  /** The value 1 means interlaced. */
  0x9a: 'interlaced',
  /** The codes are those of ITU-T H.273. */
  0x55b1: 'matrix',
  0x55bb: 'primaries',
  /** The value 2 means full range. */
  0x55b9: 'range',
  0x9f: 'channels',
} as const;

export type MatroskaTrack = Partial<Record<(typeof TRACK_FIELDS)[keyof typeof TRACK_FIELDS], number>>;

export interface MatroskaBlock {
  readonly track: number;
  readonly seconds: number;
  readonly size: number;
}

export interface MatroskaListener {
  tracks(tracks: readonly MatroskaTrack[]): void;
  /** Returns the array into which the block's `size` bytes are to go. */
  room(block: MatroskaBlock): Uint8Array;
  block(block: MatroskaBlock, bytes: Uint8Array): void;
}

const TRACK_ENTRY = 0xae;
const CLUSTER = 0x1f43b675;
const CLUSTER_TIME = 0xe7;
const TIME_SCALE = 0x2ad7b1;
const BLOCKS = [0xa3, 0xa1];
/** These are Segment, Info, Tracks, Video, Audio, Colour and BlockGroup. Their children are read as if they stood alone. */
const PARENTS = [0x18538067, 0x1549a966, 0x1654ae6b, 0xe0, 0xe1, 0x55b0, 0xa0];
const LACING = 0x06;
const LARGEST_OTHER = 1 << 20;
/** The limit holds an 8K picture in BGRA. */
const LARGEST_BLOCK = 8192 * 4320 * 4;

function damaged(what: string): SiempreError {
  return new SiempreError(`The video stream is not readable: ${what}.`, 'Check the version of GStreamer.');
}

function integerOf(bytes: Uint8Array, first = 0): number {
  return bytes.reduce((value, byte) => value * 256 + byte, first);
}

/** The first bit that is set gives the length. It is part of an element's id, and not of a size. */
function* variableInteger(keepMarker: boolean): PullParser<{ value: number; length: number }> {
  const [first = 0] = yield* nextBytes(1);
  if (first === 0) throw damaged('a number is longer than 8 bytes');
  const length = Math.clz32(first) - 23;
  const rest = yield* nextBytes(length - 1);
  return { value: integerOf(rest, keepMarker ? first : first & (0xff >> length)), length };
}

export function* readMatroska(listener: MatroskaListener): PullParser {
  const tracks: MatroskaTrack[] = [];
  let announced = false;
  let tickSeconds = 1e-3;
  let clusterTicks = 0;
  for (;;) {
    const { value: id } = yield* variableInteger(true);
    const { value: size } = yield* variableInteger(false);
    if (id === TRACK_ENTRY) tracks.push({});
    else if (id === CLUSTER) {
      if (!announced) listener.tracks(tracks);
      announced = true;
    } else if (BLOCKS.includes(id)) {
      const { value: track, length } = yield* variableInteger(false);
      const head = viewOf(yield* nextBytes(3));
      if (head.getUint8(2) & LACING) throw damaged('a block is laced');
      if (size < length + 3 || size > LARGEST_BLOCK) throw damaged(`a block claims ${size} bytes`);
      const block = {
        track,
        seconds: (clusterTicks + head.getInt16(0)) * tickSeconds,
        size: size - length - 3,
      };
      const bytes = listener.room(block);
      yield bytes;
      listener.block(block, bytes);
    } else if (!PARENTS.includes(id)) {
      if (size > LARGEST_OTHER) throw damaged(`element ${id.toString(16)} claims ${size} bytes`);
      const bytes = yield* nextBytes(size);
      const [track, field] = [tracks.at(-1), (TRACK_FIELDS as Record<number, keyof MatroskaTrack>)[id]];
      if (id === CLUSTER_TIME) clusterTicks = integerOf(bytes);
      else if (id === TIME_SCALE) tickSeconds = integerOf(bytes) / 1e9;
      else if (track && field && !announced) track[field] = integerOf(bytes);
    }
  }
}
