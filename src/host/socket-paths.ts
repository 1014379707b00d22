/** Control sockets live in a folder that only their engine's user can enter. */
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../devices/files.js';
import { SiempreError } from '../support/errors.js';

/** A systemd unit has no runtime folder and a login has, so both places are searched. The first is for listening. */
function folders(): string[] {
  const { SIEMPRE_SOCKETS: chosen, XDG_RUNTIME_DIR: runtime } = process.env;
  if (chosen) return [chosen];
  const shared = join(tmpdir(), `siempre-${process.getuid?.() ?? userInfo().username}`);
  return runtime && isOurs(runtime) ? [join(runtime, 'siempre'), shared] : [shared];
}

function isOurs(folder: string): boolean {
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  return stats?.isDirectory() === true && stats.uid === (process.getuid?.() ?? stats.uid);
}

/** A socket's path holds about a hundred bytes, and a name may be longer. */
function fileName(engine: string): string {
  const plain = engine.replace(/[^\w-]/g, '_').slice(0, 24);
  return `${plain === engine ? plain : `${plain}.${createHash('sha256').update(engine).digest('hex').slice(0, 8)}`}.sock`;
}

export function listeningPath(engine: string): string {
  const folder = folders()[0]!;
  if (!existsSync(folder)) onFile('write', folder, () => mkdirSync(folder, { mode: 0o700, recursive: true }));
  if (!isOurs(folder)) {
    throw new SiempreError(
      `${folder} is not a folder of this user's.`,
      'Remove it, or name another in SIEMPRE_SOCKETS.',
    );
  }
  chmodSync(folder, 0o700);
  const path = join(folder, fileName(engine));
  if (Buffer.byteLength(path) < 104) return path;
  throw new SiempreError(`${path} is too long for a socket.`, 'Name a shorter folder in SIEMPRE_SOCKETS.');
}

/** Lists the sockets in each folder, or only that of one engine. Some may be stale. */
export function socketPaths(engine?: string): string[][] {
  return folders()
    .filter(isOurs)
    .map((folder) =>
      readdirSync(folder)
        .filter((file) => (engine === undefined ? file.endsWith('.sock') : file === fileName(engine)))
        .map((file) => join(folder, file)),
    );
}
