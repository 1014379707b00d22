/** exFAT, FAT, NTFS and SMB refuse some characters in names, by their mount options, so the disk itself is asked. */
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { Disk } from './disk.js';

const DOUBTED = /["*:<>?\\|]|[. ]$/g;

/** A name of the user's, which becomes that of a file or folder. */
export interface UsedName {
  readonly role: 'take' | 'session' | 'input' | 'channel';
  readonly name: string;
  /** Nothing is appended to it, so its last character is that of a folder's name. */
  readonly isWhole: boolean;
}

export function doubtedIn({ name, isWhole }: UsedName): string[] {
  return [...new Set((isWhole ? name : `${name}-`).match(DOUBTED))];
}

/** Gives a name that every disk takes. */
export function portableName(name: string): string {
  return name.replace(DOUBTED, '_');
}

/** Some disks change a name where others refuse it, so the file has to be listed as it was named. */
async function keepsName(folder: string, ending: string, disk: Disk): Promise<boolean> {
  const name = `.probe-${randomUUID()}${ending}`;
  try {
    await disk.writeFile(join(folder, name), '');
    return (await disk.list(folder)).includes(name);
  } catch {
    return false;
  } finally {
    await disk.remove(join(folder, name)).catch(() => undefined);
  }
}

function refusal({ role, name }: UsedName, character: string, folder: string): SiempreError {
  const ending = { '.': 'ends with a dot', ' ': 'ends with a space' }[character];
  const what = ending ?? `has the character ${character === '"' ? `'"'` : `"${character}"`}`;
  const remedy = { take: 'Choose another.', session: 'Set another name in the session file.' }[
    role as string
  ];
  return new SiempreError(
    `The ${role} name ${quoted(name)} ${what}, which the disk of ${folder} refuses.`,
    remedy ?? 'Rename it in the session file.',
  );
}

/** Gives an error for each name that the folder's disk refuses. The disk is not touched for ordinary names. */
export async function refusedNames(
  names: readonly UsedName[],
  folder: string,
  disk: Disk,
): Promise<SiempreError[]> {
  const refused = new Set<string>();
  for (const character of new Set(names.flatMap(doubtedIn)))
    if (!(await keepsName(folder, /[. ]/.test(character) ? character : `${character}x`, disk)))
      refused.add(character);
  // A disk that is full or read-only refuses every name, and other checks tell of that.
  if (refused.size === 0 || !(await keepsName(folder, '', disk))) return [];
  return names.flatMap((used) => {
    const character = doubtedIn(used).find((doubted) => refused.has(doubted));
    return character === undefined ? [] : refusal(used, character, folder);
  });
}
