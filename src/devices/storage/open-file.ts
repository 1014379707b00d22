import { dirname } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { makeFolders, type Disk, type DiskFile } from './disk.js';
import type { WriteRun } from './merge-writes.js';

const RESCUE_STEP_BYTES = 8 << 20;

/** A file that is being made again has this after its name until it is whole, so its holes never pass for data. */
export const UNFINISHED_RESCUE = '.rescue';

export interface Rescue {
  /** Another program moved the file here. It is undefined for a file that was deleted, or cannot be found. */
  readonly movedTo: string | undefined;
  /** It got its name back by a hard link, and need not be copied. */
  readonly isLinked: boolean;
}

/** One file that a take is writing. If it is moved meanwhile it is linked back, or else copied from its descriptor. */
export class OpenFile {
  /** Another program has cut the file short, so what it held before is lost. */
  wasShortened = false;
  private size = 0;
  private isSynced = true;
  private known: { readonly handle: DiskFile; readonly identity: string } | undefined;
  /** During a rescue, writes go to both files while the old one is copied in steps. */
  private rescue: { readonly from: DiskFile; copied: number } | undefined;

  private constructor(
    private readonly disk: Disk,
    private readonly path: string,
    private handle: DiskFile,
  ) {}

  static async create(disk: Disk, path: string): Promise<OpenFile> {
    return new OpenFile(disk, path, await disk.create(path));
  }

  get isBeingRescued(): boolean {
    return this.rescue !== undefined;
  }

  async write(runs: readonly WriteRun[]): Promise<void> {
    // A write gives a file that was shortened its length back, with a hole of zeros that nothing would show.
    const whole = this.rescue?.from ?? this.handle;
    if (this.size > 0) this.wasShortened ||= (await whole.facts()).size < this.size;
    for (const { position, end, chunks } of runs) {
      await this.rescue?.from.write(position, chunks);
      await this.handle.write(position, chunks);
      this.size = Math.max(this.size, end);
      this.isSynced = false;
    }
  }

  async sync(): Promise<void> {
    if (this.isSynced) return;
    this.isSynced = true;
    await this.handle.sync();
  }

  /** Tells whether the file has lost its name, and notes if it was shortened. During a rescue, its steps see to both. */
  async isGone(): Promise<boolean> {
    const { size, handle } = this;
    if (this.rescue) return false;
    const named = await this.disk.facts(this.path).catch(unlessAbsent);
    // A rescue that has begun meanwhile closes the old descriptor.
    if (handle !== this.handle) return false;
    // A file that is still in its place has just told its size, which spares a call.
    const isInPlace = this.known?.handle === handle && this.known.identity === named?.identity;
    const own = named && isInPlace ? named : await handle.facts();
    this.known = { handle, identity: own.identity };
    this.wasShortened ||= own.size < size;
    return named?.identity !== own.identity;
  }

  /**
   * Starts to give the file its name again, in a folder that exists. Whatever has taken that name is kept beside it.
   * It gives undefined if the file is in its place after all. Must not run during a write.
   */
  async startRescue(suffix: string): Promise<Rescue | undefined> {
    const { disk, path, handle } = this;
    if (this.rescue || (await this.isAt(path))) return undefined;
    const movedTo = await handle.place?.();
    await this.clear(path, suffix);
    // FAT has no hard links.
    if (movedTo !== undefined) await handle.link?.(movedTo, path).catch(() => undefined);
    const isLinked = await this.isAt(path);
    if (!isLinked) await this.startCopy(handle, suffix);
    await disk.syncFolder(dirname(path));
    return { movedTo, isLinked };
  }

  /** Must not run during a write. */
  async continueRescue(suffix: string): Promise<void> {
    const { disk, path, handle, rescue } = this;
    if (!rescue) return;
    if (!(await this.isAt(path + UNFINISHED_RESCUE))) {
      await this.startCopy(rescue.from, suffix);
      return handle.close();
    }
    const bytes = await rescue.from.read(
      rescue.copied,
      Math.min(RESCUE_STEP_BYTES, this.size - rescue.copied),
    );
    await handle.write(rescue.copied, [bytes]);
    this.isSynced = false;
    rescue.copied += bytes.length;
    if (bytes.length > 0 && rescue.copied < this.size) return;
    this.wasShortened ||= rescue.copied < this.size;
    await handle.sync();
    await this.clear(path, suffix);
    // If it has gone again, the next check finds that.
    await disk.rename(path + UNFINISHED_RESCUE, path).catch(unlessAbsent);
    await disk.syncFolder(dirname(path));
    this.rescue = undefined;
    // This frees the room of a file that was deleted.
    await rescue.from.close();
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.handle.close(), this.rescue?.from.close()]);
  }

  private async startCopy(from: DiskFile, suffix: string): Promise<void> {
    const path = this.path + UNFINISHED_RESCUE;
    await makeFolders(dirname(path), this.disk);
    await this.clear(path, suffix);
    this.handle = await this.disk.create(path);
    this.rescue = { from, copied: 0 };
  }

  private clear(path: string, suffix: string): Promise<void> {
    return this.disk.rename(path, `${path}.${suffix}`).catch(unlessAbsent);
  }

  private async identityAt(path: string): Promise<string | undefined> {
    return (await this.disk.facts(path).catch(unlessAbsent))?.identity;
  }

  private async isAt(path: string): Promise<boolean> {
    return (await this.identityAt(path)) === (await this.handle.facts()).identity;
  }
}

function unlessAbsent(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
  return undefined;
}
