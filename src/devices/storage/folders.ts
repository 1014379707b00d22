import { mkdir, rm, statfs, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { fileError } from '../files.js';

/** Like `mkdir -p`. Node's own recursive form never returns for some paths under /proc. */
export async function makeFolders(path: string): Promise<void> {
  const make = (): Promise<void> =>
    mkdir(path).catch((error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
  try {
    await make();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || dirname(path) === path) throw error;
    await makeFolders(dirname(path));
    await make();
  }
}

/** Makes the folder if need be, and proves by writing that it takes files. */
export async function checkWritable(folder: string): Promise<void> {
  const probe = join(folder, `.probe-${process.pid}`);
  try {
    await makeFolders(folder);
    await writeFile(probe, 'siempre');
  } catch (error) {
    throw fileError(error, 'write', folder);
  } finally {
    await rm(probe, { force: true }).catch(() => undefined);
  }
}

export async function freeBytes(folder: string): Promise<number> {
  const { bavail, bsize } = await statfs(folder);
  return bavail * bsize;
}
