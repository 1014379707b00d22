import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { checkerRunning } from '../../dist/host/checker.js';
import { childrenOf, command, commandJson } from '../support/cli.js';
import { SIM_DESK } from '../support/engine.js';
import { scratch } from '../support/scratch.js';
import { serve } from '../support/serve.js';
import { needs } from '../support/tools.js';

const SIGKILL_BIT = 1n << 8n;

/** A process of low priority may never finish on a busy machine, so these programs only note what they are asked. */
function withoutYielding() {
  const bin = scratch();
  const note = `echo "\${0##*/} $*" >> '${bin}/asked'`;
  const scripts = { nice: 'shift 2; exec "$@"', ionice: 'shift 3; exec "$@"', chrt: '' };
  for (const [name, rest] of Object.entries(scripts))
    writeFileSync(join(bin, name), `#!/bin/sh\n${note}\n${rest}\n`, { mode: 0o755 });
  return {
    env: { PATH: bin + delimiter + process.env.PATH },
    asked: () => readFileSync(join(bin, 'asked'), 'utf8'),
  };
}

function factsOf(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

/** A process that has been killed still needs a core to end on. */
function isKilled(pid) {
  const status = factsOf(pid, 'status');
  return (
    !/^State:\s+[^ZX\s]/m.test(status) ||
    (BigInt(`0x${/^ShdPnd:\s+(\w+)/m.exec(status)[1]}`) & SIGKILL_BIT) !== 0n
  );
}

test('an engine checks its take in another process, and ctl lists, sets aside and restores it', async () => {
  const { env, asked } = withoutYielding();
  const { record, send } = await serve(SIM_DESK, { env });
  await record({ duration: 0.3 });
  await expect.poll(async () => (await send('takes', { checks: true }))[0].check.state).toBe('intact');
  expect(asked()).toMatch(/^nice -n 19 .*\nionice -t -c 3 .*\nchrt --all-tasks --idle --pid 0 \d+\n$/);
  expect((await command(['ctl', 'takes'])).stdout).toMatch(/lab-001 +complete .* intact +desk 100%/);
  await command(['ctl', 'aside']);
  expect(await commandJson(['ctl', 'takes', '--aside'])).toMatchObject([{ name: 'lab-001' }]);
  expect(await commandJson(['ctl', 'restore', '--take', 'lab-001'])).toMatchObject({ take: 'lab-001' });
  expect((await command(['ctl', 'check'])).stdout).toBe('Checking lab-001.\n');
});

needs('pgrep')('a check has the lowest priority, and is killed when it is stopped', async () => {
  const program = join(scratch(), 'endless.js');
  writeFileSync(program, 'setInterval(() => undefined, 1000);');
  const stop = new AbortController();
  const earlier = childrenOf(process.pid);
  const checking = checkerRunning(program)('take', stop.signal);
  const [pid] = childrenOf(process.pid).filter((child) => !earlier.includes(child));
  await expect.poll(() => factsOf(pid, 'stat').split(') ')[1].split(' ')[16]).toBe('19');
  expect(isKilled(pid)).toBe(false);
  stop.abort();
  await expect(checking).rejects.toThrow('stopped');
  expect(isKilled(pid)).toBe(true);
});
