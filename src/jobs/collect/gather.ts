/** Collects the parts of one take for `collect --all`, and notes that they were found whole. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { CopyStopped, remoteText, type RemoteFolder } from '../../devices/network/rsync.js';
import { attempt, messageOf } from '../../support/errors.js';
import { bytesOf, pathsOf, readManifest, takesAt, type Manifest } from '../../take/manifest.js';
import { changeStampOf, digestOf, readLedger, writeLedger } from '../output/ledger.js';
import type { ProgressOptions } from '../progress.js';
import { collectTake, damageText, type Collected } from './collect.js';

const LEDGER = '.collected.json';

const ledger = z.object({
  /** This is a digest of what the PCs offered and of the files here, from when all were verified. */
  verified: z.string().optional(),
  lastSaid: z.array(
    z.object({
      origin: z.string(),
      rating: z.enum(['good', 'bad']).nullable(),
      fields: z.record(z.string(), z.string()).optional(),
    }),
  ),
});

export interface Offer {
  readonly place: RemoteFolder;
  readonly manifest: Manifest;
}

export interface GatherTask {
  readonly offers: readonly Offer[];
  /** It gets a folder for each PC. */
  readonly folder: string;
  readonly ssh: string | undefined;
}

export interface Gathered {
  readonly pcs: Collected[];
  readonly problems: string[];
  readonly warnings: string[];
}

export function partsIn(folder: string): { folder: string; manifest: Manifest }[] {
  return (attempt(() => takesAt(folder)) ?? []).flatMap(
    (own) => attempt(() => ({ folder: own, manifest: readManifest(own) })) ?? [],
  );
}

function digestFor({ offers, folder }: GatherTask): string {
  const paths = partsIn(folder).flatMap((part) =>
    pathsOf(part.manifest).map((path) => join(part.folder, path)),
  );
  return digestOf([offers.map(({ manifest }) => manifest), changeStampOf(paths)]);
}

export function isGathered(task: GatherTask): boolean {
  return readLedger(join(task.folder, LEDGER), ledger)?.verified === digestFor(task);
}

export async function gather(
  task: GatherTask,
  { signal, onProgress }: Required<ProgressOptions>,
): Promise<Gathered> {
  const { offers, folder, ssh } = task;
  const said = new Map(readLedger(join(folder, LEDGER), ledger)?.lastSaid.map((one) => [one.origin, one]));
  const gathered: Gathered = { pcs: [], problems: [], warnings: [] };
  const total = offers.reduce((sum, { manifest }) => sum + bytesOf(manifest), 1);
  let done = 0;
  const note = (verified?: string): void => {
    if (existsSync(folder)) writeLedger(join(folder, LEDGER), { verified, lastSaid: [...said.values()] });
  };
  for (const { place, manifest } of offers) {
    const { created, rating, fields } = manifest;
    const origin = `${remoteText(place)} ${created}`;
    try {
      const copy = await collectTake(place, folder, {
        ssh,
        lastSaid: said.get(origin),
        stoppable: (work) => work(signal),
        warn: (text) => gathered.warnings.push(text),
        onProgress: (share) => onProgress((done + share * bytesOf(manifest)) / total),
      });
      said.set(origin, { origin, rating, fields });
      note();
      gathered.pcs.push(copy);
      gathered.warnings.push(...copy.short.map((text) => `On ${copy.pc}, ${text}.`));
      if (copy.damage.length > 0) gathered.problems.push(damageText(place, copy));
    } catch (error) {
      if (error instanceof CopyStopped) throw error;
      gathered.problems.push(messageOf(error));
    }
    done += bytesOf(manifest);
  }
  if (gathered.problems.length === 0) note(digestFor(task));
  return gathered;
}
