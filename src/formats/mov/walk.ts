/** Finds boxes in a movie of any size, reading only their headers. */
import { readBytes, viewOf, type ByteSource } from '../bytes.js';
import { BOX_HEADER, headerOf } from './boxes.js';

/** A box's body lies between these offsets of the file. */
export interface BoxPlace {
  readonly start: number;
  readonly end: number;
}

/** A movie in fragments has two boxes for each, so this is weeks of them. */
const MAX_BOXES = 5_000_000;

/** Stops at the first box that does not fit, since what follows it cannot be trusted. */
export function* boxesNamed(
  source: ByteSource,
  { start, end }: BoxPlace,
  wanted: string,
): Generator<BoxPlace> {
  for (let at = start, count = 0; at + BOX_HEADER <= end && count < MAX_BOXES; count++) {
    const header = readBytes(source, at, 2 * BOX_HEADER);
    const { type, size: stated } = headerOf(header);
    const isLong = stated === 1 && header.length === 2 * BOX_HEADER;
    const size = isLong ? Number(viewOf(header).getBigUint64(BOX_HEADER)) : stated || end - at;
    if (size < BOX_HEADER || at + size > end) return;
    if (type === wanted) yield { start: at + (isLong ? 2 : 1) * BOX_HEADER, end: at + size };
    at += size;
  }
}

export function boxAt(source: ByteSource, parent: BoxPlace | undefined, path: string): BoxPlace | undefined {
  return path.split('/').reduce((place, type) => {
    const [first] = place ? boxesNamed(source, place, type) : [];
    return first;
  }, parent);
}

/** Reads the start of a box's body. A box that is missing reads as empty, so that reading a field of it throws a RangeError. */
export function viewAt(source: ByteSource, parent: BoxPlace, path: string, most = 65_536): DataView {
  const { start = 0, end = 0 } = boxAt(source, parent, path) ?? {};
  return viewOf(readBytes(source, start, Math.min(most, end - start)));
}

export function movieBox(source: ByteSource): BoxPlace | undefined {
  return boxAt(source, { start: 0, end: source.size }, 'moov');
}

export function fourLetters(view: DataView, at: number): string {
  return String.fromCharCode(...[0, 1, 2, 3].map((index) => view.getUint8(at + index)));
}

export function handlerOf(source: ByteSource, track: BoxPlace): string {
  return fourLetters(viewAt(source, track, 'mdia/hdlr'), 8);
}

/** Gives the ticks in a second from a `mvhd` or `mdhd` box, whose dates before it are twice as long in version 1. */
export function timescaleOf(header: DataView): number {
  return header.getUint32(header.getUint8(0) === 1 ? 20 : 12);
}
