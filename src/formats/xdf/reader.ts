import { attempt, SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { readBytes, type ByteSource } from '../bytes.js';
import { BOUNDARY, MAGIC, STAMP_BYTES, TAG, type ClockOffset } from './layout.js';
import { VALUE_BYTES, type Samples } from './samples.js';
import { parseStreamInfo, type StreamInfo } from './stream-info.js';
import { ByteWindow } from './window.js';

/** A reader can go on with one stream from the first sample of any block that it has given. */
export interface Bookmark {
  readonly stream: number;
  readonly position: number;
  /** This many samples are left in the chunk, and the next chunk begins at `next`. */
  readonly left: number;
  readonly next: number;
  readonly previousStamp: number;
}

export type XdfItem =
  | { readonly kind: 'header'; readonly xml: string }
  | { readonly kind: 'stream'; readonly stream: number; readonly info: StreamInfo }
  /** A stamp is NaN where the file leaves it out and damage took the one that it follows from. */
  | {
      readonly kind: 'samples';
      readonly stream: number;
      readonly samples: Samples;
      readonly bookmark: Bookmark;
    }
  /** The chunk after it begins at `next`. */
  | ({ readonly kind: 'offset'; readonly stream: number; readonly next: number } & ClockOffset)
  | { readonly kind: 'footer'; readonly stream: number; readonly xml: string }
  /** These bytes were passed over. `stream` is set where no other stream can have lost anything. */
  | { readonly kind: 'damage'; readonly from: number; readonly to: number; readonly stream?: number };

interface Frame {
  readonly tag: number;
  readonly stream: number;
  /** The content follows the tag and any stream id. `end` may lie past the end of the file. */
  readonly content: number;
  readonly end: number;
}

/** Large chunks are given in blocks of about this size. */
const BLOCK_BYTES = 1 << 20;
const MAX_XML_BYTES = 16_000_000;
const MAX_TEXT_BYTES = 1 << 26;
const MAX_STREAMS = 4096;
const OPENING_BRACKET = 0x3c;

export function isXdf(source: ByteSource): boolean {
  const first = readBytes(source, 0, MAGIC.length);
  return MAGIC.every((byte, index) => first[index] === byte);
}

/** Reads a file of any size in order. After damage it goes on at the next chunk that holds together. */
export class XdfReader {
  /** These are the streams whose headers have been read, by id and in the file's order. */
  readonly streams = new Map<number, StreamInfo>();
  private readonly window: ByteWindow;

  constructor(private readonly source: ByteSource) {
    if (!isXdf(source))
      throw new SiempreError(
        `${quoted(source.name, 200)} is not an XDF file.`,
        'Check which file was meant.',
      );
    this.window = new ByteWindow(source);
  }

  /** Gives all that the file holds, or with `only` no other stream's samples. A sample's values are its own copy. */
  items(only?: number): Generator<XdfItem> {
    const wants = ({ tag, stream }: Frame): boolean => tag !== TAG.samples || stream === (only ?? stream);
    return this.itemsFrom(MAGIC.length, new Map(), wants);
  }

  /** Gives all but the samples, which is much quicker. */
  *outline(): Generator<XdfItem, undefined> {
    for (const item of this.itemsFrom(MAGIC.length, new Map(), (frame) => frame.tag !== TAG.samples))
      if (item.kind !== 'samples') yield item;
  }

  /** Gives one stream's samples from a bookmark on, exactly as `items` did. */
  *samplesFrom(bookmark: Bookmark): Generator<Samples> {
    const stamps = new Map<number, number>();
    for (const { samples } of this.blocks(bookmark, stamps)) yield samples;
    for (const item of this.itemsFrom(bookmark.next, stamps, ({ stream }) => stream === bookmark.stream))
      if (item.kind === 'samples') yield item.samples;
  }

  /** Gives one stream's items from the start of any chunk on. Its stamps are NaN until the file gives one. */
  streamFrom(position: number, id: number): Generator<XdfItem> {
    return this.itemsFrom(position, new Map([[id, NaN]]), ({ stream }) => stream === id);
  }

  private *itemsFrom(
    start: number,
    stamps: Map<number, number>,
    wants?: (frame: Frame) => boolean,
  ): Generator<XdfItem> {
    const { size } = this.source;
    for (let at = start; at < size;) {
      const frame = this.frameAt(at);
      const isFramed = frame !== undefined && this.leadsOn(frame);
      const isWanted = frame !== undefined && (wants?.(frame) ?? true);
      if (isFramed && !isWanted) {
        at = frame.end;
        continue;
      }
      const items = frame && frame.end <= size ? this.itemsOf(frame, stamps) : undefined;
      if (frame && items && (isFramed || frame.tag <= TAG.footer)) {
        if (isWanted) yield* items;
        at = frame.end;
        continue;
      }
      const to = isFramed ? frame.end : this.nextChunk(at + 1);
      if (frame?.tag === TAG.samples && frame.end > size && to === size && isWanted)
        yield* this.samplesOf(frame, stamps) ?? [];
      const stream = isFramed && this.streams.has(frame.stream) ? frame.stream : undefined;
      if (stream === undefined) for (const id of this.streams.keys()) stamps.set(id, NaN);
      else if (frame?.tag === TAG.samples) stamps.set(stream, NaN);
      yield { kind: 'damage', from: at, to, ...(stream !== undefined && { stream }) };
      at = to;
    }
  }

  private frameAt(at: number): Frame | undefined {
    const { value: length, end: body } = this.window.counted(at);
    const tag = this.window.unsigned(body, 2);
    const hasStream = tag > TAG.fileHeader && tag <= TAG.footer && tag !== TAG.boundary;
    const content = body + (hasStream ? 6 : 2);
    if (!(tag > 0 && content <= body + length)) return undefined;
    return { tag, stream: hasStream ? this.window.unsigned(body + 2, 4) : NaN, content, end: body + length };
  }

  /** Tells whether the file ends with this chunk, or one of a known kind follows it. */
  private leadsOn({ end }: Frame): boolean {
    return end === this.source.size || (this.frameAt(end)?.tag ?? Infinity) <= TAG.footer;
  }

  /** Returns undefined where the content does not fit its tag. A tag from a later version gives nothing. */
  private itemsOf(frame: Frame, stamps: Map<number, number>): Iterable<XdfItem> | undefined {
    const { tag, stream, content, end } = frame;
    if (tag > TAG.footer) return [];
    if (tag === TAG.boundary)
      return end - content === BOUNDARY.length && this.window.matches(content, BOUNDARY) ? [] : undefined;
    if (tag > TAG.streamHeader && !this.streams.has(stream)) return undefined;
    if (tag === TAG.samples) return this.samplesOf(frame, stamps);
    if (tag === TAG.clockOffset) {
      const [time, offset] = [this.window.float64(content), this.window.float64(content + 8)];
      const isValid = end - content === 16 && Number.isFinite(time + offset);
      return isValid ? [{ kind: 'offset', stream, time, offset, next: end }] : undefined;
    }
    if (end - content > MAX_XML_BYTES) return undefined;
    const xml = new TextDecoder().decode(readBytes(this.source, content, end - content));
    if (!xml.trimStart().startsWith('<')) return undefined;
    if (tag === TAG.fileHeader) return [{ kind: 'header', xml }];
    if (tag === TAG.footer) return [{ kind: 'footer', stream, xml }];
    return this.headerOf(stream, xml);
  }

  private *announce(stream: number, info: StreamInfo): Generator<XdfItem> {
    this.streams.set(stream, info);
    yield { kind: 'stream', stream, info };
  }

  private headerOf(stream: number, xml: string): Iterable<XdfItem> | undefined {
    const known = this.streams.get(stream);
    if (known ? known.xml !== xml : this.streams.size >= MAX_STREAMS) return undefined;
    const info = known ?? attempt(() => parseStreamInfo(xml, 'A stream header'));
    return info && this.announce(stream, info);
  }

  /** A chunk's samples must fill it exactly. One that the file's end cut off gives those that are whole. */
  private samplesOf(
    { stream, content, end }: Frame,
    stamps: Map<number, number>,
  ): Iterable<XdfItem> | undefined {
    const info = this.streams.get(stream);
    const { value: count, end: position } = this.window.counted(content);
    if (!info || !(count <= end - position)) return undefined;
    const isCut = end > this.source.size;
    const limit = isCut ? this.endBeforeZeros(position) : end;
    let [at, left] = [position, 0];
    for (; left < count; left++) {
      const next = this.valuesEnd(info, this.valuesStart(at));
      if (!(next <= limit)) break;
      at = next;
    }
    if (isCut ? left === count : left < count || at < end) return undefined;
    return this.blocks({ stream, position, left, next: end, previousStamp: stamps.get(stream) ?? 0 }, stamps);
  }

  /** After a power cut, a block that never reached the disk reads as zeros, which would pass for samples. */
  private endBeforeZeros(start: number): number {
    for (let end = this.source.size; end > start; end -= BLOCK_BYTES) {
      const from = Math.max(start, end - BLOCK_BYTES);
      const last = readBytes(this.source, from, end - from).findLastIndex((byte) => byte !== 0);
      if (last >= 0) return from + last + 1;
    }
    return start;
  }

  private valuesStart(sample: number): number {
    const stampBytes = this.window.unsigned(sample, 1);
    return stampBytes === 0 || stampBytes === STAMP_BYTES ? sample + 1 + stampBytes : NaN;
  }

  private valuesEnd({ format, channelCount }: StreamInfo, start: number): number {
    if (format !== 'string') return start + channelCount * VALUE_BYTES[format];
    let at = start;
    for (let channel = 0; channel < channelCount && !Number.isNaN(at); channel++) {
      const { value, end } = this.window.counted(at);
      at = end + value;
    }
    return at - start <= MAX_TEXT_BYTES ? at : NaN;
  }

  private *blocks(from: Bookmark, last: Map<number, number>): Generator<XdfItem & { kind: 'samples' }> {
    const { stream } = from;
    const info = this.streams.get(stream)!;
    const period = info.rate > 0 ? 1 / info.rate : 0;
    let { position, left, previousStamp } = from;
    while (left > 0) {
      const bookmark = { ...from, position, left, previousStamp };
      const stamps: number[] = [];
      const spans: [number, number][] = [];
      let bytes = 0;
      for (; left > 0 && position - bookmark.position < BLOCK_BYTES; left--) {
        const start = this.valuesStart(position);
        previousStamp = start > position + 1 ? this.window.float64(position + 1) : previousStamp + period;
        stamps.push(previousStamp);
        position = this.valuesEnd(info, start);
        spans.push([start, position]);
        bytes += position - start;
      }
      const values = new Uint8Array(bytes);
      let filled = 0;
      for (const [start, end] of spans)
        this.window.copy(start, values.subarray(filled, (filled += end - start)));
      last.set(stream, previousStamp);
      yield { kind: 'samples', stream, samples: { stamps: Float64Array.from(stamps), values }, bookmark };
    }
  }

  /** Returns the next place at which a whole, valid chunk begins, or the file's end. */
  private nextChunk(from: number): number {
    const { size } = this.source;
    for (let at = from; at < size; at++) {
      const frame = this.frameAt(at);
      if (!frame || frame.tag > TAG.footer || frame.tag === TAG.fileHeader || frame.end > size) continue;
      if (frame.tag === TAG.streamHeader && this.window.unsigned(frame.content, 1) !== OPENING_BRACKET)
        continue;
      if (frame.tag !== TAG.boundary && frame.tag !== TAG.streamHeader && !this.streams.has(frame.stream))
        continue;
      if (this.itemsOf(frame, new Map())) return at;
    }
    return size;
  }
}
