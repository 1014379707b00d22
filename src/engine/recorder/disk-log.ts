import { join } from 'node:path';
import type { TakeFolder } from '../../devices/storage/take-folder.js';
import type { Problem } from '../journal.js';
import { diskName } from './disk-space.js';
import { rescueNews, troublesOf } from './take-copies.js';

interface LoggingTake {
  readonly folder: TakeFolder;
  fault(problem: Problem): void;
  alarm(source: string, kind: string, text: string): void;
}

/** Logs each trouble of a take's disks once. The recorder raises the alarms for failed and stalled disks. */
export class DiskLog {
  private readonly told = new Set<string>();

  constructor(private readonly take: LoggingTake) {}

  /** Returns whether a file has newly been cut short, which take.json should say at once. */
  update(): boolean {
    const { take, told } = this;
    let isNewlyDamaged = false;
    for (const [index, copy] of take.folder.copies.entries()) {
      const source = diskName(index);
      for (const [kind, text] of Object.entries(troublesOf(copy, take.folder))) {
        if (!text) told.delete(source + kind);
        else if (!told.has(source + kind)) take.fault({ source, kind, text });
        if (text) told.add(source + kind);
      }
      const rescue = rescueNews(copy);
      if (rescue) take.alarm(source, 'rescued', rescue);
      for (const name of copy.shortened) {
        if (told.has(source + name)) continue;
        told.add(source + name);
        isNewlyDamaged = true;
        take.alarm(
          source,
          'shortened',
          `${join(copy.path, name)} was cut short by another program. Start a new take.`,
        );
      }
    }
    return isNewlyDamaged;
  }
}
