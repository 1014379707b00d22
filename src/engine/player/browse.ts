import { readdir, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileError } from '../../devices/files.js';
import { hasVideoName } from '../../devices/media/media-name.js';
import { SiempreError } from '../../support/errors.js';
import { MANIFEST } from '../../take/manifest.js';
import type { FolderEntry, FolderListing } from '../control/snapshot.js';

const PLAYABLE = /\.(tsv|c3d|trc|csv|txt|wav|bwf)$/i;
const MAX_ENTRIES = 2000;

let isBrowsing = false;

/** A folder on a disk that hangs keeps one of Node's four file threads, and a take needs the others. */
export async function browse(given: string): Promise<FolderListing> {
  if (isBrowsing) throw new SiempreError('The last folder has not answered yet.', 'Wait, or check its disk.');
  isBrowsing = true;
  return listingOf(given).finally(() => (isBrowsing = false));
}

/** Lists a folder on the engine's PC for the file picker. */
async function listingOf(given: string): Promise<FolderListing> {
  const folder = resolve(given);
  const found = await readdir(folder, { withFileTypes: true }).catch((error: unknown) =>
    Promise.reject(fileError(error, 'read', folder)),
  );
  const entries: FolderEntry[] = [];
  for (const entry of found.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))) {
    const { name } = entry;
    const path = join(folder, name);
    if (name.startsWith('.') || entries.length === MAX_ENTRIES) continue;
    const target = entry.isSymbolicLink() ? await stat(path).catch(() => entry) : entry;
    if (target.isDirectory()) {
      const isTake = (await stat(join(path, MANIFEST)).catch(() => undefined)) !== undefined;
      entries.push({ name, path, kind: isTake ? 'take' : 'folder' });
    } else if (PLAYABLE.test(name) || hasVideoName(name)) entries.push({ name, path, kind: 'file' });
  }
  const up: FolderEntry = { name: '..', path: resolve(folder, '..'), kind: 'folder' };
  const folders = entries.filter(({ kind }) => kind === 'folder');
  return { folder, entries: [up, ...folders, ...entries.filter(({ kind }) => kind !== 'folder')] };
}
