/**
 * Notices that a takes folder is not on the disk that it should be on. Device numbers change between boots, so each
 * folder's mount point is remembered, in the user's state folder.
 */
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { z } from 'zod';
import { attempt } from '../../support/errors.js';
import { refusalOf } from '../../support/refusal.js';
import { shellWord } from '../../support/text.js';
import { fileError } from '../files.js';
import { makeFolders, replaceText, type Disk, type Mount } from './disk.js';
import { stateFileOf } from './state-folder.js';

export interface MountWarning {
  readonly problem: string;
  readonly remedy: string;
}

const memory = z.object({ folder: z.string(), mountPoint: z.string() });

/** Each folder has a file of its own, so that engines which start together do not write over each other. */
const memoryPathOf = (folder: string): string => stateFileOf('mounts', folder);

/** `disk` reaches the state folder. Nothing is kept of the system's own disks, which cannot go missing. */
export async function rememberMount(folder: string, { point }: Mount, disk: Disk): Promise<void> {
  const path = memoryPathOf(folder);
  try {
    if (point === '/' || point === tmpdir()) await disk.remove(path);
    else {
      await makeFolders(dirname(path), disk);
      await replaceText(path, `${JSON.stringify({ folder, mountPoint: point })}\n`, disk);
    }
  } catch (error) {
    throw fileError(error, 'write', path);
  }
}

/** Warns on every call until the folder is back, or `rememberMount` has accepted its new place. */
export async function checkMount(
  folder: string,
  mount: Mount,
  disk: Disk,
  sessionFile = 'SESSION',
): Promise<MountWarning | undefined> {
  const text = await disk.readText(memoryPathOf(folder)).catch(() => '');
  const known = attempt(() => memory.parse(JSON.parse(text)).mountPoint);
  if (known === mount.point || (known === undefined && ['/', tmpdir()].includes(mount.point)))
    return undefined;
  // A disk that is newly mounted inside the old one is no loss.
  if (known !== undefined && !mount.point.startsWith(`${known}/`)) {
    const now = mount.point === '/' ? 'the system disk' : mount.point;
    return {
      problem: `${folder} was on the disk mounted at ${known}, and is now on ${now}.`,
      remedy: `Mount that disk. If the move is meant, run: siempre doctor --accept-disks ${shellWord(sessionFile)}`,
    };
  }
  return rememberMount(folder, mount, disk).then(
    () => undefined,
    (error: unknown) => ({
      problem: `It will go unnoticed if ${mount.point} is ever not mounted. ${refusalOf(error).problem}`,
      remedy: 'Set XDG_STATE_HOME to a folder that can be written.',
    }),
  );
}

export function checkApart(takes: Mount, mirror: Mount): MountWarning | undefined {
  if (takes.device !== mirror.device) return undefined;
  return {
    problem: `The takes and their mirror are both on the disk mounted at ${takes.point}, so one failure loses both.`,
    remedy: 'Mount the missing disk, or set mirror to a folder on another.',
  };
}
