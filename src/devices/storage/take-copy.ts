import { dirname, join } from 'node:path';
import { codeOf, SiempreError } from '../../support/errors.js';
import { fileError } from '../files.js';
import type { Time } from '../time.js';
import { makeFolders, replaceText, type Disk } from './disk.js';
import { mergeWrites, type FileWrite } from './merge-writes.js';
import { OpenFile } from './open-file.js';
import type { Volume } from './volume.js';

/** This file takes up room until the take ends, so that a full disk still has room for take.json. */
export const RESERVE = '.reserve';
const RESERVE_BYTES = 512 * 1024;
/** This holds about two minutes of 32 channels. */
const MAX_BACKLOG_BYTES = 512 * 1024 * 1024;
const MAX_BATCH_BYTES = 16 << 20;
/** A sync may take this much longer than a write before the disk counts as stalled. */
const SYNC_ALLOWANCE_SECONDS = 8;

/**
 * Writes one copy of a take to one disk. Writes queue in memory and reach the disk in batches, and syncs run beside
 * them. A document is written only after all that was queued before it is on the medium, so it never promises more.
 */
export class TakeCopy {
  path: string;
  failure: SiempreError | undefined;
  /** Resolves once the folder exists, or could not be made. */
  readonly created: Promise<void>;
  exists = false;
  /** Counts the bytes that wait for the disk. */
  backlog = 0;
  /** Counts all bytes that it was given. */
  bytes = 0;
  /** These files were deleted or renamed and have been made again. Whoever tells of one takes it out. */
  readonly rescued: string[] = [];
  /** Another program has cut these files short, so what they held before is lost. */
  readonly shortened = new Set<string>();
  private isReserved = false;
  private queue: (FileWrite & { readonly queued: number })[] = [];
  private counts = { queued: 0, written: 0 };
  private batch: { readonly queued: number; readonly done: Promise<void> } | undefined;
  private writing: Promise<void> | undefined;
  private syncing: Promise<void> | undefined;
  private syncStarted = Infinity;
  private checking: Promise<void> | undefined;
  private readonly files = new Map<string, OpenFile>();
  private readonly gone = new Set<string>();
  private readonly unsyncedFolders = new Set<string>();
  private readonly documents = new Map<string, string>();
  private readonly disk: Disk;

  constructor(
    private readonly time: Time,
    readonly volume: Volume,
    name: string,
  ) {
    this.disk = volume.disk;
    this.path = join(volume.root, name);
    this.created = this.guard(() => this.create(name));
  }

  /** Gives the seconds for which the oldest data has waited for the disk. */
  get stalledFor(): number {
    const oldest = Math.min(
      this.batch?.queued ?? this.queue[0]?.queued ?? Infinity,
      this.syncStarted + SYNC_ALLOWANCE_SECONDS,
    );
    return this.failure ? 0 : Math.max(0, this.time.now() - oldest);
  }

  /** Takes ownership of `bytes`, which the caller must not change afterwards. */
  write(file: string, position: number, bytes: Uint8Array): void {
    if (this.failure) return;
    this.queue.push({ file, position, bytes, queued: this.time.now() });
    this.counts.queued++;
    this.backlog += bytes.length;
    this.bytes += bytes.length;
    if (this.backlog > MAX_BACKLOG_BYTES)
      this.fail(
        new SiempreError(
          `Cannot write ${this.path}: the disk has fallen 512 MB behind.`,
          'Use a faster disk.',
        ),
      );
    this.startWriting();
  }

  /** Replaces a small file whole, with the next sync. */
  replace(file: string, text: string): void {
    this.documents.set(file, text);
  }

  /** Starts to push everything written so far onto the medium, unless that is still under way. */
  sync(): Promise<void> {
    return (this.syncing ??= this.guard(() => this.syncFiles()).finally(() => {
      this.syncing = undefined;
      this.syncStarted = Infinity;
    }));
  }

  /** Starts to look whether each file is still where it was made, unless that is still under way. */
  check(): Promise<void> {
    return (this.checking ??= this.guard(async () => {
      for (const [name, file] of this.failure ? [] : this.files) {
        const verdict = await file.check();
        if (verdict === 'gone') this.gone.add(name);
        if (verdict === 'shortened') this.shortened.add(name);
      }
      if (this.gone.size > 0) this.startWriting();
    }).finally(() => (this.checking = undefined)));
  }

  fail(error: unknown): void {
    this.failure ??= fileError(error, 'write', this.path);
    this.queue = [];
  }

  /** Writes out the rest. Fails the copy, and gives false, if the disk stalls for longer than `seconds`. */
  async closeWithin(seconds: number): Promise<boolean> {
    const closed = this.close().then(() => true);
    for (let before = -1; this.counts.written > before;) {
      before = this.counts.written;
      if (await this.time.within(seconds, closed)) return true;
    }
    this.fail(
      new SiempreError(
        `Cannot write ${this.path}: the disk does not answer.`,
        `Check it, then run: siempre recover ${this.path}`,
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
    await this.checking;
    await this.check();
    await this.caughtUp();
    await this.sync();
    for (const file of this.files.values()) await file.close();
  }

  private async guard(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.fail(error);
    }
  }

  private async create(name: string): Promise<void> {
    const { root } = this.volume;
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
    this.unsyncedFolders.add(root);
  }

  private startWriting(): void {
    this.writing ??= (async () => {
      await this.created;
      const hasWork = (): boolean =>
        this.queue.length + this.gone.size > 0 ||
        [...this.files.values()].some((file) => file.isBeingRescued);
      while (!this.failure && hasWork()) {
        this.batch = {
          queued: this.queue[0]?.queued ?? this.time.now(),
          done: this.guard(() => this.writeBatch()),
        };
        await this.batch.done;
      }
      this.batch = this.writing = undefined;
    })();
  }

  private async writeBatch(): Promise<void> {
    let bytes = 0;
    const count = this.queue.findIndex((write) => (bytes += write.bytes.length) > MAX_BATCH_BYTES) + 1;
    const writes = this.queue.splice(0, count || Infinity);
    for (const [name, runs] of mergeWrites(writes)) {
      const file = this.files.get(name) ?? (await this.openFile(name));
      if (!this.failure) await file.write(runs);
    }
    this.backlog -= bytes;
    this.counts.written += writes.length;
    for (const [name, file] of this.files) {
      if (this.gone.has(name)) {
        await file.startRescue(`found-${this.counts.written}`);
        this.gone.delete(name);
        this.rescued.push(name);
      }
      if (file.isBeingRescued) await file.continueRescue();
    }
  }

  private async openFile(name: string): Promise<OpenFile> {
    const path = join(this.path, name);
    await makeFolders(dirname(path), this.disk);
    const file = await OpenFile.create(this.disk, path);
    this.files.set(name, file);
    this.unsyncedFolders.add(dirname(path));
    return file;
  }

  private async syncFiles(): Promise<void> {
    const documents = [...this.documents];
    const { queued } = this.counts;
    this.documents.clear();
    await this.created;
    while (this.counts.written < queued && !this.failure) await this.batch?.done;
    if (this.failure) return;
    this.syncStarted = this.time.now();
    for (const file of [...this.files.values()]) await file.sync();
    for (const folder of [...this.unsyncedFolders]) {
      this.unsyncedFolders.delete(folder);
      await this.disk.syncFolder(folder);
    }
    for (const [name, text] of documents)
      await this.inFolder(() => replaceText(join(this.path, name), text, this.disk));
    if (!this.isReserved)
      await this.inFolder(() =>
        this.disk.writeFile(join(this.path, RESERVE), new Uint8Array(RESERVE_BYTES).fill(1)),
      );
    this.isReserved = true;
  }

  /** Writes in the take's folder, and makes that again if it has been deleted or renamed. */
  private async inFolder(write: () => Promise<void>): Promise<void> {
    if (this.failure) return;
    await write().catch(async (error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      await makeFolders(this.path, this.disk);
      await write();
    });
  }
}
