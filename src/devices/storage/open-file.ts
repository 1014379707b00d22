import { dirname } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { makeFolders, type Disk, type DiskFile } from './disk.js';
import type { WriteRun } from './merge-writes.js';

const RESCUE_STEP_BYTES = 8 << 20;

/** One file that a take is writing. If it is deleted or renamed meanwhile, it is made again from its descriptor. */
export class OpenFile {
  private size = 0;
  private isSynced = true;
  private wasShortened = false;
  /** During a rescue, writes go to both files while the old one is copied in steps. */
  private rescue: { readonly from: DiskFile; copied: number } | undefined;
  private readonly retired: DiskFile[] = [];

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
    if (this.size > 0 && !this.rescue) this.wasShortened ||= (await this.handle.facts()).size < this.size;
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

  /** Says what another program has done to the file, if anything. */
  async check(): Promise<'gone' | 'shortened' | undefined> {
    const { size, handle, rescue } = this;
    const named = await this.disk.facts(this.path).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
    });
    const own = await handle.facts();
    if (handle !== this.handle) return undefined;
    if (named?.identity !== own.identity) return 'gone';
    return this.wasShortened || (!rescue && own.size < size) ? 'shortened' : undefined;
  }

  /** Gives the file its name again. Whatever has taken that name is kept beside it. */
  async startRescue(suffix: string): Promise<void> {
    const { disk, path, handle } = this;
    await makeFolders(dirname(path), disk);
    await disk.rename(path, `${path}.${suffix}`).catch(() => undefined);
    this.handle = await disk.create(path);
    this.rescue = { from: this.rescue?.from ?? handle, copied: 0 };
    this.retired.push(handle);
    await disk.syncFolder(dirname(path));
  }

  /** Must not run during a write. */
  async continueRescue(): Promise<void> {
    const { rescue } = this;
    if (!rescue) return;
    const bytes = await rescue.from.read(
      rescue.copied,
      Math.min(RESCUE_STEP_BYTES, this.size - rescue.copied),
    );
    await this.handle.write(rescue.copied, [bytes]);
    this.isSynced = false;
    rescue.copied += bytes.length;
    if (bytes.length > 0 && rescue.copied < this.size) return;
    this.rescue = undefined;
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.handle, ...this.retired].map((handle) => handle.close()));
  }
}
