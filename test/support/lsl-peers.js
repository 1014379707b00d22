// These programs are liblsl and libxdf, as independent peers. Plain JavaScript, so that the benchmarks can import it too.
import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** scripts/install-liblsl.sh puts it here. */
export const LIBLSL =
  process.env.LIBLSL ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'siempre/liblsl/lib/liblsl.so');

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Compiled once for each version of the source. The rename keeps parallel workers from running half a file. */
function compiled(compiler, source, flags) {
  const version = createHash('sha256')
    .update(readFileSync(pathOf(source)))
    .update(String(flags))
    .digest('hex');
  const path = pathOf(`../../node_modules/.cache/${source}-${version.slice(0, 12)}`);
  if (!existsSync(path)) {
    const draft = `${path}.${randomUUID()}`;
    mkdirSync(dirname(path), { recursive: true });
    execFileSync(compiler, ['-O2', '-o', draft, pathOf(source), ...flags]);
    renameSync(draft, path);
  }
  return path;
}

/** Gives the path of the program in liblsl-peer.c. */
export const liblslPeer = () =>
  compiled('cc', 'liblsl-peer.c', [
    LIBLSL,
    '-lm',
    `-Wl,-rpath,${dirname(LIBLSL)}`,
    '-Wl,--allow-shlib-undefined',
  ]);

/** Gives what libxdf reads in a file: each stream's `name`, `labels`, `stamps` and first channel's `values`, and all `events`. */
export function libxdfRead(path) {
  const printed = execFileSync(compiled('c++', 'libxdf-peer.cpp', ['-lxdf']), [path], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const rows = (kind) =>
    printed
      .split('\n')
      .filter((row) => row.startsWith(`${kind}\t`))
      .map((row) => row.split('\t').slice(1));
  const streams = rows('stream').map(([name, ...labels], index) => {
    const samples = rows('sample').filter(([stream]) => Number(stream) === index);
    return {
      name,
      labels,
      stamps: samples.map((row) => Number(row[1])),
      values: samples.map((row) => Number(row[2])),
    };
  });
  return { streams, events: rows('event').map(([stamp, label]) => ({ stamp: Number(stamp), label })) };
}
