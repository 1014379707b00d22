import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { siempre } from './cli.js';
import { scratch } from './scratch.js';

const WATCHER = fileURLToPath(new URL('./watch-syncs.js', import.meta.url));

/** Runs a command, and gives all that a power cut straight after it could lose under `root`, which was empty. */
export async function unsyncedAfter(args, root) {
  const log = join(scratch(), 'syncs.json');
  const { code, stderr } = await siempre(args, {
    env: { NODE_OPTIONS: `--import=${WATCHER}`, SYNC_LOG: log },
  });
  expect(code, stderr).toBe(0);
  const synced = JSON.parse(readFileSync(log, 'utf8'));
  const paths = readdirSync(root, { recursive: true }).map((path) => join(root, String(path)));
  expect(paths.length).toBeGreaterThan(0);
  return [root, ...paths]
    .filter((path) => {
      const stats = statSync(path);
      const kept = synced[stats.ino];
      return stats.isDirectory()
        ? readdirSync(path).some((name) => !kept?.includes?.(name))
        : kept !== stats.size;
    })
    .map((path) => relative(root, path) || '.');
}
