/** Every take ends here, whether it was stopped or cut off: its files are measured and get checksums. */
import { createHash } from 'node:crypto';
import { existsSync, rmSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { readingFile, syncPath } from '../devices/files.js';
import { RESERVE } from '../devices/storage/copy-folder.js';
import { UNFINISHED_RESCUE } from '../devices/storage/open-file.js';
import { systemTime } from '../devices/time.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { withEveryInstantLogged } from './coverage.js';
import { MANIFEST, writeManifest, type Manifest, type TakeFile } from './manifest.js';
import { withSpansEnded } from './open-spans.js';
import { repairFile } from './streams/index.js';
import { withTimesFromFiles } from './times.js';

const HEARTBEAT_SECONDS = 1;

/** `onBlock` is called after each megabyte. */
export function checksumOf(path: string, onBlock?: () => void): { bytes: number; sha256: string } {
  return readingFile(path, (source) => {
    const hash = createHash('sha256');
    const block = new Uint8Array(Math.min(source.size, 1 << 20));
    for (let position = 0; position < source.size; position += block.length) {
      hash.update(block.subarray(0, source.read(position, block)));
      onBlock?.();
    }
    return { bytes: source.size, sha256: hash.digest('hex') };
  });
}

/** Another PC knows that a take is still being worked on only by changes to its take.json. */
function heartbeatOf(folder: string): () => void {
  let due = systemTime.now() + HEARTBEAT_SECONDS;
  return () => {
    if (systemTime.now() < due) return;
    due = systemTime.now() + HEARTBEAT_SECONDS;
    try {
      utimesSync(join(folder, MANIFEST), new Date(), new Date());
    } catch {
      // A folder that `align` is making has no take.json yet.
    }
  };
}

/** A repaired file may be shorter than take.json said, or longer by what came after take.json was last written. */
function withListsFitted(file: TakeFile, { length: described = 0, lost = 0, gaps }: TakeFile): TakeFile {
  const { length = 0 } = file;
  if (!gaps || length === described) return file;
  const within = (spans: TakeFile['gaps'] = []): NonNullable<TakeFile['gaps']> =>
    spans
      .map((span) => ({ ...span, length: Math.min(span.length, length - span.at) }))
      .filter((span) => span.length > 0);
  const sum = (spans: readonly { length: number }[]): number =>
    spans.reduce((all, span) => all + span.length, 0);
  const undescribed = length > described ? [{ at: described, length: length - described }] : [];
  const doubtful = [...within(file.doubtful), ...undescribed];
  return {
    ...file,
    gaps: within(gaps),
    lost: Math.min(length, lost - sum(gaps) + sum(within(gaps))),
    doubtful: doubtful.length > 0 ? doubtful : undefined,
  };
}

/** With `repair`, files are first made valid. One that cannot be is kept as it is, and a fault is logged. */
export async function finalise(folder: string, take: Manifest, repair: boolean): Promise<Manifest> {
  for (const leftover of [RESERVE, `${MANIFEST}.part`]) rmSync(join(folder, leftover), { force: true });
  const faults = [...take.faults];
  const heartbeat = heartbeatOf(folder);
  let { state } = take;
  const complain = ({ input }: TakeFile, text: string): number =>
    faults.push({ source: input, kind: 'file', text, seconds: null, timecode: null });
  const files: TakeFile[] = [];
  for (let file of take.files) {
    const path = join(folder, file.path);
    if (!existsSync(path)) {
      const [saved, savedPath] = [file.path + UNFINISHED_RESCUE, path + UNFINISHED_RESCUE];
      if (existsSync(savedPath)) {
        complain(
          file,
          `${file.path} was deleted or moved, and only partly saved. ${saved} has zeros for the rest.`,
        );
        syncPath(savedPath);
        files.push({ path: saved, input: file.input, kind: 'extra', ...checksumOf(savedPath, heartbeat) });
      } else complain(file, `${file.path} was never written, or has been deleted.`);
      if (state === 'complete') state = 'cut';
      continue;
    }
    try {
      if (repair) file = withListsFitted(await repairFile(path, file), file);
    } catch (error) {
      complain(file, `${file.path} is kept as it was left: ${messageOf(error)}`);
      file = { path: file.path, input: file.input, kind: 'extra' };
    }
    syncPath(path);
    files.push({ ...file, ...checksumOf(path, heartbeat) });
  }
  const unknownFiles = take.unknownFiles?.map((file) =>
    existsSync(join(folder, file.path)) ? { ...file, ...checksumOf(join(folder, file.path)) } : file,
  );
  for (const inner of new Set(files.map(({ path }) => dirname(join(folder, path))))) syncPath(inner);
  const timed = withTimesFromFiles({ ...take, state, recorder: undefined, faults, files, unknownFiles });
  // A take that was cut off went on after its take.json was last written, for as long as its files show.
  const owedSeconds =
    state === 'recovered' && take.inputs ? Math.max(take.owedSeconds ?? 0, timed.duration) : take.owedSeconds;
  const finalised = withEveryInstantLogged(withSpansEnded({ ...timed, owedSeconds }));
  writeManifest(folder, finalised);
  syncPath(dirname(folder));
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
