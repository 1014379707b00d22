import { execFileSync } from 'node:child_process';
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/scratch.js';

const MODULE = new URL('../../dist/devices/permissions.js', import.meta.url).href;
const NOBODY = 65_534;

test('a card that the user may not open is noticed, and the remedy names the group and the user', () => {
  const folder = scratch();
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'controlC0'), '', { mode: 0 });
  // Root may open anything, so it gives up its rights once the code is loaded.
  const script = `const { hasDeniedDevice, joinGroupRemedy } = await import(process.argv[1]);
    if (process.getuid() === 0) process.setuid(${NOBODY});
    console.log(hasDeniedDevice(process.argv[2], /^control/), hasDeniedDevice(process.argv[2], /^pcm/), joinGroupRemedy('audio'));`;
  expect(
    execFileSync(process.execPath, ['--input-type=module', '-e', script, MODULE, folder], {
      encoding: 'utf8',
    }),
  ).toMatch(/^true false Run "sudo usermod -aG audio \S+", and log in again/);
});
