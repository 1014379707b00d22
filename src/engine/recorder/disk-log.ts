import { join } from 'node:path';
import type { TakeFolder } from '../../devices/storage/take-folder.js';
import type { Volume } from '../../devices/storage/volume.js';
import type { Journal, Problem } from '../journal.js';
import { diskName } from './disk-space.js';
import { DISK_ALARMS, rescueNews, troublesOf } from './take-copies.js';

interface LoggingTake {
  readonly folder: TakeFolder;
  fault(problem: Problem): void;
  alarm(source: string, kind: string, text: string): void;
}

/** Keeps an alarm up for each disk that has failed or stalled under one of the open takes. */
export function watchDisks(volumes: readonly Volume[], open: readonly LoggingTake[], journal: Journal): void {
  for (const index of volumes.keys()) {
    const troubles = open.map(({ folder }) => troublesOf(folder.copies[index]!, folder));
    for (const kind of DISK_ALARMS)
      journal
        .takeReporter(diskName(index))
        .watch(kind, troubles.findLast((trouble) => trouble[kind])?.[kind]);
  }
}

/** Logs each trouble of a take's disks once, in the take. */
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
