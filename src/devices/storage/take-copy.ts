import { dirname, join } from 'node:path';
import { codeOf, SiempreError } from '../../support/errors.js';
import { fileError } from '../files.js';
import type { Time } from '../time.js';
import { makeFolders, replaceText, type Disk, type DiskFile } from './disk.js';

/** This file takes up room until the take ends, so that a full disk still has room for take.json. */
export const RESERVE = '.reserve';
const RESERVE_BYTES = 512 * 1024;
/** This holds about two minutes of 32 channels. */
const MAX_BACKLOG_BYTES = 512 * 1024 * 1024;

interface Write {
  readonly file: string;
  readonly position: number;
  readonly bytes: Uint8Array;
  readonly queued: number;
}

/**
 * Writes one copy of a take to one disk. Writes queue in memory and reach the disk in order, and syncs run beside
 * them. With one call of each kind in flight, a stalled disk ties up two of Node's four file threads, and leaves
 * two for the mirror.
 */
export class TakeCopy {
  path: string;
  failure: SiempreError | undefined;
  /** Resolves once the folder exists, or could not be made. */
  readonly created: Promise<void>;
  exists = false;
  /** Counts the bytes that wait for the disk. */
  backlog = 0;
  private reserved = false;
  private queue: Write[] = [];
  private oldestQueued: number | undefined;
  private writing: Promise<void> | undefined;
  private syncing: Promise<void> | undefined;
  private readonly handles = new Map<string, DiskFile>();
  private readonly unsynced = new Set<string>();
  private readonly documents = new Map<string, string>();

  constructor(
    private readonly time: Time,
    private readonly disk: Disk,
    root: string,
    name: string,
  ) {
    this.path = join(root, name);
    this.created = this.guard(() => this.create(root, name));
  }

  /** Gives the seconds for which the oldest unwritten data has waited. */
  get stalledFor(): number {
    return this.oldestQueued === undefined ? 0 : this.time.now() - this.oldestQueued;
  }

  /** Takes ownership of `bytes`, which the caller must not change afterwards. */
  write(file: string, position: number, bytes: Uint8Array): void {
    if (this.failure) return;
    this.queue.push({ file, position, bytes, queued: this.time.now() });
    this.backlog += bytes.length;
    if (this.backlog > MAX_BACKLOG_BYTES) {
      this.fail(
        new SiempreError(
          `Cannot write ${this.path}: the disk has fallen 512 MB behind.`,
          'Use a faster disk.',
        ),
      );
    }
    this.writing ??= this.guard(() => this.writeQueue());
  }

  /** Replaces a small file whole, with the next sync. */
  replace(file: string, text: string): void {
    this.documents.set(file, text);
  }

  /** Starts to push everything written so far onto the medium, unless that is still under way. */
  sync(): Promise<void> {
    return (this.syncing ??= this.guard(() => this.syncFiles()).finally(() => (this.syncing = undefined)));
  }

  fail(error: unknown): void {
    this.failure ??= fileError(error, 'write', this.path);
    this.queue = [];
    this.oldestQueued = undefined;
  }

  /** Writes out the rest. Fails the copy, and gives false, if the disk stalls for longer than `seconds`. */
  async closeWithin(seconds: number): Promise<boolean> {
    const closed = this.close().then(() => true);
    for (let before = Infinity; this.backlog < before;) {
      before = this.backlog;
      if (await this.time.within(seconds, closed)) return true;
    }
    this.fail(
      new SiempreError(
        `Cannot write ${this.path}: the disk does not answer.`,
        'Check it, then run "siempre recover".',
      ),
    );
    return false;
  }

  /** Resolves when the writes and the sync that are under way have ended. */
  async caughtUp(): Promise<void> {
    await this.writing;
    await this.syncing;
  }

  private async close(): Promise<void> {
    await this.caughtUp();
    await this.sync();
    await Promise.allSettled([...this.handles.values()].map((handle) => handle.close()));
  }

  private async guard(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.fail(error);
    }
  }

  private async create(root: string, name: string): Promise<void> {
    await makeFolders(root, this.disk);
    for (let copy = 2; !this.exists; copy++) {
      try {
        await this.disk.makeFolder(this.path);
        this.exists = true;
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
        this.path = join(root, `${name}-${copy}`);
      }
    }

    this.unsynced.add('..');
  }

  private async writeQueue(): Promise<void> {
    this.oldestQueued = this.queue[0]?.queued;
    await this.created;
    while (this.queue.length > 0) {
      for (const { file, position, bytes, queued } of this.queue.splice(0, 256)) {
        if (this.failure) return;
        this.oldestQueued = queued;
        const handle = this.handles.get(file) ?? (await this.openFile(file));
        await handle.write(position, bytes);
        this.unsynced.add(file);
        this.backlog -= bytes.length;
      }
    }
    this.oldestQueued = this.writing = undefined;
  }

  private async openFile(file: string): Promise<DiskFile> {
    await makeFolders(join(this.path, dirname(file)), this.disk);
    const handle = await this.disk.create(join(this.path, file));
    this.handles.set(file, handle);
    this.unsynced.add(dirname(file));
    return handle;
  }

  private async syncFiles(): Promise<void> {
    await this.created;
    if (!this.reserved && !this.failure)
      await this.disk.writeFile(join(this.path, RESERVE), new Uint8Array(RESERVE_BYTES).fill(1));
    this.reserved = true;
    for (const [file, text] of this.documents) {
      if (this.failure) return;
      this.documents.delete(file);
      await replaceText(join(this.path, file), text, this.disk);
      this.unsynced.add('.');
    }
    for (const entry of [...this.unsynced]) {
      this.unsynced.delete(entry);
      await (this.handles.get(entry)?.sync() ?? this.disk.syncFolder(join(this.path, entry)));
    }
  }
}
