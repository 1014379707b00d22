import { checkWritable, type Disk } from '../../devices/storage/disk.js';
import { messageOf } from '../../support/errors.js';
import type { DiskStatus } from '../control/snapshot.js';
import type { Journal } from '../journal.js';

const MEASURE_EVERY_SECONDS = 2;
const LOW_SECONDS = 15 * 60;
const NEARLY_FULL_SECONDS = 2 * 60;

/** Watches the room in the takes folder and its mirror. It only warns: no take ends on an estimate. */
export class DiskSpace {
  private readonly disks;

  constructor(
    private readonly disk: Disk,
    roots: readonly string[],
    private readonly bytesPerSecond: () => number,
    journal: Journal,
  ) {
    this.disks = roots.map((folder, index) => ({
      folder,
      reporter: journal.reporter(index === 0 ? 'disk' : 'mirror'),
      free: null as number | null,
      due: 0,
    }));
  }

  /** Throws unless at least one folder takes files. */
  async check(): Promise<void> {
    const outcomes = await Promise.allSettled(
      this.disks.map(({ folder }) => checkWritable(folder, this.disk)),
    );
    const failures = outcomes.filter((outcome) => outcome.status === 'rejected');
    if (failures[0] && failures.length === outcomes.length) throw failures[0].reason;
    outcomes.forEach((outcome, index) => {
      if (outcome.status === 'fulfilled') return;
      this.disks[index]!.reporter.alarm(
        'unwritable',
        `${messageOf(outcome.reason)} Until then takes have one copy.`,
      );
    });
  }

  tick(now: number): void {
    for (const disk of this.disks) {
      if (now < disk.due) continue;
      // No second call goes to a disk that has not answered the first.
      disk.due = Infinity;
      void this.disk
        .freeBytes(disk.folder)
        .catch(() => null)
        .then((free) => {
          disk.free = free;
          disk.due = now + MEASURE_EVERY_SECONDS;
          const left = this.secondsLeft(free) ?? Infinity;
          const text = `${disk.folder} has room for ${left < NEARLY_FULL_SECONDS ? `${left} s` : `${Math.floor(left / 60)} min`} more. Free some.`;
          disk.reporter.watch('low', left < LOW_SECONDS && left >= NEARLY_FULL_SECONDS && text);
          disk.reporter.watch('nearly-full', left < NEARLY_FULL_SECONDS && text);
        });
    }
  }

  status(): DiskStatus[] {
    return this.disks.map(({ folder, free }) => ({
      folder,
      freeBytes: free,
      secondsLeft: this.secondsLeft(free),
    }));
  }

  private secondsLeft(free: number | null): number | null {
    const rate = this.bytesPerSecond();
    return free === null || rate === 0 ? null : Math.floor(free / rate);
  }
}
