import type { Timecode } from '../../timecode/timecode.js';
import { readBytes, viewOf, type ByteSink, type ByteSource } from '../bytes.js';
import { BOX_HEADER, damagedMovie, headerOf } from './boxes.js';
import { MovieIndex, PLACEHOLDER } from './movie.js';

/** The limit is far more than a fragment's list or an empty movie's header needs. */
const LARGEST_LIST = 1 << 24;

/** Finds what a movie of ours holds, however it was cut off. `finish` adds to the file, and takes nothing from it. */
export function surveyMovie(source: ByteSource): {
  pictures: number;
  finish(sink: ByteSink, start: Timecode | undefined): void;
} {
  const headerAt = (position: number) => headerOf(readBytes(source, position, BOX_HEADER));
  const listAt = (position: number, expected: string): Uint8Array | undefined => {
    const { type, size } = headerAt(position);
    const whole = size >= BOX_HEADER && size <= LARGEST_LIST && position + size <= source.size;
    return type === expected && whole ? readBytes(source, position, size) : undefined;
  };
  const placeholder = listAt(0, 'ftyp')?.length ?? 0;
  let position = placeholder + PLACEHOLDER.length;
  const moov = listAt(position, 'moov');
  if (!moov) throw damagedMovie(`${source.name} lacks its header`);
  const index = new MovieIndex(moov, placeholder);
  // An index that was written before, wholly or in part, is not picture data.
  const wrapper = readBytes(source, placeholder, PLACEHOLDER.length);
  const wrapped =
    headerOf(wrapper).type === 'mdat' ? Number(viewOf(wrapper).getBigUint64(BOX_HEADER)) : Infinity;
  const end = Math.min(source.size, placeholder + wrapped);
  position += moov.length;
  for (let moof; (moof = listAt(position, 'moof'));) {
    const data = headerAt(position + moof.length);
    if (data.type !== 'mdat') break;
    index.add(moof, position, end);
    position += moof.length + data.size;
  }

  const last = headerAt(end);
  const finished = last.type === 'moov' && end + last.size === source.size;
  return {
    pictures: index.pictures,
    finish: (sink, start) => {
      if (!finished) index.finish(sink, source.size, start);
    },
  };
}
