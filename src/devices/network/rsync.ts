import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { codeOf, SiempreError } from '../../support/errors.js';

export interface RemoteFolder {
  /** The host is `user@host`, or undefined for this PC. */
  readonly host: string | undefined;
  readonly path: string;
}

export interface CopyOptions {
  /** This remote shell is used in place of `ssh`. */
  readonly ssh?: string;
  /** Only what differs from the files in this folder is sent, and a file with the same content is left out. */
  readonly basis?: string;
  /** A file lies in this folder while it arrives. */
  readonly temporary?: string;
  readonly signal?: AbortSignal;
  readonly onProgress?: (share: number) => void;
}

export class CopyStopped extends SiempreError {
  constructor() {
    super('Copying was stopped.', 'Run it again to go on from there.');
  }
}

export function remoteText({ host, path }: RemoteFolder): string {
  return host === undefined ? path : `${host}:${path}`;
}

/** Copies the named files, and no link or device. A copy that was cut off is kept, and the next goes on from it. */
export function copyFiles(
  from: RemoteFolder,
  files: readonly string[],
  to: string,
  options: CopyOptions,
): Promise<void> {
  return rsyncWith(['--partial', '--no-whole-file', '--from0', '--files-from=-'], files, from, to, options);
}

/** Copies the file `name` from each folder directly inside `from` and inside its folder `inner`, but for the hidden ones. */
export function copyFromEachFolder(
  from: RemoteFolder,
  { name, inner }: { readonly name: string; readonly inner: string },
  to: string,
  options: CopyOptions,
): Promise<void> {
  const filters = [
    '--exclude=.*',
    '--exclude=/lost+found',
    '--include=/*/',
    `--include=/*/${name}`,
    `--include=/${inner}/*/`,
    `--include=/${inner}/*/${name}`,
    '--exclude=*',
  ];
  return rsyncWith(
    ['--recursive', '--copy-dirlinks', '--prune-empty-dirs', '--chmod=Du+rwx', ...filters],
    [],
    from,
    to,
    options,
  );
}

function rsyncWith(
  selection: readonly string[],
  files: readonly string[],
  from: RemoteFolder,
  to: string,
  options: CopyOptions,
): Promise<void> {
  const flags = ['--times', '--protect-args', '--timeout=60', '--info=progress2', ...selection];
  if (options.basis !== undefined) flags.push('--checksum', `--compare-dest=${resolve(options.basis)}`);
  if (options.ssh !== undefined) flags.push(`--rsh=${options.ssh}`);
  if (options.temporary !== undefined) flags.push(`--temp-dir=${resolve(options.temporary)}`);
  if (options.signal?.aborted) return Promise.reject(new CopyStopped());
  const rsync = spawn('rsync', [...flags, '--', `${remoteText(from)}/`, `${to}/`]);
  const stop = (): boolean => rsync.kill();
  options.signal?.addEventListener('abort', stop);
  let complaint = '';
  rsync.stdin.on('error', () => undefined).end(files.join('\0'));
  rsync.stderr
    .setEncoding('utf8')
    .on('data', (text: string) => (complaint = (complaint + text).slice(0, 2000)));
  rsync.stdout.setEncoding('utf8').on('data', (text: string) => {
    const percent = /(\d+)%[^%]*$/.exec(text)?.[1];
    if (percent !== undefined) options.onProgress?.(Number(percent) / 100);
  });
  return new Promise((done, reject) => {
    rsync.on('error', (error) => {
      reject(
        codeOf(error) === 'ENOENT'
          ? new SiempreError('rsync is not installed.', 'Run: apt install rsync')
          : error,
      );
    });
    rsync.on('close', (code) => {
      options.signal?.removeEventListener('abort', stop);
      if (options.signal?.aborted) return reject(new CopyStopped());
      if (code === 0) return done();
      const cause =
        complaint
          .trim()
          .split('\n')[0]
          ?.replace(/\.?\s*$/, '') ?? '';
      const remedy =
        from.host === undefined
          ? 'Check the path.'
          : `Check the path, that "ssh ${from.host}" works and that rsync is there; then run again.`;
      reject(new SiempreError(`Cannot copy from ${remoteText(from)}: ${cause}.`, remedy));
    });
  });
}
