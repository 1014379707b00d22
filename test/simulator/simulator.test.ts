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

test.each([
  ["a sensor's burst after a freeze and a jump is placed at its true rate", 749_089_590],
  ['a sensor that lags from its first message until it dies is doubtful', 749_089_907],
  ['a plain sensor that begins with an overflowed backlog is doubtful', 749_089_943],
  ['a tracker that comes during a freeze is in the take that ends on waking', 749_090_049],
  ['a loss that only the reader of an XDF file finds is a gap when aligned', 749_089_464],
  ['a jump in the pre-roll is on record when the power fails at once', 257_132_474],
])('%s', async (_, seed) => expect((await replay(seed)).printed).toMatch(/It passes/));
