import { SiempreError } from '../../support/errors.js';
import { concatBytes, type ByteSink } from '../bytes.js';
import { frameBytes } from './format.js';
import { WavHeader, type WavOptions } from './header.js';
import type { WavMetadata } from './metadata.js';
import { bytesPerSample, encodeSamples } from './samples.js';
import { cueChunks } from './tags.js';

/** Samples are encoded in blocks, so that memory does not grow with the caller's array. */
const BLOCK_SAMPLES = 65_536;

/** Streams a Broadcast Wave file whose header is valid at every moment. Past 4 GiB it becomes RF64. */
export class WavWriter {
  private readonly header: WavHeader;
  private metadata: WavMetadata;
  private dataBytes = 0;
  /** This many bytes follow the audio. It is undefined until the file is finished. */
  private trailerBytes: number | undefined;
  private encoded = new Uint8Array();

  constructor(
    private readonly sink: ByteSink,
    private readonly options: WavOptions,
  ) {
    this.metadata = options.metadata ?? {};
    this.header = new WavHeader(options);
    this.commit();
  }

  /** Returns whole sample frames written so far. */
  get sampleCount(): number {
    return Math.floor(this.dataBytes / frameBytes(this.options));
  }

  /** Appends samples that are already in the file's format. A block may end inside a sample frame. */
  writeBytes(bytes: Uint8Array): void {
    if (this.trailerBytes !== undefined) {
      throw new SiempreError('This WAV file is finished.', 'Start another for more audio.');
    }
    this.sink.write(this.header.bytes.length + this.dataBytes, bytes);
    this.dataBytes += bytes.length;
  }

  /** @internal Counts so many sample frames as written, and gives the place in the file where another must write them. */
  reserve(count: number): number {
    const position = this.header.bytes.length + this.dataBytes;
    this.dataBytes += count * frameBytes(this.options);
    return position;
  }

  writeFloat(interleaved: Float32Array | Float64Array): void {
    const { format } = this.options;
    for (let at = 0; at < interleaved.length; at += BLOCK_SAMPLES) {
      const block = interleaved.subarray(at, at + BLOCK_SAMPLES);
      const length = block.length * bytesPerSample(format);
      if (this.encoded.length < length) this.encoded = new Uint8Array(length);
      encodeSamples(this.normalised(block), format, this.encoded);
      this.writeBytes(this.encoded.subarray(0, length));
    }
  }

  /** Rewrites the header in place, and so commits. Cues wait for `finish`; the range stays as it was at the start. */
  setMetadata(changes: Partial<WavMetadata>): void {
    const metadata = { ...this.metadata, ...changes, range: this.metadata.range };
    this.header.setMetadata(metadata);
    this.metadata = metadata;
    this.commit();
  }

  /** Makes the sizes cover every whole sample frame so far, in one write. */
  commit(): void {
    const { header, sampleCount } = this;
    const dataBytes = sampleCount * frameBytes(this.options);
    const fileBytes = header.bytes.length + dataBytes + (this.trailerBytes ?? 0);
    header.setSizes({ fileBytes, dataBytes, sampleCount });
    this.sink.write(0, header.bytes);
  }

  /** Adds the pad byte and the cues. Closing the sink is left to its owner. */
  finish(): void {
    if (this.trailerBytes !== undefined) return;
    // The sizes go first: then neither a crash nor a full disk can make the cues pass for audio.
    this.commit();
    const dataBytes = this.sampleCount * frameBytes(this.options);
    const cues = cueChunks(this.metadata.cues ?? []);
    // The wavefile package throws on a file in which another list follows INFO.
    const info = cues.length > 0 ? [this.header.takeInfo(this.metadata)] : [];
    const trailer = concatBytes([new Uint8Array(dataBytes % 2), cues, ...info]);
    if (trailer.length > 0) this.sink.write(this.header.bytes.length + dataBytes, trailer);
    this.trailerBytes = trailer.length;
    if (trailer.length > 0) this.commit();
  }

  private normalised(values: Float32Array | Float64Array): Float32Array | Float64Array {
    const { range } = this.metadata;
    if (!range) return values;
    const half = (range.max - range.min) / 2;
    return Float64Array.from(values, (value) => (value - range.min) / half - 1);
  }
}
