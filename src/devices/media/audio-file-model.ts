/** A block holds about this many values, of all channels together. */
export const BLOCK_VALUES = 131_072;

export interface AudioFileStream {
  readonly sampleRate: number;
  readonly channelCount: number;
  /** The length is undefined where the file does not state it. */
  readonly seconds: number | undefined;
  /** The first sample comes this many seconds after the first picture. Without a picture it is 0. */
  readonly delay: number;
  /** Gives interleaved blocks from the start. Each is valid until the next is asked for. */
  read(): Iterable<Float32Array> | AsyncIterable<Float32Array>;
}

export interface AudioFile {
  readonly streams: readonly AudioFileStream[];
  /** More warnings are added as reading meets damage. */
  readonly warnings: ReadonlySet<string>;
}
