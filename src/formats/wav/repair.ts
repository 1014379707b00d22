import { SiempreError } from '../../support/errors.js';
import { concatBytes, readBytes, type ByteSink, type ByteSource } from '../bytes.js';
import { frameBytes } from './format.js';
import type { WavMetadata } from './metadata.js';
import { type Chunk, CHUNK_HEADER, idAt, padded, utf8 } from './riff.js';
import { DS64_SIZE, needsRf64, setSizes } from './sizes.js';
import { readStructure } from './structure.js';
import { cueChunks } from './tags.js';

const LONGEST_HEADER = 16_000_000;

function holds(source: ByteSource, position: number, bytes: Uint8Array): boolean {
  const stored = readBytes(source, position, bytes.length);
  return stored.length === bytes.length && stored.every((byte, index) => byte === bytes[index]);
}

function isCueChunk(source: ByteSource, { id, start }: Chunk): boolean {
  return id === 'cue ' || (id === 'LIST' && idAt(readBytes(source, start, 4), 0) === 'adtl');
}

/**
 * Makes the sizes of a cut-off file cover every whole sample frame in it. `sink` writes to the file that
 * `source` reads. An intact file is left as it is, and only cues, which replace any that the file has, make
 * it longer.
 */
export function repairWav(
  source: ByteSource,
  sink: ByteSink,
  changes: Pick<WavMetadata, 'cues'> = {},
): { sampleCount: number } {
  const structure = readStructure(source);
  const { chunks, dataStart, sampleCount } = structure;
  const refuse = (cause: string): SiempreError =>
    new SiempreError(
      `Cannot repair ${source.name}: ${cause}.`,
      'Copy its audio to a new file, as with ffmpeg.',
    );
  if (dataStart > LONGEST_HEADER) throw refuse(`its audio starts past byte ${LONGEST_HEADER}`);

  const dataBytes = sampleCount * frameBytes(structure);
  const last = chunks.findLast(({ start }) => start > dataStart) ?? { start: dataStart, size: dataBytes };
  const end = last.start + last.size;
  const header = readBytes(source, 0, dataStart);
  const factAt = chunks.find(({ id, start, size }) => id === 'fact' && start < dataStart && size >= 4)?.start;
  const commit = (fileBytes: number): void => {
    const [first] = chunks;
    const hasRoom = first && ['JUNK', 'ds64'].includes(first.id) && first.size >= DS64_SIZE;
    if (!hasRoom && (needsRf64(fileBytes) || first?.id === 'ds64')) {
      throw refuse('its header has no room for 64-bit sizes');
    }
    setSizes(header, { fileBytes, dataBytes, sampleCount }, factAt);
    if (!holds(source, 0, header)) sink.write(0, header);
  };
  // The audio is made safe first, in case the disk has no room for the cues.
  commit(Math.min(last.start + padded(last.size), source.size));

  const cues = cueChunks(changes.cues ?? []);
  const old = chunks.filter((chunk) => isCueChunk(source, chunk));
  if (cues.length > 0 && !(old[0] && holds(source, old[0].start - CHUNK_HEADER, cues))) {
    const trailer = concatBytes([new Uint8Array(last.size % 2), cues]);
    sink.write(end, trailer);
    for (const { start } of old) {
      if (start < dataStart) header.set(utf8('JUNK'), start - CHUNK_HEADER);
      else sink.write(start - CHUNK_HEADER, utf8('JUNK'));
    }
    commit(end + trailer.length);
  }
  return { sampleCount };
}
