import { checkWritable, type Disk } from '../../devices/storage/disk.js';
import { checkApart, checkMount, type MountWarning } from '../../devices/storage/mounts.js';
import type { Volume } from '../../devices/storage/volume.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import type { DiskStatus } from '../control/snapshot.js';
import type { Journal } from '../journal.js';

const MEASURE_EVERY_SECONDS = 2;
const LOW_SECONDS = 15 * 60;
const NEARLY_FULL_SECONDS = 2 * 60;

/** Alarms about the takes folder and its mirror come under these names. */
export const diskName = (index: number): string => (index === 0 ? 'disk' : 'mirror');

/** Watches the room in the takes folder and its mirror. It only warns: no take ends on an estimate. */
export class DiskSpace {
  private readonly disks;

  constructor(
    volumes: readonly Volume[],
    private readonly bytesPerSecond: () => number,
    private readonly journal: Journal,
  ) {
    this.disks = volumes.map((volume, index) => ({
      volume,
      folder: volume.root,
      reporter: journal.reporter(diskName(index)),
      free: null as number | null,
      due: 0,
    }));
  }

  /** Throws unless at least one folder takes files. */
  async check(): Promise<void> {
    const checks = this.disks.map(({ volume }) => checkWritable(volume.root, volume.disk).then(() => true));
    // A disk may be slow to wake, so one that is silent is given up only once the other has answered.
    await Promise.any(checks).catch(() => undefined);
    const outcomes = await Promise.allSettled(
      this.disks.map(async ({ volume }, index) => {
        if (!(await volume.unlessStalled(Infinity, checks[index]!)))
          throw new SiempreError(`${volume.root} does not answer.`, 'Check the disk.');
      }),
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

  /**
   * Raises an alarm for a folder whose disk is not mounted, and for a mirror on the takes' own disk. Neither is a fault
   * of a take. It lasts as long as a disk hangs, so nothing waits for it. `stateDisk` reaches the remembered mounts.
   */
  async checkMounts(stateDisk: Disk, sessionFile: string | undefined): Promise<void> {
    const alarm = (index: number, kind: string, warning: MountWarning | undefined): void => {
      if (warning)
        this.journal.takeReporter(diskName(index)).alarm(kind, `${warning.problem} ${warning.remedy}`);
    };
    const [takes, mirror] = await Promise.all(
      this.disks.map(async ({ folder, volume }, index) => {
        // A folder that cannot be looked at cannot be written either, which has its own alarm.
        const mount = await volume.disk.mountOf(folder).catch(() => undefined);
        if (mount) alarm(index, 'unmounted', await checkMount(folder, mount, stateDisk, sessionFile));
        return mount;
      }),
    );
    if (takes && mirror) alarm(1, 'same-disk', checkApart(takes, mirror));
  }

  tick(now: number): void {
    for (const disk of this.disks) {
      if (now < disk.due) continue;
      // No second call goes to a disk that has not answered the first.
      disk.due = Infinity;
      void disk.volume.disk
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
