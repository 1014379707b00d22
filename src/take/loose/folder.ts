/** Finds the recordings in a folder from a memory card. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { onFile } from '../../devices/files.js';
import { hasMediaName } from '../../devices/media/media-name.js';
import { SiempreError } from '../../support/errors.js';
import { compareNames } from '../../support/text.js';

const MOTION_NAME = /\.(tsv|csv|c3d|trc)$/i;
/** These hold small copies and thumbnails, or what was deleted. */
const COPIES = /^(sub|proxy|thmbnl|avchdtn|trash|\$recycle\.bin|system volume information)$/i;
const MAX_DEPTH = 6;
const MAX_FILES = 2000;

export function recordingsIn(folder: string, depth = 0, found: string[] = []): string[] {
  const entries = onFile('read', folder, () => readdirSync(folder, { withFileTypes: true }));
  // An alignment that was written onto the card would repeat its originals.
  if (depth > 0 && entries.some(({ name }) => name === 'take.json')) return found;
  for (const entry of entries.sort((a, b) => compareNames(a.name, b.name))) {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.')) continue;
    if (entry.isDirectory()) {
      if (depth < MAX_DEPTH && !COPIES.test(entry.name)) recordingsIn(path, depth + 1, found);
    } else if ((hasMediaName(path) || MOTION_NAME.test(path)) && found.push(path) > MAX_FILES) {
      throw new SiempreError(
        `${folder} is among more than ${MAX_FILES} recordings.`,
        'Name a smaller folder.',
      );
    }
  }
  return found;
}
