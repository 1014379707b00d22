import { basename, join } from 'node:path';
import type { Reporter } from '../../devices/input/reporter.js';
import { replaceText } from '../../devices/storage/disk.js';
import type { TakeCopy } from '../../devices/storage/take-copy.js';
import type { TakeFolder } from '../../devices/storage/take-folder.js';
import { DEAD_SECONDS } from '../../devices/storage/volume.js';
import { SiempreError } from '../../support/errors.js';
import { MANIFEST, manifestOn, manifestText, type Manifest } from '../../take/manifest.js';
import type { Platform } from '../../take/platform.js';

const STALL_WARNING_SECONDS = 2;
/** A closing take waits this long for a stalled disk before it gives that copy up. */
const LONGEST_STALL_SECONDS = 60;
/** A disk that reads more slowly than this while a take is finalised is taken to hang. */
const SLOWEST_BYTES_A_SECOND = 1e6;

export const DISK_ALARMS = ['failed', 'stalled'] as const;

/** Says what is wrong with one copy of a take, by the kind of alarm. */
export function troublesOf(
  { failure, stalledFor, path }: TakeCopy,
  folder: TakeFolder,
): Record<(typeof DISK_ALARMS)[number], string | undefined> {
  const outcome = folder.working.length > 0 ? 'The other copy goes on.' : 'The take ends with what it holds.';
  const stall = `Nothing has reached ${path} for ${Math.round(stalledFor)} s. The take waits in memory; check the disk.`;
  return {
    failed: failure && `${failure.problem} ${outcome} ${failure.remedy}`,
    stalled: stalledFor > STALL_WARNING_SECONDS ? stall : undefined,
  };
}

/** Tells of the files that lost their names since it was last called. The first stands for all. */
export function rescueNews({ rescues, path }: TakeCopy): string | undefined {
  const [rescue] = rescues.splice(0);
  if (!rescue) return undefined;
  const { name, movedTo, isLinked } = rescue;
  const cause = movedTo === undefined ? 'deleted or renamed' : `moved to ${movedTo}`;
  const outcome = isLinked ? 'now has both names' : 'is being written again in full where it was';
  return `${join(path, name)} was ${cause}, and ${outcome}. Leave a running take alone.`;
}

/** Adds the faults that only this copy has. They are in its take.json from the start, so a crash does not hide them. */
export function withDamageOf({ shortened }: TakeCopy, take: Manifest): Manifest {
  const damage = take.files
    .filter(({ path }) => shortened.includes(path))
    .map(({ path, input }) => ({
      source: input,
      kind: 'file',
      text: `${path} was cut short by another program, and lacks what came before.`,
      seconds: null,
      timecode: null,
    }));
  return damage.length > 0 ? { ...take, faults: [...take.faults, ...damage] } : take;
}

/** A copy that was given up lacks what the operator said meanwhile. It gets that if its disk ever answers. */
async function annotateLate(copy: TakeCopy, take: Manifest): Promise<void> {
  const { created, rating, marks, fields, corrected } = take;
  const { disk } = copy.volume;
  await copy.close();
  const left = await manifestOn(disk, copy.path);
  if (left?.created === created)
    await replaceText(
      join(copy.path, MANIFEST),
      manifestText({ ...left, rating, marks, fields, corrected }),
      disk,
    );
}

/**
 * Writes out one copy and gives it its checksums, whatever the other disk does. `describe` gives the take as it then
 * stands. A copy that is left unfinished, for `recover` to finish, gives undefined if it has failed and rejects if not.
 */
export async function finaliseCopy(
  copy: TakeCopy,
  platform: Platform,
  describe: () => Manifest,
  isBroken: boolean,
): Promise<Manifest | undefined> {
  const isClosed = await copy.closeWithin(LONGEST_STALL_SECONDS);
  const take = describe();
  if (!isClosed) copy.volume.occupy(copy.path, annotateLate(copy, take));
  if (!copy.exists || !isClosed) return undefined;
  const state = (copy.failure ?? copy.shortened.length > 0) ? 'cut' : 'complete';
  // A file that would have begun after the disk failed is part of what the cut cost, and was not lost from the disk.
  const { unbegun } = copy;
  const files = take.files.filter(({ path }) => !unbegun.includes(path));
  const finalising = platform.finalise(
    copy.path,
    { ...withDamageOf(copy, take), name: basename(copy.path), state, files },
    state === 'cut' || isBroken,
  );
  copy.volume.occupy(copy.path, finalising);
  const finalised = await platform.time.within(
    LONGEST_STALL_SECONDS + copy.bytes / SLOWEST_BYTES_A_SECOND,
    finalising,
  );
  if (finalised) return finalised;
  throw new SiempreError(`Cannot finish ${copy.path}: the disk does not answer.`, 'Check it.');
}

/** An engine that quits waits here for the last copy of a take, and gives it up if its disk stays silent. */
export async function awaitOrLeave(
  copy: TakeCopy,
  closed: Promise<void>,
  reporter: Pick<Reporter, 'alarm'>,
): Promise<void> {
  const { volume, path } = copy;
  if (!volume.isHurried)
    reporter.alarm(
      'awaited',
      `Quitting waits up to ${DEAD_SECONDS} s for ${path}. The other copy is complete, so Ctrl-C is safe.`,
    );
  if (!(await volume.unlessDead(closed.then(() => true)))) copy.giveUp();
}
