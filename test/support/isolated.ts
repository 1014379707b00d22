import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { launch } from './cli.js';
import { isIsolated, isolating } from './isolation.js';
import { isInstalled, needs } from './tools.js';

const VITEST = fileURLToPath(new URL('../../node_modules/vitest/vitest.mjs', import.meta.url));

/**
 * Defines a file's tests only inside a network namespace. Outside, one test runs that file there. Where a namespace cannot
 * be made, each test is skipped by name. `define` gets a `needs` to make its tests with.
 */
export function isolated(url, define) {
  const absent = ['a network namespace', 'a time namespace'].filter((kind) => !isInstalled(kind));
  const skipping = (tools) => tools.some((tool) => absent.includes(tool));
  const own = (...tools) => {
    const all = ['a network namespace', ...tools];
    if (skipping(all)) return (name, body) => test.skip(`${name} (needs ${absent.join(' and ')})`, body);
    return isIsolated() || !tools.every(isInstalled) ? needs(...tools) : () => undefined;
  };
  define(own);
  if (isIsolated() || !isolating()) return;
  test('its tests pass in a network namespace', async () => {
    const [program, ...words] = isolating();
    const run = launch(program, [
      ...words,
      process.execPath,
      VITEST,
      'run',
      '--reporter=verbose',
      fileURLToPath(url),
    ]);
    const { code, stdout, stderr } = await run.ended;
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/Tests .*\d+ passed/);
  }, 240_000);
}
