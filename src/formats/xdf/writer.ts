import { concatBytes, viewOf, type ByteSink } from '../bytes.js';
import { BOUNDARY, MAGIC, STAMP_BYTES, TAG, type ClockOffset } from './layout.js';
import { countedNumber, sampleEnd, type Samples, type SampleShape } from './samples.js';
import { XML_DECLARATION, xmlFields, type StreamInfo } from './stream-info.js';

/** This is what a stream's footer says. */
export interface StreamTotals {
  first: number;
  last: number;
  count: number;
}

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

function chunkHead(tag: number, contentBytes: number, stream?: number): Uint8Array {
  const fields = new Uint8Array(stream === undefined ? 2 : 6);
  viewOf(fields).setUint16(0, tag, true);
  if (stream !== undefined) viewOf(fields).setUint32(2, stream, true);
  return concatBytes([countedNumber(fields.length + contentBytes), fields]);
}

function chunk(tag: number, content: Uint8Array, stream?: number): Uint8Array {
  return concatBytes([chunkHead(tag, content.length, stream), content]);
}

export function footerChunk(stream: number, { first, last, count }: StreamTotals): Uint8Array {
  const fields = xmlFields({ first_timestamp: first, last_timestamp: last, sample_count: count });
  return chunk(TAG.footer, encode(`${XML_DECLARATION}<info>${fields}</info>`), stream);
}

/** Appends each chunk in one write, so that the file is valid between any two. Only its footers wait for `close`. */
export class XdfWriter {
  private readonly streams: (StreamTotals & { readonly shape: SampleShape })[] = [];
  private scratch = new Uint8Array(0);
  private size = 0;

  /** `fields` go into the file's header, after its version. */
  constructor(
    private readonly sink: ByteSink,
    fields: Readonly<Record<string, string | number>> = {},
  ) {
    const xml = `${XML_DECLARATION}<info>${xmlFields({ version: '1.0', ...fields })}</info>`;
    this.append(concatBytes([MAGIC, chunk(TAG.fileHeader, encode(xml))]));
  }

  /** Returns the stream's id. Ids count from 1. */
  addStream(info: StreamInfo): number {
    const id = this.streams.push({ shape: info, first: 0, last: 0, count: 0 });
    this.append(chunk(TAG.streamHeader, encode(info.xml), id));
    return id;
  }

  /** Writes the blocks as one chunk. Every sample gets its stamp, so that damage costs no more than it hits. */
  writeSamples(id: number, ...blocks: readonly Samples[]): void {
    const stream = this.streams[id - 1]!;
    const count = blocks.reduce((sum, { stamps }) => sum + stamps.length, 0);
    if (count === 0) return;
    const counted = countedNumber(count);
    const bytes = blocks.reduce((sum, { values }) => sum + values.length, count * (1 + STAMP_BYTES));
    const head = concatBytes([chunkHead(TAG.samples, counted.length + bytes, id), counted]);
    if (this.scratch.length < head.length + bytes) this.scratch = new Uint8Array(2 * (head.length + bytes));
    const { scratch } = this;
    const view = viewOf(scratch);
    scratch.set(head);
    let at = head.length;
    for (const { stamps, values } of blocks) {
      let start = 0;
      for (const stamp of stamps) {
        const end = sampleEnd(stream.shape, values, start);
        scratch[at] = STAMP_BYTES;
        view.setFloat64(at + 1, stamp, true);
        scratch.set(values.subarray(start, end), at + 1 + STAMP_BYTES);
        at += 1 + STAMP_BYTES + end - start;
        start = end;
        if (stream.count++ === 0) stream.first = stamp;
        stream.last = stamp;
      }
    }
    this.append(scratch.subarray(0, at));
  }

  writeClockOffset(id: number, { time, offset }: ClockOffset): void {
    this.append(chunk(TAG.clockOffset, new Uint8Array(Float64Array.of(time, offset).buffer), id));
  }

  /** Other readers find their place after damage only at a boundary, so write one every ten seconds or so. */
  writeBoundary(): void {
    this.append(chunk(TAG.boundary, BOUNDARY));
  }

  close(): void {
    this.append(concatBytes(this.streams.map((totals, index) => footerChunk(index + 1, totals))));
  }

  private append(bytes: Uint8Array): void {
    this.sink.write(this.size, bytes);
    this.size += bytes.length;
  }
}
