import { join } from 'node:path';
import type { Volume } from '../../devices/storage/volume.js';
import { codeOf } from '../../support/errors.js';
import { MANIFEST, manifestOn } from '../../take/manifest.js';
import type { StudyTake } from './progress.js';

interface Entry {
  readonly version: string;
  readonly take: StudyTake;
}

const isAbsence = (error: unknown): boolean => ['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '');

/** Follows the takes on one disk. A take.json is read again only when it has changed, and a read that fails changes nothing. */
export class StoredTakes {
  private entries = new Map<string, Entry>();
  private looking: Promise<void> = Promise.resolve();
  private queued: Promise<void> | undefined;

  constructor(
    readonly volume: Volume,
    private readonly changed: () => void,
  ) {}

  get takes(): StudyTake[] {
    return [...this.entries.values()].map(({ take }) => take);
  }

  /** Resolves after a look that began after the call. However long the disk hangs, one look waits at most. */
  refresh(): Promise<void> {
    return (this.queued ??= this.looking.then(() => {
      this.queued = undefined;
      return (this.looking = this.look());
    }));
  }

  /** A disk that hangs cannot show that a take has been set aside. */
  forget(name: string): void {
    this.entries.delete(name);
  }

  private async look(): Promise<void> {
    const { root, disk } = this.volume;
    const names = await disk.list(root).catch((error: unknown) => (isAbsence(error) ? [] : undefined));
    if (!names) return;
    const entries = new Map<string, Entry>();
    for (const name of names.filter((one) => !one.startsWith('.'))) {
      const entry = await this.read(name).catch((error: unknown) =>
        isAbsence(error) ? undefined : this.entries.get(name),
      );
      if (entry) entries.set(name, entry);
    }
    const isSame =
      entries.size === this.entries.size &&
      [...entries].every(([name, entry]) => this.entries.get(name) === entry);
    this.entries = entries;
    if (!isSame) this.changed();
  }

  private async read(name: string): Promise<Entry | undefined> {
    const { root, disk } = this.volume;
    const version = JSON.stringify(await disk.facts(join(root, name, MANIFEST)));
    const known = this.entries.get(name);
    if (known?.version === version) return known;
    const take = await manifestOn(disk, join(root, name));
    if (!take) return undefined;
    const { created, rig, fields, rating, state } = take;
    return {
      version,
      take: { name, created, rigId: rig?.id, fields, rating, isWhole: state === 'complete' },
    };
  }
}
