import type { ByteSink } from '../../formats/bytes.js';
import type { Time } from '../time.js';
import { BulkSink } from './bulk-sink.js';
import { TakeCopy } from './take-copy.js';
import type { Volume } from './volume.js';

/** Writes a take's folder to each of its disks. Nothing here waits for a disk, and each copy can fail alone. */
export class TakeFolder {
  readonly copies: readonly TakeCopy[];

  constructor(time: Time, volumes: readonly Volume[], name: string) {
    this.copies = volumes.map((volume) => new TakeCopy(time, volume, name));
  }

  get working(): TakeCopy[] {
    return this.copies.filter(({ failure }) => !failure);
  }

  /** Makes a file that may stay empty. Any other is made by its first write. */
  create(file: string): void {
    for (const copy of this.copies) copy.write(file, 0, new Uint8Array());
  }

  /** Gives a sink for a new file, by its path within the take. */
  sink(file: string): ByteSink {
    const bulk = new BulkSink(this, file);
    let size = 0;
    return {
      write: (position, bytes) => {
        if (bytes.length === 0) return;
        // A long gap's silence would swamp the queue. Writing only its last byte has the same effect, as holes read
        // zero.
        const skipped = position >= size && bytes.length > 4096 && bytes.every(isZero) ? bytes.length - 1 : 0;
        const kept = bulk.allocate(bytes.length - skipped);
        kept.set(bytes.subarray(skipped));
        bulk.write(position + skipped, kept);
        size = Math.max(size, position + bytes.length);
      },
    };
  }
}

function isZero(byte: number): boolean {
  return byte === 0;
}
