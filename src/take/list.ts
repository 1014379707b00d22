import { basename, join } from 'node:path';
import { fileError } from '../devices/files.js';
import { messageOf } from '../support/errors.js';
import type { TakeCheck } from './check.js';
import { bytesOf, MANIFEST, manifestOn, unknownFileWarnings, type Manifest } from './manifest.js';
import { systemPlatform } from './platform.js';
import { tracksOf } from './recorded-tracks.js';
import { isBeingRecorded } from './recover.js';
import { lackOf, shortfallsOf, storedCoverage } from './shortfalls.js';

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
  /** Only a take of a study has these. */
  readonly fields?: Manifest['fields'];
  readonly inputs: readonly string[];
  readonly bytes: number;
  readonly marks: number;
  readonly notes: readonly string[];
  readonly faults: readonly string[];
  /** Where inputs are short, `short` has a sentence for each, and `shortInputs` names those that lack data. */
  readonly short?: readonly string[];
  readonly shortInputs?: readonly string[];
  readonly warnings?: readonly string[];
  /** An engine gives this when asked. */
  readonly check?: TakeCheck;
}

export async function summarise(
  folder: string,
  take: Manifest,
  platform = systemPlatform,
): Promise<TakeSummary> {
  const isUnfinished = take.state === 'recording' && !(await isBeingRecorded(folder, take, platform));
  // Its engine may have finished it just before it let go of it.
  const latest = isUnfinished ? await manifestOn(platform.disk, folder) : undefined;
  if (latest && latest.state !== 'recording') return summarise(folder, latest, platform);
  const { created, startTimecode, endTimecode, fps, duration, rating, marks } = take;
  const short = shortfallsOf(take);
  const lacking = short.length > 0 ? storedCoverage(take).filter((input) => lackOf(input) > 0) : [];
  return {
    name: basename(folder),
    folder,
    state: isUnfinished ? 'unfinished' : take.state,
    rigId: take.rig?.id ?? null,
    rigName: take.rig?.name ?? null,
    rigPcs: take.rig?.pcs ?? [],
    created,
    startTimecode,
    endTimecode,
    fps,
    duration,
    rating,
    ...(take.fields && { fields: take.fields }),
    inputs: [...new Set(tracksOf({ folder, manifest: take }).map(({ input }) => input))],
    bytes: bytesOf(take),
    marks: marks.filter(({ kind }) => kind === 'mark').length,
    notes: marks.filter(({ kind }) => kind === 'note').map(({ label }) => label),
    faults: take.faults.map(({ source, text }) => `${source}: ${text}`),
    ...(short.length > 0 && { short, shortInputs: lacking.map(({ input }) => input) }),
    ...(take.unknownFiles && { warnings: unknownFileWarnings(take, folder) }),
  };
}

function unreadable(folder: string, error: unknown): TakeSummary {
  const rig = { rigId: null, rigName: null, rigPcs: [] };
  const times = { created: null, startTimecode: null, endTimecode: null, fps: null, duration: 0 };
  const empty = { rating: null, inputs: [], bytes: 0, marks: 0, notes: [] };
  return {
    name: basename(folder),
    folder,
    state: 'unreadable',
    ...rig,
    ...times,
    ...empty,
    faults: [messageOf(error)],
  };
}

/** This holds the summaries of finished takes by their folders, each with the state of the take.json that it is of. */
export type SummaryCache = Map<string, { readonly version: string; readonly summary: TakeSummary }>;

/** Lists the takes directly inside a folder, the oldest first. With a `cache`, only those that have changed are read. */
export async function listTakes(
  root: string,
  platform = systemPlatform,
  cache?: SummaryCache,
): Promise<TakeSummary[]> {
  const { disk } = platform;
  const names = await disk
    .list(root)
    .catch((error: unknown) => Promise.reject(fileError(error, 'read', root)));
  const takes: Promise<TakeSummary>[] = [];
  for (const folder of names
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(root, name))) {
    const version = cache && (await disk.facts(join(folder, MANIFEST)).then(JSON.stringify, () => undefined));
    const known = cache?.get(folder);
    if (known && known.version === version) {
      takes.push(Promise.resolve(known.summary));
      continue;
    }
    const reading = manifestOn(disk, folder);
    // The manifests are read one by one, but takes that need watching are all watched at once.
    if ((await reading.catch(() => null)) === undefined) continue;
    takes.push(
      reading
        .then(async (take) => {
          const summary = await summarise(folder, take!, platform);
          if (version !== undefined && take!.state !== 'recording') cache?.set(folder, { version, summary });
          return summary;
        })
        .catch((error: unknown) => unreadable(folder, error)),
    );
  }
  return (await Promise.all(takes)).sort((a, b) => (a.created ?? '').localeCompare(b.created ?? ''));
}
