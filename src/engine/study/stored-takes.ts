import { join } from 'node:path';
import type { Volume } from '../../devices/storage/volume.js';
import { MANIFEST, manifestOn } from '../../take/manifest.js';
import type { StudyTake } from './progress.js';

interface Entry {
  readonly version: string;
  readonly take: StudyTake | undefined;
}

/** Follows the takes on one disk. A take.json is read again only when it has changed. */
export class StoredTakes {
  private entries = new Map<string, Entry>();
  private looking: Promise<void> = Promise.resolve();
  private queued: Promise<void> | undefined;

  constructor(
    readonly volume: Volume,
    private readonly changed: () => void,
  ) {}

  get takes(): StudyTake[] {
    return [...this.entries.values()].flatMap(({ take }) => take ?? []);
  }

  /** Resolves after a look that began after the call. However long the disk hangs, one look waits at most. */
  refresh(): Promise<void> {
    return (this.queued ??= this.looking.then(() => {
      this.queued = undefined;
      return (this.looking = this.look());
    }));
  }

  private async look(): Promise<void> {
    const { root, disk } = this.volume;
    const entries = new Map<string, Entry>();
    for (const name of (await disk.list(root).catch(() => [])).filter((one) => !one.startsWith('.'))) {
      const facts = await disk.facts(join(root, name, MANIFEST)).catch(() => undefined);
      if (!facts) continue;
      const [version, known] = [JSON.stringify(facts), this.entries.get(name)];
      entries.set(name, known?.version === version ? known : { version, take: await this.read(name) });
    }
    const isSame =
      entries.size === this.entries.size &&
      [...entries].every(([name, entry]) => this.entries.get(name) === entry);
    this.entries = entries;
    if (!isSame) this.changed();
  }

  private async read(name: string): Promise<StudyTake | undefined> {
    const { root, disk } = this.volume;
    const take = await manifestOn(disk, join(root, name)).catch(() => undefined);
    if (!take) return undefined;
    const { created, rig, fields, rating, state } = take;
    return { name, created, rigId: rig?.id, fields, rating, isWhole: state === 'complete' };
  }
}
