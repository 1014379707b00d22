import { dirname, join } from 'node:path';
import { SiempreError } from '../../support/errors.js';
import { fileError } from '../files.js';
import type { Time } from '../time.js';
import { CopyFolder } from './copy-folder.js';
import { mergeWrites, type FileWrite } from './merge-writes.js';
import { OpenFile, type Rescue } from './open-file.js';
import type { Volume } from './volume.js';

/** This holds about two minutes of 32 channels. */
const MAX_BACKLOG_BYTES = 512 * 1024 * 1024;
const MAX_BATCH_BYTES = 16 << 20;
/** A sync may take this much longer than a write before the disk counts as stalled. */
const SYNC_ALLOWANCE_SECONDS = 8;

/**
 * Writes one copy of a take to one disk. Writes queue in memory and reach the disk in batches, and syncs run beside
 * them. A document is written only after all that was queued before it is on the medium, so it never promises more.
 * A file that another program deletes is the exception: it is absent until its rescue has ended.
 */
export class TakeCopy {
  failure: SiempreError | undefined;
  /** Resolves once the folder exists, or could not be made. */
  readonly created: Promise<void>;
  /** Counts the bytes that wait for the disk. */
  backlog = 0;
  /** Counts all bytes that it was given. */
  bytes = 0;
  /** These files lost their names, and have them back or are being copied. Whoever tells of one takes it out. */
  readonly rescues: (Rescue & { readonly name: string })[] = [];
  private queue: (FileWrite & { readonly queued: number })[] = [];
  private counts = { queued: 0, written: 0, batches: 0 };
  private batch: { readonly queued: number; readonly done: Promise<void> } | undefined;
  private writing: Promise<void> | undefined;
  private syncing: Promise<void> | undefined;
  private syncStarted = Infinity;
  private checking: Promise<void> | undefined;
  private closing: Promise<void> | undefined;
  private readonly files = new Map<string, OpenFile>();
  private readonly given = new Set<string>();
  private readonly gone = new Set<string>();
  private readonly unsyncedFolders = new Set<string>();
  private readonly documents = new Map<string, string>();
  private hasNewDocuments = false;
  /** Files were found in these folders, any of which may be the take's own under a new name. */
  private readonly movedFolders = new Set<string>();
  private readonly folder: CopyFolder;

  constructor(
    private readonly time: Time,
    readonly volume: Volume,
    name: string,
  ) {
    this.folder = new CopyFolder(volume.disk, join(volume.root, name));
    this.unsyncedFolders.add(volume.root);
    this.created = this.guard(() => this.folder.create());
  }

  get path(): string {
    return this.folder.path;
  }

  get exists(): boolean {
    return this.folder.exists;
  }

  /** Another program has cut these files short, so what they held before is lost. */
  get shortened(): string[] {
    return [...this.files].flatMap(([name, file]) => (file.wasShortened ? name : []));
  }

  /** It was given data for these files, and failed before it could make them. */
  get unbegun(): string[] {
    return this.failure ? [...this.given].filter((name) => !this.files.has(name)) : [];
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
    this.given.add(file);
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
    this.hasNewDocuments = true;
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
      for (const [name, file] of this.failure ? [] : this.files) if (await file.isGone()) this.gone.add(name);
      if (this.gone.size > 0) this.startWriting();
    }).finally(() => (this.checking = undefined)));
  }

  fail(error: unknown): void {
    this.failure ??= fileError(error, 'write', this.path);
    this.queue = [];
  }

  /** Fails the copy because its disk does not answer. */
  giveUp(): void {
    this.fail(
      new SiempreError(
        `Cannot write ${this.path}: the disk does not answer.`,
        `Check it, then run: siempre recover ${this.path}`,
      ),
    );
  }

  /** Writes out the rest, rescues included. Gives the copy up, and gives false, if nothing moves for `seconds`. */
  async closeWithin(seconds: number): Promise<boolean> {
    const closed = this.close().then(() => true);
    for (let before = -1; this.counts.batches > before;) {
      before = this.counts.batches;
      if (await this.time.within(seconds, closed)) return true;
    }
    this.giveUp();
    return false;
  }

  /** Resolves when its last call has been answered, which may be long after it was given up. */
  close(): Promise<void> {
    return (this.closing ??= this.closeFiles());
  }

  /** Resolves when the writes and the sync that are under way have ended. */
  async caughtUp(): Promise<void> {
    await this.writing;
    await this.syncing;
  }

  private async closeFiles(): Promise<void> {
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

  private get isRescuing(): boolean {
    return this.gone.size > 0 || [...this.files.values()].some((file) => file.isBeingRescued);
  }

  private startWriting(): void {
    this.writing ??= (async () => {
      await this.created;
      while (!this.failure && (this.queue.length > 0 || this.isRescuing)) {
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
    const suffix = `found-${++this.counts.batches}`;
    for (const [name, file] of this.files) {
      if (this.gone.has(name)) await this.startRescue(name, file, suffix);
      if (file.isBeingRescued) await file.continueRescue(suffix);
    }
  }

  private async startRescue(name: string, file: OpenFile, suffix: string): Promise<void> {
    await this.folder.prepare(name);
    const rescue = await file.startRescue(suffix);
    this.gone.delete(name);
    if (!rescue) return;
    this.rescues.push({ ...rescue, name });
    this.hasNewDocuments = true;
    if (rescue.movedTo?.endsWith(`/${name}`)) this.movedFolders.add(rescue.movedTo.slice(0, -name.length));
  }

  private async openFile(name: string): Promise<OpenFile> {
    const path = await this.folder.prepare(name);
    const file = await OpenFile.create(this.volume.disk, path);
    this.files.set(name, file);
    this.unsyncedFolders.add(dirname(path));
    return file;
  }

  private async syncFiles(): Promise<void> {
    const documents = this.hasNewDocuments ? [...this.documents] : [];
    const moved = [...this.movedFolders];
    const { queued } = this.counts;
    this.hasNewDocuments = false;
    await this.created;
    while (this.counts.written < queued && !this.failure) await this.batch?.done;
    if (this.failure) return;
    this.syncStarted = this.time.now();
    for (const file of [...this.files.values()]) await file.sync();
    for (const folder of [...this.unsyncedFolders]) {
      this.unsyncedFolders.delete(folder);
      await this.volume.disk.syncFolder(folder);
    }
    await this.writeDocuments(documents, moved);
  }

  private async writeDocuments(documents: [string, string][], moved: string[]): Promise<void> {
    for (const [name, text] of documents) if (!this.failure) await this.folder.writeDocument(name, text);
    // A renamed folder stays a take until this one has all that it had.
    if (moved.length > 0) await this.check();
    for (const folder of this.failure || this.isRescuing ? [] : moved) {
      await this.folder.disown(folder, [...this.documents.keys()]);
      this.movedFolders.delete(folder);
    }
    if (!this.failure) await this.folder.reserve();
  }
}
