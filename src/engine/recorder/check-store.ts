/** The results of checks are kept outside the takes. So a take is not written to, and a copy of it inherits no result. */
import { createHash } from 'node:crypto';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { makeFolders, replaceText, type Disk } from '../../devices/storage/disk.js';
import { stateFileOf } from '../../devices/storage/state-folder.js';
import { Volume } from '../../devices/storage/volume.js';
import { findingsSchema } from '../../take/check.js';
import { allFilesOf, type Manifest } from '../../take/manifest.js';
import type { Platform } from '../../take/platform.js';

const STATE_WAIT_SECONDS = 2;

/** `created` tells the take from an earlier one of its name. */
const storedSchema = z.object({
  created: z.string(),
  fingerprint: z.string(),
  checked: z.string(),
  findings: findingsSchema,
});

export type StoredCheck = z.infer<typeof storedSchema>;

/** A take is noted as due when it stops, so that the next engine checks it if this one quits first. */
const entrySchema = z.union([storedSchema, z.object({ isDue: z.literal(true) })]);

type Entry = z.infer<typeof entrySchema>;

/** This is all of take.json that a check depends on. */
export interface Contents {
  readonly digest: string;
  readonly paths: readonly string[];
}

/** What the operator may add to a take is left out. */
export function contentsOf(take: Manifest): Contents {
  const said = { rating: undefined, marks: undefined, fields: undefined, corrected: undefined };
  const digest = createHash('sha256')
    .update(JSON.stringify({ ...take, ...said }))
    .digest('hex');
  return { digest, paths: allFilesOf(take).map(({ path }) => path) };
}

/** Sums up take.json, and the size and modification time of each file. */
export async function fingerprintOf(
  folder: string,
  { digest, paths }: Contents,
  disk: Disk,
): Promise<string> {
  const hash = createHash('sha256').update(digest);
  // One call at a time leaves the disk's other to a take that is being recorded.
  for (const path of paths) {
    const facts = await disk.facts(join(folder, path)).catch(() => undefined);
    hash.update(JSON.stringify([facts?.size, facts?.modified]));
  }
  return hash.digest('hex');
}

export class CheckStore {
  private readonly known = new Map<string, Entry | undefined>();
  /** A home folder may be on a server that hangs. */
  private readonly volume: Volume;

  constructor({ time, disk }: Platform) {
    this.volume = new Volume(dirname(stateFileOf('checks', '')), time, disk);
  }

  async read(folder: string): Promise<StoredCheck | undefined> {
    const entry = await this.entryOf(folder);
    return entry && 'findings' in entry ? entry : undefined;
  }

  async isDue(folder: string): Promise<boolean> {
    return 'isDue' in ((await this.entryOf(folder)) ?? {});
  }

  private async entryOf(folder: string): Promise<Entry | undefined> {
    const { known, volume } = this;
    if (known.has(folder) || volume.isStalled) return known.get(folder);
    const reading = volume.disk
      .readText(stateFileOf('checks', folder))
      .then((text) => entrySchema.parse(JSON.parse(text)))
      .catch(() => undefined)
      .then((check) => known.set(folder, known.get(folder) ?? check));
    await volume.unlessStalled(STATE_WAIT_SECONDS, reading);
    return known.get(folder);
  }

  /** The result holds until the engine quits, even if this rejects. */
  async write(folder: string, check: Entry): Promise<void> {
    const { volume } = this;
    this.known.set(folder, check);
    if (volume.isStalled) return;
    const writing = makeFolders(volume.root, volume.disk).then(() =>
      replaceText(stateFileOf('checks', folder), `${JSON.stringify({ folder, ...check })}\n`, volume.disk),
    );
    await volume.unlessStalled(STATE_WAIT_SECONDS, writing);
  }
}
