import { basename, join } from 'node:path';
import { fileError } from '../devices/files.js';
import { systemDisk, type Disk } from '../devices/storage/disk.js';
import { codeOf, messageOf } from '../support/errors.js';
import { bytesOf, MANIFEST, parseManifest, unknownFileWarnings, type Manifest } from './manifest.js';
import { tracksOf } from './recorded-tracks.js';
import { isBeingRecorded } from './recover.js';

export interface TakeSummary {
  readonly name: string;
  readonly folder: string;
  /** An `unfinished` take needs `siempre recover`. */
  readonly state: Manifest['state'] | 'unfinished' | 'unreadable';
  /** All PCs share these in a take that a rig started. `rigPcs` are the PCs that it was meant for. */
  readonly rigId: string | null;
  readonly rigName: string | null;
  readonly rigPcs: readonly string[];
  readonly created: string | null;
  readonly startTimecode: string | null;
  readonly endTimecode: string | null;
  readonly fps: string | null;
  readonly duration: number;
  readonly rating: Manifest['rating'];
  readonly inputs: readonly string[];
  readonly bytes: number;
  readonly marks: number;
  readonly notes: readonly string[];
  readonly faults: readonly string[];
  readonly warnings?: readonly string[];
}

export function summarise(folder: string, take: Manifest): TakeSummary {
  const { created, startTimecode, endTimecode, fps, duration, rating, marks } = take;
  return {
    name: basename(folder),
    folder,
    state: take.state === 'recording' && !isBeingRecorded(folder, take) ? 'unfinished' : take.state,
    rigId: take.rig?.id ?? null,
    rigName: take.rig?.name ?? null,
    rigPcs: take.rig?.pcs ?? [],
    created,
    startTimecode,
    endTimecode,
    fps,
    duration,
    rating,
    inputs: [...new Set(tracksOf({ folder, manifest: take }).map(({ input }) => input))],
    bytes: bytesOf(take),
    marks: marks.filter(({ kind }) => kind === 'mark').length,
    notes: marks.filter(({ kind }) => kind === 'note').map(({ label }) => label),
    faults: take.faults.map(({ source, text }) => `${source}: ${text}`),
    ...(take.unknownFiles && { warnings: unknownFileWarnings(take, folder) }),
  };
}

export async function manifestOn(disk: Disk, folder: string): Promise<Manifest | undefined> {
  const path = join(folder, MANIFEST);
  try {
    return parseManifest(await disk.readText(path), path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw fileError(error, 'read', path);
  }
}

/** Lists the takes directly inside a folder, the oldest first. */
export async function listTakes(root: string, disk = systemDisk): Promise<TakeSummary[]> {
  const names = await disk
    .list(root)
    .catch((error: unknown) => Promise.reject(fileError(error, 'read', root)));
  const takes: TakeSummary[] = [];
  for (const name of names.sort()) {
    const folder = join(root, name);
    try {
      const take = await manifestOn(disk, folder);
      if (take) takes.push(summarise(folder, take));
    } catch (error) {
      const rig = { rigId: null, rigName: null, rigPcs: [] };
      const times = { created: null, startTimecode: null, endTimecode: null, fps: null, duration: 0 };
      const empty = { rating: null, inputs: [], bytes: 0, marks: 0, notes: [] };
      takes.push({
        name,
        folder,
        state: 'unreadable',
        ...rig,
        ...times,
        ...empty,
        faults: [messageOf(error)],
      });
    }
  }
  return takes.sort((a, b) => (a.created ?? '').localeCompare(b.created ?? ''));
}
