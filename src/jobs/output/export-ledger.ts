/** An export has an export.json in its own folder and in each take's. They tell its files from those of its user. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { attempt } from '../../support/errors.js';
import { readLedger } from './ledger.js';

export const EXPORT_LEDGER = 'export.json';

const inside = z.string().refine((path) => !path.split('/').includes('..'));

const writtenFile = z.object({
  path: inside,
  bytes: z.number(),
  sha256: z.string(),
  /** The user had edited the file, so this version of it was put here instead. */
  beside: inside.optional(),
});

const ownership = z.object({
  files: z.array(writtenFile),
  /** These files were being put in place. The folder is unfinished until the list is gone. */
  arriving: z.array(writtenFile).optional(),
});

const ofExport = ownership.extend({
  takes: z.array(z.object({ name: z.string(), problem: z.string().optional() })),
});

const ofTake = ownership.extend({
  /** Each PC's take is known by its engine and the time of its creation. */
  origins: z.array(z.string()),
  /** This is a digest of all that the originals' take.json say of their data, fields, rating and marks. */
  source: z.string(),
  sourceStamp: z.string(),
  outputStamp: z.string(),
  startSeconds: z.number(),
  review: z.boolean(),
  warnings: z.array(z.string()),
});

export type WrittenFile = z.infer<typeof writtenFile>;
export type Ownership = z.infer<typeof ownership>;
export type ExportLedger = z.infer<typeof ofExport>;
export type TakeLedger = z.infer<typeof ofTake>;

export function exportLedgerIn(folder: string): ExportLedger | undefined {
  return readLedger(join(folder, EXPORT_LEDGER), ofExport);
}

export function takeLedgerIn(folder: string): TakeLedger | undefined {
  return readLedger(join(folder, EXPORT_LEDGER), ofTake);
}

/** Gives the ledger of each take in an export, by the name of its folder. */
export function takeLedgersIn(out: string): Map<string, TakeLedger> {
  return new Map(
    (attempt(() => readdirSync(out)) ?? []).flatMap((name) => {
      const ledger = takeLedgerIn(join(out, name));
      return ledger ? [[name, ledger]] : [];
    }),
  );
}
