/** Finds the folder for one PC's take among those that were collected before. */
import { existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { onFile, readingFile } from '../../devices/files.js';
import { readBytes } from '../../formats/bytes.js';
import { attempt, SiempreError } from '../../support/errors.js';
import { nameFault } from '../../support/file-name.js';
import { quoted } from '../../support/text.js';
import { isTake, MANIFEST, readManifest, type Manifest } from '../../take/manifest.js';
import { freeName } from '../../take/names.js';

const BLOCK_BYTES = 1 << 20;

/**
 * A PC that was restarted has two folders of one take. Any other take that is there is never written over.
 * A folder whose take.json cannot be read is chosen if the take has no other, as a power cut leaves a copy so.
 */
export function folderFor(take: Manifest, out: string): { folder: string; isUnreadable: boolean } {
  const base = nameFault(take.engine) ? 'pc' : take.engine;
  let unreadable: string | undefined;
  for (let copy = 1; ; copy++) {
    const folder = join(out, copy === 1 ? base : `${base}-${copy}`);
    if (!isTake(folder)) return { folder: unreadable ?? folder, isUnreadable: unreadable !== undefined };
    const there = attempt(() => readManifest(folder));
    if (!there) unreadable ??= folder;
    else if (there.created === take.created && there.engine === take.engine)
      return { folder, isUnreadable: false };
    else if (there.rig?.id !== take.rig?.id || (!take.rig && there.name !== take.name)) {
      throw new SiempreError(
        `${folder} holds another take, ${quoted(there.name)}.`,
        'Give another folder with --out.',
      );
    }
  }
}

/** Nothing says which take a folder without a readable take.json holds, so it is moved and not written over. */
export function moveAside(folder: string): string {
  const parent = dirname(folder);
  return onFile('write', folder, () => {
    const aside = join(parent, freeName(`.replaced-${basename(folder)}`, new Set(readdirSync(parent))));
    renameSync(folder, aside);
    return aside;
  });
}

/** A power cut leaves a file short, or with zeros in place of what had not reached the disk. */
function isRemnantOf(remnant: string, whole: string): boolean {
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

/** Removes a folder that was moved aside if it holds nothing that the new copy lacks, and returns whether it did. */
export function removeIfRedundant(aside: string, folder: string): boolean {
  const isRedundant = attempt(() =>
    readdirSync(aside).every(
      (name) => name === MANIFEST || isRemnantOf(join(aside, name), join(folder, name)),
    ),
  );
  if (isRedundant) rmSync(aside, { recursive: true, force: true });
  return isRedundant ?? false;
}
