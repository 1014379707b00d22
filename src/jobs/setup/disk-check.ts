import { fileError } from '../../devices/files.js';
import { failure, type Finding } from '../../devices/input/finding.js';
import { checkWritable, systemDisk } from '../../devices/storage/disk.js';
import { writingSpeed } from '../../devices/storage/speed.js';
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
