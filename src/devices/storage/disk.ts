import type { BigIntStats } from 'node:fs';
import {
  link,
  mkdir,
  open,
  readdir,
  readFile,
  readlink,
  realpath,
  rename,
  rm,
  stat,
  statfs,
  writeFile,
} from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { fileError } from '../files.js';

export interface FileFacts {
  /** No two files that exist at once have the same identity. */
  readonly identity: string;
  readonly size: number;
  /** This is only ever compared with its own earlier value, as the clock that set it may be wrong. */
  readonly modified: number;
}

export interface Mount {
  readonly point: string;
  /** This is the same for all folders of one file system, but only until the next boot. */
  readonly device: string;
}

export interface DiskFile {
  /** Writes the chunks one after another. */
  write(position: number, chunks: readonly Uint8Array[]): Promise<void>;
  /** Gives fewer bytes at the end of the file. */
  read(position: number, length: number): Promise<Uint8Array>;
  facts(): Promise<FileFacts>;
  /** Gives the path that the file has now, if it still has one and the system can tell. */
  place?(): Promise<string | undefined>;
  /** Gives the file at `place` a second name, which it is followed by from then on. Must not run during a write. */
  link?(place: string, path: string): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** An engine reaches the file system only through this. No call blocks, and each rejects with the system's error. */
export interface Disk {
  list(folder: string): Promise<string[]>;
  readText(path: string): Promise<string>;
  readBytes(path: string): Promise<Uint8Array>;
  facts(path: string): Promise<FileFacts>;
  /** The folder's parent must exist, and the folder must not. */
  makeFolder(path: string): Promise<void>;
  /** The file must not exist yet. */
  create(path: string): Promise<DiskFile>;
  writeFile(path: string, content: string | Uint8Array, options?: { flush: boolean }): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  remove(path: string): Promise<void>;
  /** Makes new names in a folder survive a power cut, on the file systems that can. */
  syncFolder(path: string): Promise<void>;
  freeBytes(folder: string): Promise<number>;
  /** Says where a folder lies, or where it would if it were made now. */
  mountOf(folder: string): Promise<Mount>;
}

function factsOf({ dev, ino, size, mtimeMs }: BigIntStats): FileFacts {
  return { identity: `${dev}:${ino}`, size: Number(size), modified: Number(mtimeMs) };
}

/** A mount point is the highest folder that is still on the same device. */
async function mountOf(folder: string): Promise<Mount> {
  let point = await realpath(folder).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
  });
  if (point === undefined) return mountOf(dirname(folder));
  const { dev } = await stat(point, { bigint: true });
  while (point !== dirname(point) && (await stat(dirname(point), { bigint: true })).dev === dev)
    point = dirname(point);
  return { point, device: String(dev) };
}

async function create(path: string): Promise<DiskFile> {
  let handle = await open(path, 'wx+');
  const facts = (): Promise<FileFacts> => handle.stat({ bigint: true }).then(factsOf);
  return {
    async write(position, chunks) {
      const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
      let done = length > 0 ? (await handle.writev(chunks, position)).bytesWritten : 0;
      if (done === length) return;
      // A disk that fills up takes a part, and names its error only at the next call.
      const bytes = Buffer.concat(chunks);
      while (done < length)
        done += (await handle.write(bytes, done, length - done, position + done)).bytesWritten;
    },
    async read(position, length) {
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    },
    facts,
    async place() {
      // Linux follows the name by which a descriptor was opened, through every rename.
      const place = await readlink(`/proc/self/fd/${handle.fd}`).catch(() => '');
      const there = await systemDisk.facts(place).catch(() => undefined);
      return there?.identity === (await facts()).identity ? place : undefined;
    },
    async link(place, name) {
      await link(place, name);
      const earlier = handle;
      handle = await open(name, 'r+');
      await earlier.close();
    },
    sync: () => handle.datasync(),
    close: () => handle.close(),
  };
}

export const systemDisk: Disk = {
  list: (folder) => readdir(folder),
  readText: (path) => readFile(path, 'utf8'),
  readBytes: (path) => readFile(path),
  facts: (path) => stat(path, { bigint: true }).then(factsOf),
  makeFolder: (path) => mkdir(path),
  create,
  writeFile,
  rename,
  remove: (path) => rm(path, { force: true }),
  async syncFolder(path) {
    const handle = await open(path, 'r').catch(() => undefined);
    await handle?.sync().catch(() => undefined);
    await handle?.close();
  },
  freeBytes: (folder) => statfs(folder).then(({ bavail, bsize }) => bavail * bsize),
  mountOf,
};

/** Works like `mkdir -p`, and syncs each new name. Node's own recursive form never returns for some paths under /proc. */
export async function makeFolders(path: string, disk = systemDisk): Promise<void> {
  const make = (): Promise<void> =>
    disk.makeFolder(path).then(
      () => disk.syncFolder(dirname(path)),
      (error: unknown) => {
        if (codeOf(error) !== 'EEXIST') throw error;
      },
    );
  try {
    await make();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || dirname(path) === path) throw error;
    await makeFolders(dirname(path), disk);
    await make();
  }
}

/** Makes the folder if need be, and proves by writing that it takes files. */
export async function checkWritable(folder: string, disk = systemDisk): Promise<void> {
  const probe = join(folder, `.probe-${process.pid}`);
  try {
    await makeFolders(folder, disk);
    await disk.writeFile(probe, 'siempre');
  } catch (error) {
    throw fileError(error, 'write', folder);
  } finally {
    await disk.remove(probe).catch(() => undefined);
  }
}

/** Replaces a small file so that a crash leaves either the old text or the new, and the new once this resolves. */
export async function replaceText(path: string, text: string, disk: Disk): Promise<void> {
  await disk.writeFile(`${path}.part`, text, { flush: true });
  await disk.rename(`${path}.part`, path);
  await disk.syncFolder(dirname(path));
}
