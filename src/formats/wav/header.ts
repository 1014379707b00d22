/** The header is everything before the audio. Its length never changes, so it can be rewritten in mid-take. */
import { SiempreError } from '../../support/errors.js';
import { concatBytes } from '../bytes.js';
import { bextChunk } from './bext.js';
import { type AudioFormat, formatChunk } from './format.js';
import { ixmlText } from './ixml.js';
import type { WavMetadata } from './metadata.js';
import { chunk, CHUNK_HEADER, junk, uint32s, utf8 } from './riff.js';
import { isFloat } from './samples.js';
import { DS64_SIZE, setSizes, type Sizes } from './sizes.js';
import { infoChunk, rangeChunk } from './tags.js';

export type MetadataChunk = 'bext' | 'iXML' | 'INFO';

export interface WavOptions extends AudioFormat {
  readonly metadata?: WavMetadata;
  /** If set, a float file has the SIEMPRE form: a 16-byte `fmt ` and no `fact`. */
  readonly plainFormat?: boolean;
  /** Only these chunks may hold metadata. The default is all. */
  readonly chunks?: readonly MetadataChunk[];
}

const TEXT_FIELDS = ['project', 'scene', 'take', 'note', 'title', 'date', 'comment', 'timecode'] as const;
const LONGEST_TEXT = 16_384;
const LONGEST_TRACK_NAME = 256;
/** This many bytes are kept for text that comes later. */
const SPARE = 2048;
const SPARE_PER_TRACK = 160;
/** The audio starts on a page of the disk, so that rewriting the header touches none of it. */
const PAGE = 4096;
const SPACE = 0x20;

function shortened(metadata: WavMetadata, longest: number): WavMetadata {
  const cut = (text: string | undefined, length: number): string | undefined =>
    text?.slice(0, length).replace(/[\ud800-\udbff]$/, '');
  return {
    ...metadata,
    ...Object.fromEntries(TEXT_FIELDS.map((field) => [field, cut(metadata[field], longest)])),
    tracks: metadata.tracks?.map((name) => cut(name, Math.min(longest, LONGEST_TRACK_NAME)) ?? ''),
    // A value that was cut could pass for another, so the fields are whole or absent.
    fields: longest < LONGEST_TEXT ? undefined : metadata.fields,
  };
}

export class WavHeader {
  readonly bytes: Uint8Array;
  private chunks: readonly MetadataChunk[];
  private readonly factAt: number | undefined;
  private readonly bextAt: number;
  private readonly textAt: number;
  private readonly textRoom: number;

  constructor(private readonly options: WavOptions) {
    const { metadata = {}, plainFormat = false, chunks = ['bext', 'iXML', 'INFO'] } = options;
    this.chunks = chunks;
    const hasFact = isFloat(options.format) && !plainFormat;
    const start = concatBytes([
      utf8('RIFF\0\0\0\0WAVE'),
      junk(CHUNK_HEADER + DS64_SIZE),
      formatChunk(options, plainFormat),
      ...(metadata.range ? [rangeChunk(metadata.range)] : []),
      ...(hasFact ? [chunk('fact', uint32s(0))] : []),
    ]);
    this.factAt = hasFact ? start.length - 4 : undefined;
    this.bextAt = start.length;
    this.textAt = this.bextAt + (chunks.includes('bext') ? bextChunk({}, options).length : 0);
    const { info, xml } = this.textOf(shortened(metadata, LONGEST_TEXT));
    const wanted = this.textAt + info.length + xml.length + SPARE + SPARE_PER_TRACK * options.channelCount;
    const dataAt = chunks.length > 0 ? Math.ceil(wanted / PAGE) * PAGE - CHUNK_HEADER : this.textAt;
    this.textRoom = dataAt - this.textAt;
    this.bytes = new Uint8Array(dataAt + CHUNK_HEADER);
    this.bytes.set(start);
    this.bytes.set(utf8('data'), dataAt);
    this.setMetadata(metadata);
  }

  setSizes(sizes: Sizes): void {
    setSizes(this.bytes, sizes, this.factAt);
  }

  setMetadata(metadata: WavMetadata): void {
    const { timeReference } = metadata;
    if (timeReference !== undefined && !(Number.isSafeInteger(timeReference) && timeReference >= 0)) {
      throw new SiempreError(
        `${timeReference} is not a time reference.`,
        'Give whole samples since midnight.',
      );
    }
    if (this.chunks.includes('bext')) {
      const bext = bextChunk(metadata, this.options);
      // bext cannot say "no time": every program would take its zero for midnight.
      this.bytes.set(timeReference === undefined ? junk(bext.length) : bext, this.bextAt);
    }
    if (this.textRoom > 0) this.bytes.set(this.fittedText(metadata), this.textAt);
  }

  /** Takes `LIST`/`INFO` out of the header and returns it, for the caller to write elsewhere. */
  takeInfo(metadata: WavMetadata): Uint8Array {
    const { info } = this.textOf(shortened(metadata, LONGEST_TEXT));
    this.chunks = this.chunks.filter((name) => name !== 'INFO');
    this.setMetadata(metadata);
    return info;
  }

  private textOf(metadata: WavMetadata): { info: Uint8Array; xml: Uint8Array } {
    return {
      info: infoChunk(this.chunks.includes('INFO') ? metadata : {}),
      xml: utf8(this.chunks.includes('iXML') ? ixmlText(metadata, this.options) : ''),
    };
  }

  /** Fills the room exactly. Where the text is too long, the longest fields are cut first. */
  private fittedText(metadata: WavMetadata): Uint8Array {
    for (let longest = LONGEST_TEXT; ; longest = Math.floor(0.8 * longest)) {
      const { info, xml } = this.textOf(shortened(metadata, longest));
      const rest = this.textRoom - info.length;
      const blanks = rest - CHUNK_HEADER - xml.length;
      // SPARE and SPARE_PER_TRACK hold the markup of every field, so empty text always fits.
      if (blanks < 0 && longest > 0) continue;
      return concatBytes([
        info,
        xml.length > 0 ? chunk('iXML', xml, new Uint8Array(blanks).fill(SPACE)) : junk(rest),
      ]);
    }
  }
}
