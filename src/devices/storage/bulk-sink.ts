import type { ByteSink } from '../../formats/bytes.js';
import type { TakeCopy } from './take-copy.js';

/** The writer is held back once this much waits for every disk, so that each queue keeps room for other inputs. */
const MAX_UNWRITTEN_BYTES = 128e6;
/** Smaller arrays are not worth using again. */
const MIN_REUSED_BYTES = 1 << 17;
const ALLOCATION_FACTOR = 1.25;

/**
 * Writes a take's file at up to 100 MB a second. It does not copy what it is given,
 * and it uses arrays again once they are on every disk: fresh memory costs more than filling it.
 */
export class BulkSink implements ByteSink {
  private queued = 0;
  private disks: number | undefined;
  /** These are the arrays that were handed out, oldest first, each with the count of bytes queued up to its end. */
  private lent: { readonly memory: ArrayBufferLike; readonly upTo: number }[] = [];

  constructor(
    private readonly folder: { readonly copies: readonly TakeCopy[]; readonly working: readonly TakeCopy[] },
    private readonly file: string,
  ) {}

  get congested(): boolean {
    const { working } = this.folder;
    return working.length > 0 && working.every(({ backlog }) => backlog > MAX_UNWRITTEN_BYTES);
  }

  allocate(size: number): Uint8Array {
    if (size < MIN_REUSED_BYTES) return Buffer.allocUnsafe(size);
    // A disk that was given up may still be in a write, which must not find other bytes in its array.
    if (this.folder.working.length !== this.disks) [this.lent, this.disks] = [[], this.folder.working.length];
    // Each copy writes in order, so all but its backlog is written.
    const written = this.queued - Math.max(0, ...this.folder.working.map(({ backlog }) => backlog));
    const free = this.lent.filter(({ upTo }) => upTo <= written);
    const [chosen, kept] = free.filter(({ memory }) => memory.byteLength >= size);
    this.lent = this.lent.filter((entry) => entry === kept || !free.includes(entry));
    return new Uint8Array(chosen?.memory ?? new ArrayBuffer(Math.ceil(ALLOCATION_FACTOR * size)), 0, size);
  }

  /** Takes ownership of `bytes`, which the caller must not change afterwards. */
  write(position: number, bytes: Uint8Array): void {
    for (const copy of this.folder.copies) copy.write(this.file, position, bytes);
    this.queued += bytes.length;
    if (bytes.length >= MIN_REUSED_BYTES) this.lent.push({ memory: bytes.buffer, upTo: this.queued });
  }

  release(): void {
    this.lent = [];
  }
}
