import type { ByteSink } from '../../formats/bytes.js';
import type { TakeFolder } from './take-folder.js';

/** Bytes waiting for every disk at which to hold back, so that a copy's queue keeps room for the other inputs. */
const MAX_UNWRITTEN = 128e6;
/** Smaller arrays are not worth using again. */
const LARGE = 1 << 20;
const SPARE = 1.25;

/**
 * A take's file for 100 MB a second. Unlike the folder's own sink it does not copy what it is given,
 * and it uses arrays again once they are on every disk: fresh memory costs more than filling it.
 */
export class BulkSink implements ByteSink {
  private queued = 0;
  /** With the count of bytes queued up to the end of each, oldest first. */
  private lent: { readonly memory: ArrayBufferLike; readonly upTo: number }[] = [];

  constructor(
    private readonly folder: TakeFolder,
    private readonly file: string,
  ) {}

  get congested(): boolean {
    const { working } = this.folder;
    return working.length > 0 && working.every(({ backlog }) => backlog > MAX_UNWRITTEN);
  }

  allocate(size: number): Uint8Array {
    if (size < LARGE) return new Uint8Array(size);
    // Each copy writes in order, so all but its backlog is written.
    const written = this.queued - Math.max(0, ...this.folder.working.map(({ backlog }) => backlog));
    const free = this.lent.filter(({ upTo }) => upTo <= written);
    const [chosen, kept] = free.filter(({ memory }) => memory.byteLength >= size);
    this.lent = this.lent.filter((entry) => entry === kept || !free.includes(entry));
    return new Uint8Array(chosen?.memory ?? new ArrayBuffer(Math.ceil(SPARE * size)), 0, size);
  }

  /** Takes `bytes` over. */
  write(position: number, bytes: Uint8Array): void {
    for (const copy of this.folder.copies) copy.write(this.file, position, bytes);
    this.queued += bytes.length;
    if (bytes.length >= LARGE) this.lent.push({ memory: bytes.buffer, upTo: this.queued });
  }

  release(): void {
    this.lent = [];
  }
}
