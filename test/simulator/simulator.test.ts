import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';

/** Replays a seed, and gives what it printed and the checksums of all that it recorded. */
async function replay(seed) {
  const script = fileURLToPath(new URL('./run.js', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [script, String(seed)]);
  const [, folder] = /Its files are in (.+)/.exec(stdout);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const checksums = readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith('take.json') && dirname(dirname(path)).endsWith('takes'))
    .sort()
    .flatMap((path) =>
      JSON.parse(readFileSync(join(folder, path), 'utf8')).files.map(({ sha256 }) => sha256),
    );
  return { printed: stdout.replaceAll(folder, ''), checksums };
}

test('a seed of the simulated lab replays to the byte', async () => {
  const [first, second] = await Promise.all([replay(756), replay(756)]);
  expect(first.printed).toMatch(/ alarm [^]+It passes/);
  expect(first.checksums.length).toBeGreaterThan(4);
  expect(second).toEqual(first);
});
