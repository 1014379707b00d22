import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { systemPresence } from '../../../dist/devices/storage/presence.js';

const onLinux = test.runIf(process.platform === 'linux');

onLinux('a recorder is at work until it lets go of its take, whatever other takes it has', async () => {
  const claims = [systemPresence.claim(), systemPresence.claim()];
  onTestFinished(claims[1].release);
  const atWork = () => Promise.all(claims.map(({ recorder }) => systemPresence.isAtWork(recorder)));
  expect(await atWork()).toEqual([true, true]);
  claims[0].release();
  expect(await atWork()).toEqual([false, true]);
});

onLinux('a recorder is at work while it is frozen, and not once it is killed', async () => {
  const script = `
    import { systemPresence } from '${new URL('../../../dist/devices/storage/presence.js', import.meta.url)}';
    console.log(JSON.stringify(systemPresence.claim().recorder));
    process.stdin.resume();`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const recorder = JSON.parse((await once(child.stdout, 'data'))[0]);
  child.kill('SIGSTOP');
  expect(await systemPresence.isAtWork(recorder)).toBe(true);
  child.kill('SIGKILL');
  await once(child, 'exit');
  expect(await systemPresence.isAtWork(recorder)).toBe(false);
});

test('nothing is known of a recorder on another PC', async () => {
  const recorder = { host: 'elsewhere', pid: process.pid };
  expect(await systemPresence.isAtWork(recorder)).toBe(undefined);
  expect(await systemPresence.isAtWork({ ...recorder, system: 'another', lock: 'a' })).toBe(undefined);
});
