/** Sets the size fields of a header, in RIFF and in RF64 (EBU Tech 3306). */
import { viewOf } from '../bytes.js';
import { CHUNK_HEADER, FILE_HEADER, halves, idAt, SIZE_ELSEWHERE, uint32s, utf8 } from './riff.js';

/** The body of `ds64` has this size, as has the `JUNK` that keeps its place. */
export const DS64_SIZE = 28;

export interface Sizes {
  readonly fileBytes: number;
  readonly dataBytes: number;
  readonly sampleCount: number;
}

export function needsRf64(fileBytes: number): boolean {
  return fileBytes - CHUNK_HEADER >= SIZE_ELSEWHERE;
}

/**
 * `header` is everything before the audio. Past 4 GiB its first chunk must be `JUNK` or `ds64`.
 * `factAt` is where the body of a `fact` chunk lies in it.
 */
export function setSizes(header: Uint8Array, sizes: Sizes, factAt: number | undefined): void {
  const { fileBytes, dataBytes, sampleCount } = sizes;
  const riffSize = fileBytes - CHUNK_HEADER;
  if (idAt(header, 0) === 'RIFF' && needsRf64(fileBytes)) {
    header.set(utf8('RF64'));
    header.set(utf8('ds64'), FILE_HEADER);
    header.fill(0, FILE_HEADER + CHUNK_HEADER, FILE_HEADER + CHUNK_HEADER + DS64_SIZE);
  }
  const wide = idAt(header, FILE_HEADER) === 'ds64';
  if (wide) {
    header.set(uint32s(...[riffSize, dataBytes, sampleCount].flatMap(halves)), FILE_HEADER + CHUNK_HEADER);
  }
  const view = viewOf(header);
  view.setUint32(4, wide ? SIZE_ELSEWHERE : riffSize, true);
  view.setUint32(header.length - 4, wide ? SIZE_ELSEWHERE : dataBytes, true);
  if (factAt !== undefined) view.setUint32(factAt, wide ? SIZE_ELSEWHERE : sampleCount, true);
}
