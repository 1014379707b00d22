import {
  closeSync,
  constants,
  fstatSync,
  fsyncSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { ByteSink, ByteSource } from '../formats/bytes.js';
import { codeOf, messageOf, SiempreError } from '../support/errors.js';

const EXPLANATIONS: Record<string, [cause: string, remedy: string]> = {
  ENOENT: ['no such file or folder', 'Check the path.'],
  ENOTDIR: ['part of the path is a file, not a folder', 'Check the path.'],
  EISDIR: ['it is a folder', 'Name a file.'],
  EEXIST: ['something of that name is in the way', 'Choose another name.'],
  ENAMETOOLONG: ['the name is too long', 'Choose a shorter one.'],
  EACCES: ['permission denied', 'Change its permissions, or choose another place.'],
  EPERM: ['permission denied', 'Change its permissions, or choose another place.'],
  EROFS: ['the disk is read-only', 'Choose another place.'],
  ENOSPC: ['the disk is full', 'Free some room, or choose another disk.'],
  EDQUOT: ['the disk quota is used up', 'Free some room, or choose another disk.'],
  EFBIG: ['the file is as large as this disk or account allows', 'Choose a disk without that limit.'],
};

/** Puts a failed file operation into the user's words. */
export function fileError(error: unknown, action: 'read' | 'write', path: string): SiempreError {
  if (error instanceof SiempreError) return error;
  const [cause, remedy] = EXPLANATIONS[codeOf(error) ?? ''] ?? [messageOf(error), 'Check the disk.'];
  return new SiempreError(`Cannot ${action} ${path}: ${cause}.`, remedy, { cause: error });
}

/** Runs file operations and explains their failure. */
export function onFile<T>(action: 'read' | 'write', path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    throw fileError(error, action, path);
  }
}

export class FileSource implements ByteSource {
  readonly size: number;
  private readonly descriptor: number;

  constructor(readonly name: string) {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    this.descriptor = onFile('read', name, () => openSync(name, constants.O_RDONLY | constants.O_NONBLOCK));
    const stats = fstatSync(this.descriptor);
    this.size = stats.size;
    if (stats.isFile()) return;
    this.close();
    throw new SiempreError(
      `Cannot read ${name}: it is ${stats.isDirectory() ? 'a folder' : 'not a plain file'}.`,
      'Name a file.',
    );
  }

  read(position: number, into: Uint8Array): number {
    let filled = 0;
    while (filled < into.length) {
      const count = onFile('read', this.name, () =>
        readSync(this.descriptor, into, filled, into.length - filled, position + filled),
      );
      if (count === 0) break;
      filled += count;
    }
    return filled;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

/** Opens a file for the length of one synchronous job. */
export function readingFile<T>(path: string, job: (source: FileSource) => T): T {
  const source = new FileSource(path);
  try {
    return job(source);
  } finally {
    source.close();
  }
}

/** Pushes a file onto the medium, or a folder's names. Some file systems cannot sync a folder. */
export function syncPath(path: string): void {
  const descriptor = onFile('read', path, () => openSync(path, 'r'));
  try {
    fsyncSync(descriptor);
  } catch (error) {
    if (!fstatSync(descriptor).isDirectory()) throw fileError(error, 'write', path);
  } finally {
    closeSync(descriptor);
  }
}

/** Makes the names of files survive a power cut, with those of the folders between them and `root`. */
export function syncFoldersOf(root: string, paths: readonly string[]): void {
  const folders = new Set(['.']);
  for (const path of paths)
    for (let folder = dirname(path); !folders.has(folder); folder = dirname(folder)) folders.add(folder);
  for (const folder of [...folders].reverse()) syncPath(join(root, folder));
}

/** Writes straight to a file and waits for the disk, so it is not for the capture path. */
export class FileSink implements ByteSink {
  private readonly descriptor: number;

  /** `shownAs` is the name that errors give. */
  constructor(
    path: string,
    flags: 'w' | 'wx' | 'r+' = 'w',
    private readonly shownAs = path,
  ) {
    this.descriptor = onFile('write', shownAs, () => openSync(path, flags));
  }

  write(position: number, bytes: Uint8Array): void {
    onFile('write', this.shownAs, () => {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(this.descriptor, bytes, done, bytes.length - done, position + done);
      }
    });
  }

  close(): void {
    try {
      onFile('write', this.shownAs, () => fsyncSync(this.descriptor));
    } finally {
      closeSync(this.descriptor);
    }
  }
}

/** Writes beside `path` and takes its place on `commit`, so that a failure leaves the old file whole. */
export class ReplacingSink implements ByteSink {
  /** The bytes go to this file until then. */
  readonly temporary: string;
  private file: FileSink | undefined;

  constructor(readonly path: string) {
    this.temporary = `${path}.${process.pid}.part`;
    this.file = new FileSink(this.temporary, 'w', path);
  }

  write(position: number, bytes: Uint8Array): void {
    if (!this.file) throw new Error(`${this.path} is closed`);
    this.file.write(position, bytes);
  }

  commit(): void {
    this.closeFile();
    onFile('write', this.path, () => renameSync(this.temporary, this.path));
    syncPath(dirname(this.path));
  }

  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    rmSync(this.temporary, { force: true });
    this.closeFile();
  }

  private closeFile(): void {
    const { file } = this;
    this.file = undefined;
    file?.close();
  }
}

export function replaceFile(path: string, text: string): void {
  const sink = new ReplacingSink(path);
  try {
    sink.write(0, Buffer.from(text));
    sink.commit();
  } finally {
    sink.discard();
  }
}
