/** Reads a movie's timecode track with its own rate, flags and edit list, all of which ffprobe's label leaves out. */
import { readBytes, viewOf, type ByteSource } from '../bytes.js';
import { editsOf } from './edit-list.js';
import {
  boxAt,
  boxesNamed,
  fourLetters,
  handlerOf,
  movieBox,
  timescaleOf,
  viewAt,
  type BoxPlace,
} from './walk.js';

export interface TimecodeTrack {
  /** The track runs at this many frames a second, and its labels count `base` in each. */
  readonly rate: number;
  readonly base: number;
  readonly dropFrame: boolean;
  /** From `at` seconds after the first picture, the timecode runs on from so many frames since 00:00:00:00. */
  readonly starts: readonly { readonly at: number; readonly frames: number }[];
}

const DROP_FRAME = 1;
/** With this flag the track holds a tape's counter, and no timecode. */
const COUNTER = 8;
const SAMPLE_BYTES = 4;

/** Finds the sample that covers a time of the media, and how many ticks into it that time lies. */
function sampleAt(durations: DataView, mediaTime: number): { index: number; into: number } {
  const entries = durations.getUint32(4);
  for (let entry = 0, index = 0, ticks = 0; ; entry++) {
    const [count, duration] = [durations.getUint32(8 + 8 * entry), durations.getUint32(12 + 8 * entry)];
    const within = Math.min(count - 1, Math.floor((mediaTime - ticks) / duration) || 0);
    if (entry >= entries - 1 || mediaTime < ticks + count * duration)
      return { index: index + within, into: mediaTime - ticks - within * duration };
    [index, ticks] = [index + count, ticks + count * duration];
  }
}

function offsetOfSample(source: ByteSource, table: BoxPlace, index: number): number {
  const runs = viewAt(source, table, 'stsc');
  let [chunk, rest] = [0, index];
  for (let run = 0; run < runs.getUint32(4); run++) {
    const [first, perChunk] = [runs.getUint32(8 + 12 * run) - 1, runs.getUint32(12 + 12 * run)];
    const next = run + 1 < runs.getUint32(4) ? runs.getUint32(20 + 12 * run) - 1 : Infinity;
    const skipped = Math.min(next - first, Math.floor(rest / perChunk));
    [chunk, rest] = [first + skipped, rest - skipped * perChunk];
    if (chunk < next) break;
  }
  const short = boxAt(source, table, 'stco');
  const [offsets, width] = short ? [short, 4] : [boxAt(source, table, 'co64'), 8];
  const entry = viewOf(readBytes(source, (offsets?.start ?? source.size) + 8 + chunk * width, width));
  return (short ? entry.getUint32(0) : Number(entry.getBigUint64(0))) + rest * SAMPLE_BYTES;
}

function readTrack(
  source: ByteSource,
  movie: BoxPlace,
  track: BoxPlace,
  firstPicture: number,
): TimecodeTrack | undefined {
  const table = boxAt(source, track, 'mdia/minf/stbl');
  const description = table && viewAt(source, table, 'stsd');
  if (!description || fourLetters(description, 12) !== 'tmcd') return undefined;
  const flags = description.getUint32(28);
  const rate = description.getUint32(32) / description.getUint32(36);
  const durations = viewAt(source, table, 'stts');
  if (flags & COUNTER || !(rate >= 1 && rate < Infinity) || durations.getUint32(4) === 0) return undefined;
  // Some cameras round the number of labels down, or leave it out. One that divides the rate is meant.
  const stated = description.getUint8(40);
  const base = stated > 0 && Math.round(rate) % stated === 0 ? stated : Math.round(rate);
  const timescale = timescaleOf(viewAt(source, track, 'mdia/mdhd'));
  const starts = editsOf(source, movie, track).map(({ at, mediaTime }) => {
    const { index, into } = sampleAt(durations, mediaTime);
    const count = viewOf(readBytes(source, offsetOfSample(source, table, index), SAMPLE_BYTES)).getInt32(0);
    return { at: at - firstPicture, frames: count + ((into / timescale) * rate * base) / Math.round(rate) };
  });
  return starts.length > 0 ? { rate, base, dropFrame: (flags & DROP_FRAME) !== 0, starts } : undefined;
}

/** Gives undefined for another kind of file, and for a track that is missing, damaged or in fragments. */
export function readTimecodeTrack(source: ByteSource): TimecodeTrack | undefined {
  try {
    const movie = movieBox(source);
    if (!movie) return undefined;
    const tracks = [...boxesNamed(source, movie, 'trak')];
    const video = tracks.find((track) => handlerOf(source, track) === 'vide');
    const firstPicture = (video && editsOf(source, movie, video)[0]?.at) ?? 0;
    return tracks.map((track) => readTrack(source, movie, track, firstPicture)).find(Boolean);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
