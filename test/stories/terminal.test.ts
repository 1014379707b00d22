import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { childrenOf, isRunning } from '../support/cli.js';
import { manifestOf, sessionFile, SIM_DESK } from '../support/engine.js';
import { reach } from '../support/serve.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';

describe('the terminal', () => {
  async function recordingInConsole() {
    const terminal = openTerminal();
    terminal.siempre(sessionFile(SIM_DESK));
    await terminal.sees('LOCKED');
    const [pid] = childrenOf(terminal.tmux('display', '-p', '#{pane_pid}').trim());

    terminal.press('r');
    await terminal.sees('REC');
    return { terminal, pid, engine: await reach() };
  }

  needs('tmux')('hangs up in mid-take; the engine carries on, and consoles attach to it', async () => {
    const { terminal, pid, engine } = await recordingInConsole();
    terminal.hangUp();
    const [operator, visitor] = [openTerminal(), openTerminal()];
    operator.siempre('attach');
    visitor.siempre('attach', 'lab', '--read-only');
    await Promise.all([operator.sees('REC'), visitor.sees('REC')]);

    visitor.press('s');
    await visitor.sees('This console is read-only');
    visitor.press('d');
    await visitor.sees('exit=0');
    const { folder } = (await engine.send('snapshot')).take;
    operator.press('q');
    await operator.sees('quit?');
    operator.press('y');
    await operator.sees('exit=0');

    await expect.poll(() => isRunning(pid)).toBe(false);
    expect(manifestOf(folder)).toMatchObject({ state: 'complete', faults: [] });
    expect(readdirSync(process.env.SIEMPRE_SOCKETS)).toEqual([]);
  });

  needs('tmux')('stops reading, and no sample is lost', async () => {
    const { terminal, engine } = await recordingInConsole();
    const tty = terminal.tmux('display', '-p', '#{pane_tty}').trim();
    execFileSync('stty', ['-F', tty, 'ixon']);
    terminal.press('C-s');
    const { take } = await engine.send('snapshot');
    await engine.until((now) => now.take.seconds > take.seconds + 1);
    const frozen = terminal.screen();
    await engine.until((now) => now.take.seconds > take.seconds + 3);
    expect(terminal.screen()).toBe(frozen);

    const { folder } = await engine.send('stop');
    terminal.press('C-q');
    await terminal.sees('IDLE');
    expect(manifestOf(folder)).toMatchObject({ faults: [], files: [{ lost: 0 }, {}] });
  });

  needs('tmux')('hangs up while idle, and the engine goes with it', async () => {
    const { terminal, pid, engine } = await recordingInConsole();
    await engine.send('stop');
    terminal.hangUp();
    await expect.poll(() => isRunning(pid)).toBe(false);
  });
});
