import { randomBytes } from 'node:crypto';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError } from '../files.js';
import { systemTime } from '../time.js';
import { checkWritable } from './disk.js';

const BLOCK_BYTES = 8 << 20;
const TRIAL_SECONDS = 2;

/** Measures the bytes a second that reach the medium, with a sync after every block as a take has. */
export async function writingSpeed(folder: string, maxBytes: number): Promise<number> {
  await checkWritable(folder);
  const path = join(folder, `.trial-${process.pid}-${randomBytes(4).toString('hex')}`);
  const block = randomBytes(Math.ceil(Math.min(BLOCK_BYTES, maxBytes)));
  try {
    const file = await open(path, 'wx');
    const started = systemTime.now();
    let written = 0;
    try {
      while (written < maxBytes && systemTime.now() - started < TRIAL_SECONDS) {
        written += (await file.write(block)).bytesWritten;
        await file.datasync();
      }
      return written / (systemTime.now() - started);
    } finally {
      await file.close();
    }
  } catch (error) {
    throw fileError(error, 'write', folder);
  } finally {
    await rm(path, { force: true });
  }
}
