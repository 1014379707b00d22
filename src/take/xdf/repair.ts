import { appendFileSync, truncateSync } from 'node:fs';
import { readingFile } from '../../devices/files.js';
import { isXdf, XdfReader } from '../../formats/xdf/reader.js';
import { RECORDED_STREAM } from '../../formats/xdf/recorded.js';
import { footerChunk, type StreamTotals } from '../../formats/xdf/writer.js';
import { attempt } from '../../support/errors.js';
import type { TakeFile } from '../manifest.js';
import { readXdfEvents, XdfSignal } from './parts.js';

export interface XdfContents extends StreamTotals {
  readonly hasStream: boolean;
  hasFooter: boolean;
  readonly damage: { readonly from: number; readonly to: number }[];
  readonly size: number;
}

const MAX_DAMAGE_LISTED = 1000;

/** Counts what a take's XDF file holds. */
export function contentsOf(path: string): XdfContents {
  return readingFile(path, (source) => {
    const reader = source.size > 0 && isXdf(source) ? new XdfReader(source) : undefined;
    const damage: XdfContents['damage'] = [];
    const found = { first: 0, last: 0, count: 0, hasFooter: false };
    for (const item of reader?.items() ?? []) {
      if (item.kind === 'footer') found.hasFooter = true;
      if (item.kind === 'damage') damage[Math.min(damage.length, MAX_DAMAGE_LISTED)] = item;
      if (item.kind !== 'samples') continue;
      const { stamps } = item.samples;
      if (found.count === 0) found.first = stamps[0]!;
      found.last = stamps.at(-1)!;
      found.count += stamps.length;
    }
    return { ...found, damage, size: source.size, hasStream: reader?.streams.has(RECORDED_STREAM) ?? false };
  });
}

/** Samples may stop this many counts short of the gap that follows them. */
const EDGE_COUNTS = 3;

function lengthOf(path: string, { kind, rate = 1, length = 0, gaps = [] }: TakeFile): number {
  const part = { path, rate, xdf: { stream: RECORDED_STREAM } };
  if (kind === 'events') {
    let reached = length;
    for (const { counter } of readXdfEvents(part)) reached = Math.max(reached, Math.floor(counter) + 1);
    return reached;
  }
  const signal = new XdfSignal(part);
  const { spans, runs } = signal.times;
  // Stamps in another unit than seconds give a period of days, which the last sample must not add to its take.
  const end = Math.min(spans.at(-1)?.to ?? -Infinity, (runs.at(-1)?.seconds.at(-1) ?? -Infinity) + 1 / rate);
  const held = Math.max(0, Math.floor(signal.counterAt(end)));
  const open = gaps.find(({ at, length: size }) => at <= held + EDGE_COUNTS && at + size > held);
  return open ? open.at + open.length : held;
}

/** Drops half a chunk at the end, and adds the footer. */
export function repairXdf(path: string, entry: TakeFile): TakeFile {
  let contents = contentsOf(path);
  const last = contents.damage.at(-1);
  if (last?.to === contents.size) {
    truncateSync(path, last.from);
    contents = contentsOf(path);
  }
  const { hasStream, hasFooter, count: samples } = contents;
  if (!hasStream) return { ...entry, length: 0, samples: 0 };
  // A full disk has no room for the footer, and every reader does without it.
  if (!hasFooter && !attempt(() => (appendFileSync(path, footerChunk(RECORDED_STREAM, contents)), true)))
    truncateSync(path, contents.size);
  return hasFooter && samples === entry.samples
    ? entry
    : { ...entry, samples, length: lengthOf(path, entry) };
}
