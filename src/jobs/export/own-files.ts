/** Replaces the files that an export wrote, and never one that its user has added or edited. */
import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { onFile, syncFoldersOf, syncPath } from '../../devices/files.js';
import { checksumOf } from '../../take/finalise.js';
import { EXPORT_LEDGER, type Ownership, type WrittenFile } from '../output/export-ledger.js';
import { statOf } from '../output/files.js';
import { withSuffix } from '../output/target.js';

/** These files are there to be worked on. An edited one keeps its name, which its program may have open. */
export function isEditable(path: string): boolean {
  return /(\.eaf|\.TextGrid|^README\.md)$/.test(path) || isLayout(path);
}

/** ELAN rewrites these whenever a document is opened, and they hold no annotation. */
export function isLayout(path: string): boolean {
  return /(\.pfsx|_tsconf\.xml)$/.test(path);
}

export function hasChecksum(path: string, { bytes, sha256 }: { bytes?: number; sha256?: string }): boolean {
  const stats = statOf(path);
  return !!stats?.isFile() && stats.size === bytes && checksumOf(path).sha256 === sha256;
}

/** Gives the files in a folder and below it, without the hidden ones. */
export function filesIn(folder: string): string[] {
  return onFile('read', folder, () => readdirSync(folder, { withFileTypes: true }))
    .filter(({ name }) => !name.startsWith('.'))
    .flatMap((entry) =>
      entry.isDirectory()
        ? filesIn(join(folder, entry.name)).map((path) => join(entry.name, path))
        : entry.name,
    );
}

export function describeFile(folder: string, path: string): WrittenFile {
  return { path, ...checksumOf(join(folder, path)) };
}

/** Gives a warning for each edited file that is out of date, for as long as its newer version lies beside it. */
export function unmergedWarnings(folder: string, { files }: Ownership): string[] {
  return files.flatMap(({ path, beside }) =>
    beside !== undefined && existsSync(join(folder, beside))
      ? `${join(folder, path)} was edited, so it is kept, and lacks what has changed. Take that from ${beside}, and then delete ${beside}.`
      : [],
  );
}

export class OwnFiles {
  readonly warnings: string[] = [];
  private readonly known: readonly WrittenFile[];

  constructor(
    private readonly folder: string,
    private readonly earlier: Ownership = { files: [] },
  ) {
    this.known = [...earlier.files, ...(earlier.arriving ?? [])];
  }

  /** Gives the files that the user has added or edited. */
  usersFiles(): string[] {
    return filesIn(this.folder).filter((path) => !path.startsWith(EXPORT_LEDGER) && this.isUsers(path));
  }

  /** Frees a name. A file that is neither an earlier version nor the same as `fresh` is moved aside. */
  vacate(path: string, fresh?: WrittenFile): void {
    const full = join(this.folder, path);
    onFile('write', full, () => {
      if (!this.isUsers(path, fresh)) return rmSync(full, { force: true });
      const aside = freePath(full, 'edited', (free) => !!lstatSync(free, { throwIfNoEntry: false }));
      renameSync(full, aside);
      this.warnings.push(
        `${full} was not as it was exported, and is kept as ${relative(this.folder, aside)}.`,
      );
    });
  }

  /**
   * Moves `fresh` files in from `staging`, and removes the earlier ones that they do not replace. The last of them says
   * that the folder is whole, so its earlier version goes first, and it comes when the others are on the disk.
   */
  replace(staging: string, fresh: readonly WrittenFile[]): WrittenFile[] {
    const { folder } = this;
    return onFile('write', folder, () => {
      const last = fresh.at(-1)!;
      this.vacate(last.path, last);
      syncPath(folder);
      const placed = fresh.slice(0, -1).map((file) => this.place(staging, file));
      const kept = new Set([...placed, last].flatMap(({ path, beside }) => [path, beside]));
      for (const { path, beside = path } of this.known)
        for (const old of [path, beside])
          if (!kept.has(old) && !this.isUsers(old)) rmSync(join(folder, old), { force: true });
      syncFoldersOf(
        folder,
        fresh.map(({ path }) => path),
      );
      placed.push(this.place(staging, last));
      syncPath(folder);
      return placed;
    });
  }

  /** An empty file is what a copy that was cut off leaves, and holds nobody's work. */
  private isUsers(path: string, fresh?: WrittenFile): boolean {
    const full = join(this.folder, path);
    const stats = lstatSync(full, { throwIfNoEntry: false });
    if (!stats?.isFile()) return stats !== undefined;
    const versions = this.known.filter((file) => file.path === path || file.beside === path);
    if (fresh) versions.push(fresh);
    return !(versions.length > 0 && stats.size === 0) && !versions.some((file) => hasChecksum(full, file));
  }

  private place(staging: string, file: WrittenFile): WrittenFile {
    const moveTo = (path: string): void => {
      mkdirSync(dirname(join(this.folder, path)), { recursive: true });
      renameSync(join(staging, file.path), join(this.folder, path));
    };
    if (!isEditable(file.path)) this.vacate(file.path, file);
    else if (this.isUsers(file.path, file)) {
      const same = this.earlier.files.find(
        ({ path, sha256 }) => path === file.path && sha256 === file.sha256,
      );
      if (same) return same;
      if (isLayout(file.path)) return file;
      const beside = freePath(file.path, 'new', (path) => this.isUsers(path, file));
      moveTo(beside);
      return { ...file, beside };
    }
    moveTo(file.path);
    return file;
  }
}

function freePath(path: string, word: string, isTaken: (path: string) => boolean): string {
  let free = withSuffix(path, `.${word}`);
  for (let copy = 2; isTaken(free); copy++) free = withSuffix(path, `.${word}-${copy}`);
  return free;
}
