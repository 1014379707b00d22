/** An edit list says which of a track's media is shown, and when. */
import { viewOf, type ByteSink, type ByteSource } from '../bytes.js';
import { boxAt, boxesNamed, handlerOf, movieBox, timescaleOf, viewAt, type BoxPlace } from './walk.js';

/** From `at` seconds into the movie, the track shows its media from `mediaTime`, which is in the track's own ticks. */
export interface Edit {
  readonly at: number;
  readonly mediaTime: number;
  readonly seconds: number;
}

/** Gives the edits that show something. A track without a list shows all of its media from the start. */
export function editsOf(source: ByteSource, movie: BoxPlace, track: BoxPlace): Edit[] {
  const list = viewAt(source, track, 'edts/elst');
  if (list.byteLength === 0) return [{ at: 0, mediaTime: 0, seconds: Infinity }];
  const timescale = timescaleOf(viewAt(source, movie, 'mvhd'));
  const width = list.getUint8(0) === 1 ? 8 : 4;
  const edits: Edit[] = [];
  for (let index = 0, ticks = 0; index < list.getUint32(4); index++) {
    const entry = 8 + index * (2 * width + 4);
    const mediaTime = width === 8 ? Number(list.getBigInt64(entry + 8)) : list.getInt32(entry + 4);
    const length = width === 8 ? Number(list.getBigUint64(entry)) : list.getUint32(entry);
    if (mediaTime >= 0) edits.push({ at: ticks / timescale, mediaTime, seconds: length / timescale });
    ticks += length;
  }
  return edits;
}

/** Counts tracks from 0. Gives no edits for another kind of file, or a damaged one. */
export function editsOfTrack(source: ByteSource, index: number): Edit[] {
  try {
    const movie = movieBox(source);
    const track = movie && [...boxesNamed(source, movie, 'trak')][index];
    return movie && track ? editsOf(source, movie, track) : [];
  } catch (error) {
    if (error instanceof RangeError) return [];
    throw error;
  }
}

/** Ends a movie after so many seconds, by shortening every track's one edit. Returns false where a track has another list. */
export function endMovieAt(source: ByteSource, sink: ByteSink, seconds: number): boolean {
  const movie = movieBox(source);
  if (!movie) return false;
  const ticks = Math.round(seconds * timescaleOf(viewAt(source, movie, 'mvhd')));
  /** The field lies at one offset in version 0 of its box, and is twice as wide at another in version 1. */
  const setLength = (parent: BoxPlace, path: string, offsets: readonly [number, number]): void => {
    const isWide = viewAt(source, parent, path).getUint8(0) === 1;
    const bytes = new Uint8Array(8);
    viewOf(bytes).setBigUint64(0, BigInt(ticks));
    sink.write(boxAt(source, parent, path)!.start + offsets[isWide ? 1 : 0], bytes.subarray(isWide ? 0 : 4));
  };
  for (const track of boxesNamed(source, movie, 'trak')) {
    if (handlerOf(source, track) === 'soun') continue;
    const list = viewAt(source, track, 'edts/elst');
    if (list.byteLength === 0 || list.getUint32(4) !== 1) return false;
    setLength(track, 'edts/elst', [8, 8]);
    setLength(track, 'tkhd', [20, 28]);
  }
  setLength(movie, 'mvhd', [16, 24]);
  return true;
}
