/** A job on many takes notes what it has done in small JSON files, so that its next run can go on from there. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { z } from 'zod';
import { replaceFile } from '../../devices/files.js';
import { attempt } from '../../support/errors.js';
import { statOf } from './files.js';

export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}

/** This changes whenever one of the files is written to, and also when they are only copied. */
export function changeStampOf(paths: readonly string[]): string {
  return digestOf(paths.map(statOf).map((stats) => [stats?.size, stats?.mtimeMs, stats?.ctimeMs]));
}

/** Gives undefined for a ledger that is missing or damaged. */
export function readLedger<T>(path: string, schema: z.ZodType<T>): T | undefined {
  return attempt(() => schema.parse(JSON.parse(readFileSync(path, 'utf8'))));
}

export function writeLedger(path: string, ledger: object): void {
  replaceFile(path, `${JSON.stringify(ledger, null, 2)}\n`);
}
