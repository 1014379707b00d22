/** A QuickTime box has a size, a type of four letters, and a body. */
import { SiempreError } from '../../support/errors.js';
import { concatBytes, viewOf } from '../bytes.js';

export interface Box {
  readonly type: string;
  readonly withHeader: Uint8Array;
  readonly body: Uint8Array;
}

export const BOX_HEADER = 8;
/** This is 1 as a number with 16 bits on either side of the point. */
export const ONE = 0x10000;

export function damagedMovie(what: string): SiempreError {
  return new SiempreError(`The QuickTime data is damaged: ${what}.`, 'Restore the file from a copy.');
}

/** The size is 0 where there is no whole header. */
export function headerOf(bytes: Uint8Array): { type: string; size: number } {
  if (bytes.length < BOX_HEADER) return { type: '', size: 0 };
  return { type: String.fromCharCode(...bytes.subarray(4, 8)), size: viewOf(bytes).getUint32(0) };
}

export function boxesIn(bytes: Uint8Array): Box[] {
  const boxes: Box[] = [];
  for (let rest = bytes; rest.length >= BOX_HEADER;) {
    const { type, size } = headerOf(rest);
    if (size < BOX_HEADER || size > rest.length) throw damagedMovie(`a box claims ${size} bytes`);
    boxes.push({ type, withHeader: rest.subarray(0, size), body: rest.subarray(BOX_HEADER, size) });
    rest = rest.subarray(size);
  }
  return boxes;
}

export function bodyAt(bytes: Uint8Array, path: string): Uint8Array {
  return path.split('/').reduce((parent, type) => {
    const found = boxesIn(parent).find((child) => child.type === type);
    if (!found) throw damagedMovie(`${path} is missing`);
    return found.body;
  }, bytes);
}

/** A string is written as letters, and numbers are written with 32 bits each. */
export type Content = Uint8Array | string | readonly number[];

function bytesOf(content: Content): Uint8Array {
  if (content instanceof Uint8Array) return content;
  if (typeof content === 'string') return Uint8Array.from(content, (letter) => letter.charCodeAt(0));
  const bytes = new Uint8Array(4 * content.length);
  const view = viewOf(bytes);
  content.forEach((word, index) => view.setUint32(4 * index, word));
  return bytes;
}

export function joined(contents: readonly Content[]): Uint8Array {
  return concatBytes(contents.map(bytesOf));
}

export function box(type: string, ...contents: Content[]): Uint8Array {
  const body = joined(contents);
  return joined([[BOX_HEADER + body.length], type, body]);
}

export function long(value: number): [number, number] {
  return [Math.floor(value / 2 ** 32), value % 2 ** 32];
}
