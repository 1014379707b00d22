import { beforeNul, concatBytes, viewOf } from '../bytes.js';
import { decodeText } from '../text/decode.js';

export const CHUNK_HEADER = 8;
/** The file header holds `RIFF`, a size and `WAVE`. */
export const FILE_HEADER = 12;
/** In a 32-bit size field, this says that the size is in `ds64`, or unknown. */
export const SIZE_ELSEWHERE = 0xffffffff;

export interface Chunk {
  readonly id: string;
  readonly start: number;
  readonly size: number;
}

export function padded(size: number): number {
  return size + (size % 2);
}

export function idAt(bytes: Uint8Array, offset: number): string {
  return String.fromCharCode(...bytes.subarray(offset, offset + 4));
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

export function textOf(bytes: Uint8Array): string {
  return decodeText(beforeNul(bytes));
}

export function uint32s(...values: number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  const view = viewOf(bytes);
  values.forEach((value, index) => view.setUint32(4 * index, value, true));
  return bytes;
}

export function halves(value: number): [low: number, high: number] {
  return [value % 2 ** 32, Math.floor(value / 2 ** 32)];
}

export function uint64At(bytes: Uint8Array, offset: number): number {
  return Number(viewOf(bytes).getBigUint64(offset, true));
}

export function chunk(id: string, ...parts: Uint8Array[]): Uint8Array {
  const body = concatBytes(parts);
  return concatBytes([utf8(id), uint32s(body.length), body, new Uint8Array(body.length % 2)]);
}

/** Builds a chunk that readers skip, `length` bytes long with its header. */
export function junk(length: number): Uint8Array {
  return chunk('JUNK', new Uint8Array(length - CHUNK_HEADER));
}

/** Returns the entries in the body of a `LIST` chunk, if the list is of this type. */
export function listEntries(body: Uint8Array, type: string): [id: string, body: Uint8Array][] {
  if (idAt(body, 0) !== type) return [];
  const entries: [string, Uint8Array][] = [];
  for (let at = 4; at + CHUNK_HEADER <= body.length;) {
    const end = at + CHUNK_HEADER + viewOf(body).getUint32(at + 4, true);
    entries.push([idAt(body, at), body.subarray(at + CHUNK_HEADER, end)]);
    // Some writers leave out the pad byte. No id starts with a NUL.
    at = body[end] === 0 ? end + 1 : end;
  }
  return entries;
}
