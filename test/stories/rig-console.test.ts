import { join } from 'node:path';
import { expect } from 'vitest';
import { manifestOf, sessionFile, SIM_DESK } from '../support/engine.js';
import { startLab } from '../support/rig.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';

needs('nats-server', 'tmux')(
  'an operator runs two PCs from one console, and one drops out of reach',
  async () => {
    const lab = await startLab(['a', 'b']);
    const [a, b] = await Promise.all([
      lab.startPc('a'),
      lab.startPc('b', SIM_DESK.replace('Violin', 'Cello')),
    ]);
    const terminal = openTerminal({ env: { SIEMPRE_CREDENTIALS: lab.credentials('operator') } });
    terminal.siempre('rig', lab.url);
    await terminal.sees(/► a +idle +LOCKED +\d\d:.*\n.* b +idle +LOCKED/);

    terminal.press('r');
    await terminal.sees(/REC {2}take-001[^]*a +● REC[^]*b +● REC/);
    terminal.press('j', 'Enter');
    await terminal.sees(/\[1 Record\][^]*Cello/);
    terminal.press('m');
    await terminal.sees(/is marked at .* on 2 of 2 PCs/);

    b.link.pull();
    await terminal.sees('NO ANSWER');
    terminal.press('6');
    await terminal.sees(/b +▲ last seen recording/);
    terminal.press('s');
    await terminal.sees('Stop take-001 on all PCs?');
    terminal.press('y');
    await terminal.sees(/IDLE[^]*no answer yet from b/);
    terminal.press('r');
    await terminal.sees(/b is absent, last seen recording .* Record anyway\?/);
    terminal.press('n');

    b.link.plugIn();
    await terminal.sees(/b +idle +LOCKED/);
    terminal.press('5');
    // Both PCs are named, however far each has come with its check.
    expect(await terminal.sees(/► take-001[^]*(a, b|on [ab]; [a-z ]+ on [ab])/)).not.toContain('Enter play');
    terminal.press('g');
    await expect
      .poll(() => [a, b].map((pc) => manifestOf(join(pc.takes, 'take-001'))))
      .toMatchObject(Array(2).fill({ rating: 'good', marks: [{}] }));
    terminal.press('x', 'y');
    await terminal.sees('No takes yet');
    terminal.press('f', 'u');
    await terminal.sees('take-001 is back.');
    expect([a, b].map((pc) => manifestOf(join(pc.takes, 'take-001')).rating)).toEqual(['good', 'good']);
    terminal.press('q');
    await terminal.sees('exit=0');
    expect((await a.send('snapshot')).state).toBe('idle');
  },
);

needs('nats-server', 'tmux')("a capture PC's console sees the rig, and commands only itself", async () => {
  const lab = await startLab(['a', 'b']);
  const other = await lab.startPc('b');
  const terminal = openTerminal();
  terminal.siempre(sessionFile(SIM_DESK + lab.section('a'), { name: 'a' }));
  await terminal.sees('LOCKED');
  terminal.press('6');
  await terminal.sees(/a +idle +LOCKED[^]*b +idle +LOCKED/);
  terminal.press('r');
  await terminal.sees('may not command');
  terminal.press('1', 'r');
  await terminal.sees(/REC {2}a-001/);
  expect((await other.send('snapshot')).state).toBe('idle');
  terminal.press('q');
  await terminal.sees('quit?');
  terminal.press('y');
  await terminal.sees('exit=0');
});
