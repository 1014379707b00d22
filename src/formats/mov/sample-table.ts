import { box, long } from './boxes.js';
import type { MovieSample } from './fragment.js';

/** Lists where one track's samples lie. They are pictures of one duration, or uncompressed audio. */
export class SampleTable {
  count = 0;
  sampleTicks = 1;
  private audioSampleBytes = 0;
  private readonly sizes: number[] = [];
  /** Key frames are numbered from 1. */
  private readonly keys: number[] = [];
  private readonly chunkOffsets: number[] = [];
  /** Wherever the samples in a chunk change in number, this has the chunk, that number and the description. */
  private readonly chunkRuns: number[] = [];

  constructor(private readonly isAudio: boolean) {}

  get duration(): number {
    return this.count * this.sampleTicks;
  }

  addChunk(position: number, samples: readonly MovieSample[]): void {
    const before = this.count;
    for (const { duration, size, key } of samples) {
      if (this.isAudio) {
        // A fragment lists packets, and a table single samples.
        this.audioSampleBytes ||= Math.round(size / duration);
        this.count += size / this.audioSampleBytes;
        continue;
      }
      if (this.count === 0) this.sampleTicks = duration;
      this.count = this.sizes.push(size);
      if (key) this.keys.push(this.count);
    }
    if (this.count === before) return;
    const chunk = this.chunkOffsets.push(...long(position)) / 2;
    if (this.chunkRuns.at(-2) !== this.count - before) this.chunkRuns.push(chunk, this.count - before, 1);
  }

  /** Returns all that `stbl` holds but the description. */
  boxes(): Uint8Array[] {
    const { count, keys, chunkRuns, chunkOffsets } = this;
    return [
      box('stts', [0, 1, count, this.sampleTicks]),
      ...(this.isAudio || keys.length === count ? [] : [box('stss', [0, keys.length], keys)]),
      box('stsc', [0, chunkRuns.length / 3], chunkRuns),
      box('stsz', [0, this.audioSampleBytes, count], this.sizes),
      box('co64', [0, chunkOffsets.length / 2], chunkOffsets),
    ];
  }
}
