import { basename } from 'node:path';
import type { TakeCopy } from '../../devices/storage/take-copy.js';
import type { TakeFolder } from '../../devices/storage/take-folder.js';
import { SiempreError } from '../../support/errors.js';
import type { Manifest } from '../../take/manifest.js';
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

/**
 * Writes out one copy and gives it its checksums, whatever the other disk does. `describe` gives the take as it then
 * stands. It rejects if the copy is left unfinished, for `recover` to finish.
 */
export async function finaliseCopy(
  copy: TakeCopy,
  platform: Platform,
  describe: () => Manifest,
  isBroken: boolean,
): Promise<Manifest | undefined> {
  const isClosed = await copy.closeWithin(LONGEST_STALL_SECONDS);
  const take = describe();
  if (!copy.exists || !isClosed) return undefined;
  const damage = take.files
    .filter(({ path }) => copy.shortened.has(path))
    .map(({ path, input }) => ({
      source: input,
      kind: 'file',
      text: `${path} was cut short by another program, and lacks what came before.`,
      seconds: null,
      timecode: null,
    }));
  const state = (copy.failure ?? damage.length > 0) ? 'cut' : 'complete';
  const finalising = platform.finalise(
    copy.path,
    { ...take, name: basename(copy.path), state, faults: [...take.faults, ...damage] },
    state === 'cut' || isBroken,
  );
  const finalised = await platform.time.within(
    LONGEST_STALL_SECONDS + copy.bytes / SLOWEST_BYTES_A_SECOND,
    finalising,
  );
  if (finalised) return finalised;
  throw new SiempreError(`Cannot finish ${copy.path}: the disk does not answer.`, 'Check it.');
}
