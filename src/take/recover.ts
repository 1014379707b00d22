import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { codeOf, SiempreError } from '../support/errors.js';
import { finaliseInBackground } from './finalise.js';
import { MANIFEST, readManifest, type Manifest } from './manifest.js';

/** A running take rewrites its take.json every second. */
const QUIET_MILLISECONDS = 5000;

const RECOVERED = 'The take was cut off, and was recovered with all that had reached the disk.';

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

export function isBeingRecorded(folder: string, { state, recorder }: Manifest): boolean {
  if (state !== 'recording') return false;
  const age = Date.now() - statSync(join(folder, MANIFEST)).mtimeMs;
  if (recorder?.host !== hostname()) return age < QUIET_MILLISECONDS;
  // After a restart the number may belong to another process; a stalled or closing take gets two minutes.
  return isRunning(recorder.pid) && age < 24 * QUIET_MILLISECONDS;
}

/** Finishes a take that was cut off. One that is already finished is left as it is. */
export function recoverTake(folder: string): Promise<{ take: Manifest; recovered: boolean }> {
  return recoverSaying(folder, RECOVERED);
}

/** `text` is logged as the take's fault. */
export async function recoverSaying(
  folder: string,
  text: string,
): Promise<{ take: Manifest; recovered: boolean }> {
  const take = readManifest(folder);
  if (take.state !== 'recording') return { take, recovered: false };
  if (isBeingRecorded(folder, take)) {
    throw new SiempreError(`${folder} is still being recorded.`, 'Stop it first, with "siempre ctl stop".');
  }

  const fault = {
    source: 'take',
    kind: 'recovered',
    text,
    seconds: take.duration,
    timecode: take.endTimecode,
  };
  return {
    take: await finaliseInBackground(
      folder,
      { ...take, state: 'recovered', faults: [...take.faults, fault] },
      true,
    ),
    recovered: true,
  };
}
