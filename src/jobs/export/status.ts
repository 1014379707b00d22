/** Tells whether the folder of an exported take is still true to its originals. */
import { join } from 'node:path';
import { allFilesOf, type Manifest } from '../../take/manifest.js';
import { originOf, type Performance } from '../../take/performances.js';
import type { Ownership, TakeLedger } from '../output/export-ledger.js';
import { statOf } from '../output/files.js';
import { changeStampOf, digestOf } from '../output/ledger.js';
import { hasChecksum, isEditable } from './own-files.js';

/** An export rests on these keys of take.json. */
const TELLING_KEYS: readonly (keyof Manifest)[] = [
  ...['engine', 'created', 'state', 'rig', 'fps', 'startSeconds', 'duration', 'owedSeconds', 'inputs'],
  ...['rating', 'fields', 'corrected', 'marks', 'faults', 'files', 'unknownFiles'],
];

export function originsOf({ manifests }: Performance): string[] {
  return manifests.map(originOf);
}

/** One whose take.json cannot be read may be the ledger's take, and its check has more to say of it. */
export function mayBeOf(performance: Performance, { origins }: TakeLedger): boolean {
  const { folders, manifests } = performance;
  return manifests.length < folders.length || originsOf(performance).some((one) => origins.includes(one));
}

export function sourceDigestOf({ folders, manifests }: Performance): string {
  return digestOf([folders.length, manifests.map((take) => TELLING_KEYS.map((key) => take[key]))]);
}

function sourceFilesOf({
  folders,
  manifests,
}: Performance): { path: string; bytes?: number; sha256?: string }[] {
  return manifests.flatMap((take, at) =>
    allFilesOf(take).map((file) => ({ ...file, path: join(folders[at]!, file.path) })),
  );
}

export function sourceStampOf(performance: Performance): string {
  return changeStampOf(sourceFilesOf(performance).map(({ path }) => path));
}

export function outputStampOf(folder: string, { files }: Ownership): string {
  return changeStampOf(files.flatMap(({ path }) => (isEditable(path) ? [] : join(folder, path))));
}

/** With `mayRead`, files that were touched or copied are judged by their checksums, and otherwise count as changed. */
export function isWhole(folder: string, ledger: TakeLedger, mayRead: boolean): boolean {
  const isUntouched = outputStampOf(folder, ledger) === ledger.outputStamp;
  const isThere = (file: TakeLedger['files'][number]): boolean =>
    isEditable(file.path)
      ? (statOf(join(folder, file.path))?.size ?? 0) > 0
      : isUntouched || (mayRead && hasChecksum(join(folder, file.path), file));
  return !ledger.arriving && ledger.files.every(isThere);
}

export interface TakeTask {
  readonly performance: Performance;
  /** The take is exported to this folder. */
  readonly folder: string;
  readonly review: boolean;
}

export function isCurrent(
  { performance, folder, review }: TakeTask,
  ledger: TakeLedger,
  mayRead: boolean,
): boolean {
  return (
    ledger.source === sourceDigestOf(performance) &&
    (ledger.review || !review) &&
    isWhole(folder, ledger, mayRead) &&
    (ledger.sourceStamp === sourceStampOf(performance) ||
      (mayRead && sourceFilesOf(performance).every((file) => hasChecksum(file.path, file))))
  );
}
