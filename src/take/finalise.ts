/** Every take ends here, whether it was stopped or cut off: its files are measured and get checksums. */
import { createHash } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { readingFile } from '../devices/files.js';
import { RESERVE } from '../devices/storage/take-copy.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { MANIFEST, writeManifest, type Manifest, type TakeFile } from './manifest.js';
import { repairFile } from './streams/index.js';
import { withTimesFromFiles } from './times.js';

export function checksumOf(path: string): { bytes: number; sha256: string } {
  return readingFile(path, (source) => {
    const hash = createHash('sha256');
    const block = new Uint8Array(1 << 20);
    for (let position = 0; position < source.size; position += block.length) {
      hash.update(block.subarray(0, source.read(position, block)));
    }
    return { bytes: source.size, sha256: hash.digest('hex') };
  });
}

/** With `repair`, files are first made valid. One that cannot be is kept as it is, and a fault is logged. */
export async function finalise(folder: string, take: Manifest, repair: boolean): Promise<Manifest> {
  for (const leftover of [RESERVE, `${MANIFEST}.part`]) rmSync(join(folder, leftover), { force: true });
  const faults = [...take.faults];
  const complain = ({ input }: TakeFile, text: string): number =>
    faults.push({ source: input, kind: 'file', text, seconds: null, timecode: null });
  const files: TakeFile[] = [];
  for (let file of take.files) {
    const path = join(folder, file.path);
    if (!existsSync(path)) {
      complain(file, `${file.path} was never written.`);
      continue;
    }
    try {
      if (repair) file = await repairFile(path, file);
    } catch (error) {
      complain(file, `${file.path} is kept as it was left: ${messageOf(error)}`);
      file = { path: file.path, input: file.input, kind: 'extra' };
    }
    files.push({ ...file, ...checksumOf(path) });
  }
  const unknownFiles = take.unknownFiles?.map((file) =>
    existsSync(join(folder, file.path)) ? { ...file, ...checksumOf(join(folder, file.path)) } : file,
  );
  const finalised = withTimesFromFiles({ ...take, recorder: undefined, faults, files, unknownFiles });
  writeManifest(folder, finalised);
  return finalised;
}

export type FinaliseJob = Parameters<typeof finalise>;
export type FinaliseOutcome = { take: Manifest } | { problem: string; remedy: string };

/** Finalises on a thread of its own, because reading a whole take or a failing disk must not delay the next take. */
export function finaliseInBackground(...job: FinaliseJob): Promise<Manifest> {
  return new Promise((resolve, reject) => {
    new Worker(new URL('./finalise-thread.js', import.meta.url), { workerData: job, execArgv: [] })
      .on('message', (outcome: FinaliseOutcome) => {
        if ('take' in outcome) resolve(outcome.take);
        else reject(new SiempreError(outcome.problem, outcome.remedy));
      })
      .on('error', reject);
  });
}
