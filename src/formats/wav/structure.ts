/** Finds the chunks of a file, and how much audio is really there. */
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { type ByteSource, readBytes, viewOf } from '../bytes.js';
import { type AudioFormat, frameBytes, readFormat } from './format.js';
import { type Chunk, CHUNK_HEADER, FILE_HEADER, idAt, padded, SIZE_ELSEWHERE, uint64At } from './riff.js';

export interface WavStructure extends AudioFormat {
  /** This lists every whole chunk but `data`. */
  readonly chunks: readonly Chunk[];
  readonly dataStart: number;
  /** This counts the sample frames present, whatever the header says. */
  readonly sampleCount: number;
  readonly warnings: readonly string[];
}

const MAX_CHUNKS = 10_000;
/** Chunks are looked for this far from the end of an unfinished file. */
const TAIL_BYTES = 65_536;
/** Audio is not taken to spell these ids by chance, even where the chunk is cut. */
const FAMILIAR = /^(LIST|cue |bext|iXML|JUNK|id3 |ID3 |axml|_PMX|smpl|fmt )$/;

export function isWav(source: ByteSource): boolean {
  const bytes = readBytes(source, 0, FILE_HEADER);
  return ['RIFF', 'RF64', 'BW64'].includes(idAt(bytes, 0)) && idAt(bytes, 8) === 'WAVE';
}

function refusal(source: ByteSource, offset: number, cause: string, remedy: string): SiempreError {
  return new SiempreError(`Cannot read ${source.name} as WAV: at byte ${offset}, ${cause}.`, remedy);
}

const CONVERT = 'Convert it to PCM WAV, as with ffmpeg.';
const COPY_AGAIN = 'Copy the file again from where it was recorded.';

function chunkAt(source: ByteSource, position: number): Chunk | undefined {
  const bytes = readBytes(source, position, CHUNK_HEADER);
  const id = idAt(bytes, 0);
  if (bytes.length < CHUNK_HEADER || !/^[!-~][ -~]{3}$/.test(id)) return undefined;
  return { id, start: position + CHUNK_HEADER, size: viewOf(bytes).getUint32(4, true) };
}

/** Returns the chunk after a body that ends at `end`. Some writers leave out the pad byte. */
function chunkAfter(source: ByteSource, end: number, size: number): Chunk | undefined {
  if (size % 2 === 0) return chunkAt(source, end);
  const candidates = [chunkAt(source, end + 1), chunkAt(source, end)];
  return candidates.find((found) => found && found.start + found.size <= source.size) ?? candidates[0];
}

/** Follows whole chunks, and stops at `data`, at a cut chunk, or where there is none. */
function walk(source: ByteSource, first: Chunk | undefined): { chunks: Chunk[]; stop: Chunk | undefined } {
  const chunks: Chunk[] = [];
  let next = first;
  while (next && next.id !== 'data' && next.start + next.size <= source.size) {
    if (chunks.push(next) > MAX_CHUNKS) {
      throw refusal(source, next.start, `it has more than ${MAX_CHUNKS} chunks`, CONVERT);
    }
    next = chunkAfter(source, next.start + next.size, next.size);
  }
  return { chunks, stop: next };
}

function endOf(chunks: readonly Chunk[]): number {
  const last = chunks.at(-1);
  return last ? last.start + padded(last.size) : FILE_HEADER;
}

/** Tells whether the audio ends where the header says: what follows is nothing, chunks, or a tag. */
function endsAsDeclared(source: ByteSource, data: Chunk, riffEnd: number): boolean {
  const end = data.start + padded(data.size);
  if (data.start + data.size > source.size) return false;
  if (end >= source.size) return true;
  const next = chunkAfter(source, data.start + data.size, data.size);
  if (next && next.start + next.size <= Math.min(riffEnd, source.size)) return true;
  if (next && next.start + padded(next.size) === source.size) return true;
  const id = idAt(readBytes(source, end, 4), 0);
  const isId3 = /^ID3[^ -~]/.test(id) || (id.startsWith('TAG') && source.size - end === 128);
  const isCutCue = id.length > 1 && 'cue '.startsWith(id);
  return isId3 || isCutCue || FAMILIAR.test(next?.id ?? id);
}

/** Returns the first of the chunks that end a file whose audio has no trustworthy size. */
function trailingChunk(source: ByteSource, dataStart: number): Chunk | undefined {
  const from = Math.max(dataStart, source.size - TAIL_BYTES);
  const tail = readBytes(source, from, TAIL_BYTES);
  const view = viewOf(tail);
  // The search runs backwards, so that each candidate need only end where the chunks already found begin.
  let first = tail.length;
  for (let at = tail.length - CHUNK_HEADER; at >= 0; at--) {
    const size = view.getUint32(at + 4, true);
    const room = first - at - CHUNK_HEADER;
    if ((size === room || padded(size) === room) && FAMILIAR.test(idAt(tail, at))) first = at;
  }
  return chunkAt(source, from + first);
}

/** Returns the end of the RIFF form and the `data` chunk, with the sizes of `ds64` where there is one. */
function declaredSizes(source: ByteSource, before: readonly Chunk[], data: Chunk): [number, Chunk] {
  const ds64 = before.find(({ id, size }) => id === 'ds64' && size >= 16);
  if (!ds64) return [CHUNK_HEADER + viewOf(readBytes(source, 4, 4)).getUint32(0, true), data];
  const sizes = readBytes(source, ds64.start, 16);
  const size = uint64At(sizes, 8) || (data.size === SIZE_ELSEWHERE ? 0 : data.size);
  return [CHUNK_HEADER + uint64At(sizes, 0), { ...data, size }];
}

function findData(source: ByteSource): { before: Chunk[]; data: Chunk } {
  if (!isWav(source)) {
    const found = quoted(String.fromCharCode(...readBytes(source, 0, FILE_HEADER)));
    const cause = source.size === 0 ? 'the file is empty' : `it has ${found} in place of "RIFF" and "WAVE"`;
    throw refusal(source, 0, cause, source.size === 0 ? COPY_AGAIN : CONVERT);
  }
  const { chunks, stop } = walk(source, chunkAt(source, FILE_HEADER));
  if (stop?.id === 'data') return { before: chunks, data: stop };
  if (stop) {
    const cause = `the file ends inside its ${quoted(stop.id)} chunk, before any audio`;
    throw refusal(source, source.size, cause, COPY_AGAIN);
  }
  const end = Math.min(endOf(chunks), source.size);
  const cause = end + CHUNK_HEADER > source.size ? 'the file ends before any audio' : 'a chunk has no name';
  throw refusal(source, end, cause, COPY_AGAIN);
}

export function readStructure(source: ByteSource): WavStructure {
  const { before, data: stored } = findData(source);
  const [riffEnd, data] = declaredSizes(source, before, stored);
  const intact = endsAsDeclared(source, data, riffEnd);
  const next = intact
    ? chunkAfter(source, data.start + data.size, data.size)
    : trailingChunk(source, data.start);
  const { chunks: after, stop } = walk(source, next);
  const chunks = [...before, ...after];

  const fmt = chunks.find(({ id }) => id === 'fmt ');
  if (!fmt) throw refusal(source, data.start, 'there is audio but no fmt chunk to describe it', COPY_AGAIN);
  const audio = readFormat(readBytes(source, fmt.start, Math.min(fmt.size, 64)));
  if (typeof audio === 'string') throw refusal(source, fmt.start, audio, CONVERT);

  const dataBytes = intact ? data.size : (next ? next.start - CHUNK_HEADER : source.size) - data.start;
  const sampleCount = Math.floor(dataBytes / frameBytes(audio));
  const declaredSampleCount = Math.floor(data.size / frameBytes(audio));
  const warnings: string[] = [];
  if (sampleCount !== declaredSampleCount) {
    const declared = data.size === SIZE_ELSEWHERE ? 'no length' : `${declaredSampleCount} samples`;
    warnings.push(
      `The file is unfinished or cut: its header gives ${declared}, and ${sampleCount} are there, from byte ${data.start} on.`,
    );
  }
  if (stop && stop.id !== 'data' && stop.start <= riffEnd) {
    warnings.push(
      `The file ends at byte ${source.size}, inside the ${quoted(stop.id)} chunk after its audio.`,
    );
  }
  return { ...audio, chunks, dataStart: data.start, sampleCount, warnings };
}
