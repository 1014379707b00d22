/** Everything is written in a hidden folder inside the output folder, and moves out only when it is complete. */
import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileError, onFile, syncFoldersOf, syncPath } from '../../devices/files.js';
import { makeFolders } from '../../devices/storage/disk.js';
import { SiempreError } from '../../support/errors.js';
import { isAlignment, isTake, MANIFEST, pathsOf, readManifest, realPath } from '../../take/manifest.js';
import { statOf } from '../output/files.js';
import { StagingFolder } from '../output/staging.js';

function isInside(path: string, folder: string): boolean {
  return relative(folder, path).split(sep)[0] !== '..';
}

export class OutputFolder {
  /** These files of an earlier alignment are replaced. */
  private readonly earlier: readonly string[] = [];
  private readonly isNew: boolean;
  private staging: StagingFolder | undefined;

  constructor(
    private readonly folder: string,
    force: boolean,
  ) {
    const stats = statOf(folder);
    this.isNew = !stats;
    if (!stats) return;
    if (!stats.isDirectory()) throw this.refusal('is a file');
    const names = onFile('read', folder, () => readdirSync(folder));
    if (names.some((name) => !name.startsWith('.') && isTake(join(folder, name))))
      throw this.refusal('holds takes');
    if (!isTake(folder)) return;
    const take = readManifest(folder);
    if (!isAlignment(take)) throw this.refusal('is a recorded take');
    if (!force)
      throw new SiempreError(
        `${folder} holds an earlier alignment.`,
        'Choose another --out, or add --force to replace it.',
      );
    this.earlier = pathsOf(take);
  }

  checkApartFrom(originals: readonly string[]): void {
    if (this.isNew) return;
    const isHeld = (path: string): boolean => isInside(realPath(path), realPath(this.folder));
    const held = originals.find((path) => isHeld(path) || isHeld(dirname(path)));
    if (held) throw this.refusal(`holds the original ${held}`);
  }

  /** `paths` are inside the folder. Only what an earlier alignment wrote is ever replaced. */
  checkFree(paths: readonly string[]): void {
    for (const path of [...paths, ...this.earlier]) {
      const [parent, isOurs] = [dirname(join(this.folder, path)), this.earlier.includes(path)];
      const leadsOut = existsSync(parent) && !isInside(realPath(parent), realPath(this.folder));
      if (leadsOut || (!isOurs && lstatSync(join(this.folder, path), { throwIfNoEntry: false })))
        throw this.refusal(`already has ${leadsOut ? dirname(path) : path}`);
    }
  }

  /** Returns where to write. */
  async open(): Promise<string> {
    const { folder } = this;
    await makeFolders(folder).catch((error: unknown) => Promise.reject(fileError(error, 'write', folder)));
    return (this.staging = await StagingFolder.open(folder, '.aligning-')).path;
  }

  /**
   * The old take.json is removed first and the new one comes last, so that neither describes other files, not even
   * after a power cut. The files' contents are on the disk already.
   */
  commit(paths: readonly string[]): void {
    const { folder, earlier } = this;
    const staging = this.staging?.path ?? folder;
    this.checkFree(paths);
    const move = (path: string): void => {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      renameSync(join(staging, path), join(folder, path));
    };
    onFile('write', folder, () => {
      for (const path of earlier) rmSync(join(folder, path), { force: true });
      if (earlier.length > 0) syncPath(folder);
      paths.forEach(move);
      syncFoldersOf(folder, paths);
      move(MANIFEST);
      this.staging?.remove();
      syncPath(folder);
    });
  }

  close(): void {
    if (!this.staging) return;
    this.staging.remove();
    if (this.isNew && readdirSync(this.folder).length === 0) rmdirSync(this.folder);
  }

  private refusal(what: string): SiempreError {
    return new SiempreError(`${this.folder} ${what}.`, 'Give --out a folder of its own.');
  }
}
