import { fileError } from '../../devices/files.js';
import { failure, type Finding } from '../../devices/input/finding.js';
import { checkWritable, systemDisk, type Mount } from '../../devices/storage/disk.js';
import { checkApart, checkMount, rememberMount, type MountWarning } from '../../devices/storage/mounts.js';
import { refusedNames, type UsedName } from '../../devices/storage/refused-names.js';
import { writingSpeed } from '../../devices/storage/speed.js';
import { diskName } from '../../engine/recorder/disk-space.js';
import type { Session } from '../../engine/session/schema.js';
import { bytesText, durationText } from '../../support/quantities.js';

const MAX_TRIAL_BYTES = 512 << 20;
/** The disk should be this many times faster than the session needs. */
const HEADROOM = 2;
const ENOUGH_ROOM_SECONDS = 3600;
const MIN_ROOM_SECONDS = 300;

export async function checkDisk(subject: string, folder: string, bytesPerSecond: number): Promise<Finding[]> {
  try {
    await checkWritable(folder);
    const free = await systemDisk.freeBytes(folder);
    const speed = await writingSpeed(folder, Math.min(MAX_TRIAL_BYTES, free / 4));
    const room = free / bytesPerSecond;
    const roomy = {
      subject,
      detail: `${folder}: ${bytesText(free)} free${Number.isFinite(room) ? `, ${durationText(room)} of this session` : ''}`,
    };
    const fast = {
      subject,
      detail: `writes ${bytesText(speed)}/s; the session needs ${bytesText(bytesPerSecond)}/s`,
    };
    return [
      room >= ENOUGH_ROOM_SECONDS
        ? { ...roomy, verdict: 'ok' }
        : {
            ...roomy,
            verdict: room < MIN_ROOM_SECONDS ? 'fail' : 'warn',
            remedy: 'Free some room, or choose another disk.',
          },
      speed >= HEADROOM * bytesPerSecond
        ? { ...fast, verdict: 'ok' }
        : { ...fast, verdict: 'fail', remedy: 'Use a faster disk, or record less.' },
    ];
  } catch (error) {
    return [failure(subject, fileError(error, 'write', folder))];
  }
}

function foldersOf({ takes, mirror }: Session): { subject: string; folder: string }[] {
  return [takes, ...(mirror ? [mirror] : [])].map((folder, index) => ({ subject: diskName(index), folder }));
}

export async function checkMounts(session: Session): Promise<Finding[]> {
  const findings: Finding[] = [];
  const warn = (subject: string, warning: MountWarning | undefined): void => {
    if (warning) findings.push({ subject, verdict: 'warn', detail: warning.problem, remedy: warning.remedy });
  };
  const mounts: Mount[] = [];
  for (const { subject, folder } of foldersOf(session)) {
    // A folder that cannot be looked at fails the check of its disk.
    const mount = await systemDisk.mountOf(folder).catch(() => undefined);
    if (!mount) continue;
    mounts.push(mount);
    warn(subject, await checkMount(folder, mount, systemDisk, session.file));
  }
  if (mounts[0] && mounts[1]) warn('mirror', checkApart(mounts[0], mounts[1]));
  return findings;
}

/** Takes the disks that the folders are on now for the right ones. */
export async function acceptMounts(session: Session): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { subject, folder } of foldersOf(session)) {
    try {
      const mount = await systemDisk.mountOf(folder);
      await rememberMount(folder, mount, systemDisk);
      findings.push({
        subject,
        verdict: 'ok',
        detail: `${folder} is now expected on the disk mounted at ${mount.point}`,
      });
    } catch (error) {
      findings.push(failure(subject, fileError(error, 'read', folder)));
    }
  }
  return findings;
}

export async function checkNames(session: Session, names: readonly UsedName[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { subject, folder } of foldersOf(session))
    findings.push(...(await refusedNames(names, folder, systemDisk)).map((error) => failure(subject, error)));
  return findings;
}
