/** About how many values, of all channels together, a block holds. */
export const BLOCK_VALUES = 131_072;

export interface AudioFileStream {
  readonly sampleRate: number;
  readonly channelCount: number;
  /** The length, where the file says. */
  readonly seconds: number | undefined;
  /** Seconds from the first picture to this stream's first sample; 0 without a picture. */
  readonly delay: number;
  /** Interleaved blocks from the start. Each is valid until the next is asked for. */
  read(): Iterable<Float32Array> | AsyncIterable<Float32Array>;
}

export interface AudioFile {
  readonly streams: readonly AudioFileStream[];
  /** Grows as reading meets damage. */
  readonly warnings: ReadonlySet<string>;
}
