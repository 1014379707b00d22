import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkerRunning } from '../../dist/host/checker.js';
import { childrenOf, command, commandJson, isRunning } from '../support/cli.js';
import { SIM_DESK } from '../support/engine.js';
import { scratch } from '../support/scratch.js';
import { serve } from '../support/serve.js';

/** A check gets only the time that other tests leave. */
const WHEN_IDLE = { timeout: 80_000 };

test('an engine checks its take in another process, and ctl lists, sets aside and restores it', async () => {
  const { record, send } = await serve(SIM_DESK);
  await record({ duration: 0.3 });
  await expect
    .poll(async () => (await send('takes', { checks: true }))[0].check.state, WHEN_IDLE)
    .toBe('intact');
  expect((await command(['ctl', 'takes'])).stdout).toMatch(/lab-001 +complete .* intact +desk 100%/);
  await command(['ctl', 'aside']);
  expect(await commandJson(['ctl', 'takes', '--aside'])).toMatchObject([{ name: 'lab-001' }]);
  expect(await commandJson(['ctl', 'restore', '--take', 'lab-001'])).toMatchObject({ take: 'lab-001' });
  expect((await command(['ctl', 'check'])).stdout).toBe('Checking lab-001.\n');
});

test('a check has the lowest priority, and ends when it is stopped', async () => {
  const program = join(scratch(), 'endless.js');
  writeFileSync(program, 'setInterval(() => undefined, 1000);');
  const stop = new AbortController();
  const checking = checkerRunning(program)('take', stop.signal);
  const read = (pid, name) =>
    existsSync(`/proc/${pid}`) ? readFileSync(`/proc/${pid}/${name}`, 'utf8') : '';
  const pid = childrenOf(process.pid).find((child) => read(child, 'cmdline').includes(program));
  await expect.poll(() => read(pid, 'stat').split(') ')[1].split(' ')[16]).toBe('19');
  stop.abort();
  await expect(checking).rejects.toThrow('SIGKILL');
  expect(isRunning(pid)).toBe(false);
});
