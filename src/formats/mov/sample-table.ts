import { box, long } from './boxes.js';
import type { Sample } from './fragment.js';

/** Where one track's samples lie: pictures of one duration, or uncompressed sound. */
export class SampleTable {
  count = 0;
  /** Of one sample, in the track's ticks. */
  sampleDuration = 1;
  private soundBytes = 0;
  private readonly sizes: number[] = [];
  /** Samples from 1. */
  private readonly keys: number[] = [];
  private readonly chunkOffsets: number[] = [];
  /** The first chunk, samples in each and description, wherever the number of samples changes. */
  private readonly chunkRuns: number[] = [];

  constructor(private readonly sound: boolean) {}

  get duration(): number {
    return this.count * this.sampleDuration;
  }

  addChunk(position: number, samples: readonly Sample[]): void {
    const before = this.count;
    for (const { duration, size, key } of samples) {
      if (this.sound) {
        // A fragment lists packets, and a table single samples.
        this.soundBytes ||= Math.round(size / duration);
        this.count += size / this.soundBytes;
        continue;
      }
      if (this.count === 0) this.sampleDuration = duration;
      this.count = this.sizes.push(size);
      if (key) this.keys.push(this.count);
    }
    if (this.count === before) return;
    const chunk = this.chunkOffsets.push(...long(position)) / 2;
    if (this.chunkRuns.at(-2) !== this.count - before) this.chunkRuns.push(chunk, this.count - before, 1);
  }

  /** All that `stbl` holds but the description. */
  boxes(): Uint8Array[] {
    const { count, keys, chunkRuns, chunkOffsets } = this;
    return [
      box('stts', [0, 1, count, this.sampleDuration]),
      ...(this.sound || keys.length === count ? [] : [box('stss', [0, keys.length], keys)]),
      box('stsc', [0, chunkRuns.length / 3], chunkRuns),
      box('stsz', [0, this.soundBytes, count], this.sizes),
      box('co64', [0, chunkOffsets.length / 2], chunkOffsets),
    ];
  }
}
