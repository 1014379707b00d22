/** Finds the folder for one PC's take among those that were collected before. */
import { existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { onFile, readingFile } from '../../devices/files.js';
import { readBytes } from '../../formats/bytes.js';
import { attempt, SiempreError } from '../../support/errors.js';
import { nameFault } from '../../support/file-name.js';
import { quoted } from '../../support/text.js';
import { isTake, LaterFormat, MANIFEST, pathsOf, readManifest, type Manifest } from '../../take/manifest.js';
import { freeName } from '../../take/names.js';

const BLOCK_BYTES = 1 << 20;

function folderNameOf({ engine }: Manifest): string {
  return nameFault(engine) ? 'pc' : engine;
}

function manifestIfReadable(folder: string): Manifest | undefined {
  try {
    return readManifest(folder);
  } catch (error) {
    if (!(error instanceof LaterFormat)) return undefined;
    throw new SiempreError(error.problem, 'Give another folder with --out, or update siempre.');
  }
}

/**
 * A PC that was restarted has two folders of one take. Any other take that is there is never written over.
 * A folder whose take.json cannot be read is chosen if the take has no other, as a power cut leaves a copy so.
 * `earlier` is the take.json of a copy that the folder already holds.
 */
export function folderFor(take: Manifest, out: string): { folder: string; earlier?: Manifest } {
  const base = folderNameOf(take);
  let unreadable: string | undefined;
  for (let copy = 1; ; copy++) {
    const folder = join(out, copy === 1 ? base : `${base}-${copy}`);
    if (!isTake(folder)) return { folder: unreadable ?? folder };
    const there = manifestIfReadable(folder);
    if (!there) unreadable ??= folder;
    else if (there.created === take.created && there.engine === take.engine)
      return { folder, earlier: there };
    else if (there.rig?.id !== take.rig?.id || (!take.rig && there.name !== take.name)) {
      throw new SiempreError(
        `${folder} holds another take, ${quoted(there.name)}.`,
        'Give another folder with --out.',
      );
    }
  }
}

export function isInTheWay(folder: string, take: Manifest): boolean {
  return pathsOf(take).some((path) => existsSync(join(folder, path)));
}

/** A folder that may hold something that the new copy lacks is moved, and not written over. */
export function moveAside(folder: string): string {
  const parent = dirname(folder);
  return onFile('write', folder, () => {
    const aside = join(parent, freeName(`.replaced-${basename(folder)}`, new Set(readdirSync(parent))));
    renameSync(folder, aside);
    return aside;
  });
}

/** A power cut leaves a file short, or with zeros in place of what had not reached the disk. */
export function isRemnantOf(remnant: string, whole: string): boolean {
  if (!existsSync(whole)) return false;
  if (statSync(remnant).isDirectory())
    return readdirSync(remnant).every((name) => isRemnantOf(join(remnant, name), join(whole, name)));
  return readingFile(remnant, (left) =>
    readingFile(whole, (right) => {
      for (let at = 0; at < left.size; at += BLOCK_BYTES) {
        const [ours, theirs] = [readBytes(left, at, BLOCK_BYTES), readBytes(right, at, BLOCK_BYTES)];
        const isSame = Buffer.compare(ours, theirs) === 0;
        if (!isSame && ours.some((byte, index) => byte !== 0 && byte !== theirs[index])) return false;
      }
      return true;
    }),
  );
}

/**
 * Removes a folder that was moved aside if it holds nothing that the new copy lacks, and returns whether it did.
 * With `isMerged`, what its take.json said is in the new one.
 */
export function removeIfRedundant(aside: string, folder: string, isMerged: boolean): boolean {
  const isRedundant = attempt(() =>
    readdirSync(aside).every(
      (name) => (isMerged && name === MANIFEST) || isRemnantOf(join(aside, name), join(folder, name)),
    ),
  );
  if (isRedundant) rmSync(aside, { recursive: true, force: true });
  return isRedundant ?? false;
}
