import { randomFillSync } from 'node:crypto';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError } from '../../devices/files.js';
import { checkWritable, systemDisk } from '../../devices/storage/disk.js';
import { systemTime } from '../../devices/time.js';
import { bytesText, durationText } from '../../support/quantities.js';
import type { Finding } from '../../devices/input/finding.js';

const BLOCK_BYTES = 8 * 1024 * 1024;
const MAX_BLOCKS = 64;
const MAX_SECONDS = 2;
/** The disk should be this many times faster than the session needs, and have this many seconds of room. */
const HEADROOM = 2;
const ENOUGH_ROOM = 3600;
const MIN_ROOM = 300;

/** Bytes a second that reach the medium, with a sync after every block as a take has. */
async function writingSpeed(folder: string, free: number): Promise<number> {
  const path = join(folder, `.speed-${process.pid}`);
  const block = randomFillSync(new Uint8Array(Math.min(BLOCK_BYTES, Math.ceil(free / 4))));
  const file = await open(path, 'w');
  const started = systemTime.now();
  let written = 0;
  try {
    while (
      written < Math.min(MAX_BLOCKS * BLOCK_BYTES, free / 4) &&
      systemTime.now() - started < MAX_SECONDS
    ) {
      written += (await file.write(block)).bytesWritten;
      await file.datasync();
    }
    return written / (systemTime.now() - started);
  } finally {
    await file.close();
    await rm(path, { force: true });
  }
}

export async function checkDisk(subject: string, folder: string, bytesPerSecond: number): Promise<Finding[]> {
  try {
    await checkWritable(folder);
    const free = await systemDisk.freeBytes(folder);
    const speed = await writingSpeed(folder, free);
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
      room >= ENOUGH_ROOM
        ? { ...roomy, verdict: 'ok' }
        : {
            ...roomy,
            verdict: room < MIN_ROOM ? 'fail' : 'warn',
            remedy: 'Free some room, or choose another disk.',
          },
      speed >= HEADROOM * bytesPerSecond
        ? { ...fast, verdict: 'ok' }
        : { ...fast, verdict: 'fail', remedy: 'Use a faster disk, or record less.' },
    ];
  } catch (error) {
    const { problem, remedy } = fileError(error, 'write', folder);
    return [{ subject, verdict: 'fail', detail: problem, remedy }];
  }
}
