import type { TakeCopy } from '../../devices/storage/take-copy.js';
import type { TakeFolder } from '../../devices/storage/take-folder.js';
import type { Manifest } from '../../take/manifest.js';

/** Knows how each copy of a take has ended, and so how the take has. */
export class CopyOutcomes {
  private readonly ended = new Map<TakeCopy, Manifest | undefined>();

  constructor(private readonly folder: TakeFolder) {}

  /** A copy is entered when nothing more is done to it, with its take.json if that was finished. */
  enter(copy: TakeCopy, manifest: Manifest | undefined): void {
    this.ended.set(copy, manifest);
  }

  has(copy: TakeCopy): boolean {
    return this.ended.has(copy);
  }

  get hasAll(): boolean {
    return this.ended.size === this.folder.copies.length;
  }

  get best(): { readonly path: string; readonly manifest: Manifest | undefined } {
    const { copies, working } = this.folder;
    const complete = copies.find((copy) => this.ended.get(copy)?.state === 'complete');
    const copy = complete ?? working[0] ?? copies.find((one) => this.ended.get(one)) ?? copies[0]!;
    return { path: copy.path, manifest: this.ended.get(copy) };
  }

  /** This is undefined while a copy is still worth waiting for. One on a stalled disk is not, once another is complete. */
  get state(): 'complete' | 'cut' | undefined {
    const isComplete = this.best.manifest?.state === 'complete';
    if (!this.folder.copies.every((copy) => this.has(copy) || (isComplete && copy.volume.isStalled)))
      return undefined;
    return isComplete ? 'complete' : 'cut';
  }
}
