import { SiempreError } from '../../support/errors.js';
import { type ByteSource, readBytes } from '../bytes.js';
import { readBext } from './bext.js';
import { frameBytes } from './format.js';
import { readIxml } from './ixml.js';
import { mergeMetadata, type WavMetadata } from './metadata.js';
import { decodeSamples, type SampleFormat } from './samples.js';
import { readStructure, type WavStructure } from './structure.js';
import { RANGE_ID, readCues, readInfo, readRange } from './tags.js';

export { isWav } from './structure.js';

/** Reads are decoded in blocks, so that memory does not grow with the caller's request. */
const BLOCK_BYTES = 262_144;
/** The limit is for all chunks of one id together. */
const MAX_METADATA_BYTES = 4_000_000;

function readMetadata(source: ByteSource, structure: WavStructure, warnings: string[]): WavMetadata {
  const bodies = (id: string): Uint8Array[] => {
    const found = structure.chunks.filter((chunk) => chunk.id === id);
    if (found.reduce((total, { size }) => total + size, 0) <= MAX_METADATA_BYTES) {
      return found.map(({ start, size }) => readBytes(source, start, size));
    }
    warnings.push(`The ${id.trim()} chunk is larger than ${MAX_METADATA_BYTES / 1e6} MB and was not read.`);
    return [];
  };
  const [bextBody, ixmlBody, cueBody, rangeBody] = ['bext', 'iXML', 'cue ', RANGE_ID].map(
    (id) => bodies(id)[0],
  );
  const lists = bodies('LIST');
  const bext = bextBody ? readBext(bextBody, structure.channelCount) : {};
  let ixml: WavMetadata = {};
  let writtenStamp: number | undefined;
  try {
    if (ixmlBody) ({ writtenStamp, ...ixml } = readIxml(ixmlBody, structure));
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    warnings.push(error.problem);
  }
  const { originated } = bext;
  // Where both hold the same number, iXML tells at which rate it counts.
  const isSameCount = bext.timeReference === undefined || bext.timeReference === writtenStamp;
  const timeReference = isSameCount ? ixml.timeReference : bext.timeReference;
  if (ixml.timeReference !== undefined && ixml.timeReference !== timeReference) {
    warnings.push(
      `The time reference is ${timeReference ?? ''} in bext, which is used, but ${ixml.timeReference} in iXML.`,
    );
  }
  const cues = cueBody && readCues(cueBody, lists);
  const range = rangeBody && readRange(rangeBody);
  return mergeMetadata([{ timeReference, originated, cues, range }, ixml, bext, ...lists.map(readInfo)]);
}

/** Reads any part of a WAV, BWF, RF64 or BW64 file, finished or not. */
export class WavReader {
  readonly sampleRate: number;
  readonly channelCount: number;
  /** Each channel has this many samples. */
  readonly sampleCount: number;
  readonly format: SampleFormat;
  readonly metadata: WavMetadata;
  readonly warnings: readonly string[];
  private readonly dataStart: number;
  private stored = new Uint8Array();

  constructor(private readonly source: ByteSource) {
    const structure = readStructure(source);
    const warnings = [...structure.warnings];
    this.sampleRate = structure.sampleRate;
    this.channelCount = structure.channelCount;
    this.sampleCount = structure.sampleCount;
    this.format = structure.format;
    this.dataStart = structure.dataStart;
    this.metadata = readMetadata(source, structure, warnings);
    this.warnings = warnings;
  }

  /** Fills `into` with whole sample frames as stored, and returns their count, which is short only at the end. */
  readBytes(firstSample: number, into: Uint8Array): number {
    if (!Number.isInteger(firstSample) || firstSample < 0) {
      throw new SiempreError(
        `${this.source.name} has no sample ${firstSample}.`,
        'Count whole samples from 0.',
      );
    }
    const size = frameBytes(this);
    const count = Math.min(Math.floor(into.length / size), this.sampleCount - firstSample);
    if (count <= 0) return 0;
    const read = this.source.read(this.dataStart + firstSample * size, into.subarray(0, count * size));
    return Math.floor(read / size);
  }

  /** Works as `readBytes`, but decodes. Full scale is ±1, and a normalised file gives its original values. */
  readFloat(firstSample: number, into: Float32Array | Float64Array): number {
    const size = frameBytes(this);
    const wanted = Math.floor(into.length / this.channelCount);
    const most = Math.min(wanted, Math.floor(BLOCK_BYTES / size));
    if (this.stored.length < most * size) this.stored = new Uint8Array(most * size);
    let done = 0;
    while (done < wanted) {
      const count = this.readBytes(firstSample + done, this.stored.subarray(0, (wanted - done) * size));
      if (count === 0) break;
      const block = into.subarray(done * this.channelCount, (done + count) * this.channelCount);
      decodeSamples(this.stored, this.format, block);
      this.restore(block);
      done += count;
    }
    return done;
  }

  private restore(values: Float32Array | Float64Array): void {
    const { range } = this.metadata;
    if (!range) return;
    const half = (range.max - range.min) / 2;
    for (let i = 0; i < values.length; i++) values[i] = (values[i]! + 1) * half + range.min;
  }
}
