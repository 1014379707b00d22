import { spawn } from 'node:child_process';
import { codeOf, SiempreError } from '../../support/errors.js';

export interface RemoteFolder {
  /** The host is `user@host`, or undefined for this PC. */
  readonly host: string | undefined;
  readonly path: string;
}

export interface CopyOptions {
  /** This remote shell is used in place of `ssh`. */
  readonly ssh?: string;
  /** Compares contents, and not sizes and times. */
  readonly thorough?: boolean;
  readonly onProgress?: (share: number) => void;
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
  const flags = [
    '--times',
    '--partial',
    '--no-whole-file',
    '--protect-args',
    '--from0',
    '--files-from=-',
    '--timeout=60',
    '--info=progress2',
  ];
  if (options.thorough) flags.push('--checksum');
  if (options.ssh !== undefined) flags.push(`--rsh=${options.ssh}`);
  const rsync = spawn('rsync', [...flags, '--', `${remoteText(from)}/`, `${to}/`]);
  let complaint = '';
  rsync.stdin.on('error', () => undefined).end(files.join('\0'));
  rsync.stderr
    .setEncoding('utf8')
    .on('data', (text: string) => (complaint = (complaint + text).slice(0, 2000)));
  rsync.stdout.setEncoding('utf8').on('data', (text: string) => {
    const percent = /(\d+)%[^%]*$/.exec(text)?.[1];
    if (percent !== undefined) options.onProgress?.(Number(percent) / 100);
  });
  return new Promise((resolve, reject) => {
    rsync.on('error', (error) => {
      reject(
        codeOf(error) === 'ENOENT'
          ? new SiempreError('rsync is not installed.', 'Run: apt install rsync')
          : error,
      );
    });
    rsync.on('close', (code) => {
      if (code === 0) return resolve();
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
