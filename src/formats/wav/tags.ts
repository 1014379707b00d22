/** These are the small chunks: `LIST`/`INFO`, cue points with their labels, and the range of a normalised file. */
import { SiempreError } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { concatBytes, viewOf } from '../bytes.js';
import type { ValueRange, WavCue, WavMetadata } from './metadata.js';
import { chunk, listEntries, textOf, uint32s, utf8 } from './riff.js';

const INFO_IDS = { title: 'INAM', date: 'ICRD', comment: 'ICMT', timecode: 'ISMP' } as const;
const CUE_BYTES = 24;
const CUE_SAMPLE_OFFSET = 20;
const LONGEST_LABEL = 1000;

/** This chunk is our own. It holds two float64, which are the values stored as -1 and +1. */
export const RANGE_ID = 'rnge';

function terminatedLine(text: string): Uint8Array {
  return utf8(`${printable(text)}\0`);
}

export function infoChunk(metadata: WavMetadata): Uint8Array {
  const entries = Object.entries(INFO_IDS).flatMap(([field, id]) => {
    const text = metadata[field as keyof typeof INFO_IDS];
    return text ? [chunk(id, terminatedLine(text))] : [];
  });
  return entries.length > 0 ? chunk('LIST', utf8('INFO'), ...entries) : new Uint8Array();
}

export function readInfo(list: Uint8Array): WavMetadata {
  const entries = new Map(listEntries(list, 'INFO'));
  return Object.fromEntries(
    Object.entries(INFO_IDS).map(([field, id]) => {
      const body = entries.get(id);
      return [field, body && textOf(body)];
    }),
  );
}

/** Builds `cue ` and `LIST`/`adtl`. Positions have 32 bits, which last 24 hours at 48 kHz; later cues are left out. */
export function cueChunks(cues: readonly WavCue[]): Uint8Array {
  const held = cues
    .map((cue) => ({ ...cue, sample: Math.round(cue.sample), label: cue.label.slice(0, LONGEST_LABEL) }))
    .filter(({ sample }) => sample >= 0 && sample < 2 ** 32);
  if (held.length === 0) return new Uint8Array();
  const points = held.flatMap(({ sample }, index) => [
    uint32s(index + 1, sample),
    utf8('data'),
    uint32s(0, 0, sample),
  ]);
  const labels = held.map(({ label }, index) => chunk('labl', uint32s(index + 1), terminatedLine(label)));
  // Editors show a cue with an `ltxt` as a region. Its country, language, dialect and code page are left at zero.
  const regions = held.flatMap(({ length }, index) =>
    length
      ? chunk(
          'ltxt',
          uint32s(index + 1, Math.min(Math.round(length), 2 ** 32 - 1)),
          utf8('rgn '),
          uint32s(0, 0),
        )
      : [],
  );
  return concatBytes([
    chunk('cue ', uint32s(held.length), concatBytes(points)),
    chunk('LIST', utf8('adtl'), concatBytes([...labels, ...regions])),
  ]);
}

export function readCues(points: Uint8Array, lists: readonly Uint8Array[]): WavCue[] {
  const entries = lists.flatMap((list) => listEntries(list, 'adtl'));
  const lengths = new Map(
    entries
      .filter(([id, body]) => id === 'ltxt' && body.length >= 8)
      .map(([, body]) => [viewOf(body).getUint32(0, true), viewOf(body).getUint32(4, true)]),
  );
  const labels = new Map(
    entries
      .filter(([id, body]) => id === 'labl' && body.length >= 4)
      .map(([, body]) => [viewOf(body).getUint32(0, true), textOf(body.subarray(4))]),
  );
  const view = viewOf(points);
  const cues: WavCue[] = [];
  for (
    let at = 4;
    at + CUE_BYTES <= points.length && cues.length < view.getUint32(0, true);
    at += CUE_BYTES
  ) {
    const id = view.getUint32(at, true);
    const [label = '', length] = [labels.get(id), lengths.get(id)];
    cues.push({ sample: view.getUint32(at + CUE_SAMPLE_OFFSET, true), label, ...(length && { length }) });
  }
  return cues;
}

function isRange({ min, max }: ValueRange): boolean {
  return max > min && Number.isFinite(max - min);
}

export function rangeChunk(range: ValueRange): Uint8Array {
  if (!isRange(range)) {
    throw new SiempreError(
      `${range.min} to ${range.max} is not a range.`,
      'Give a minimum below the maximum.',
    );
  }
  const body = new Uint8Array(16);
  viewOf(body).setFloat64(0, range.min, true);
  viewOf(body).setFloat64(8, range.max, true);
  return chunk(RANGE_ID, body);
}

export function readRange(body: Uint8Array): ValueRange | undefined {
  if (body.length !== 16) return undefined;
  const range = { min: viewOf(body).getFloat64(0, true), max: viewOf(body).getFloat64(8, true) };
  return isRange(range) ? range : undefined;
}
