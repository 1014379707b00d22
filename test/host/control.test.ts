import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { childrenOf, isRunning, siempre, siempreJson } from '../support/cli.js';
import { manifestOf, sessionFile } from '../support/engine.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';
import { reach, serve, SIM_DESK } from '../engine/support.js';

const ctl = (...words) => siempreJson(['ctl', ...words]);
const socketPath = () => join(process.env.SIEMPRE_SOCKETS, 'lab.sock');

describe('serve and ctl', () => {
  test('a script records a take, and gets true answers', async () => {
    const engine = await serve(SIM_DESK);
    await engine.until(({ ready }) => ready);
    expect(await ctl('status')).toMatchObject({
      name: 'lab',
      state: 'idle',
      lock: 'locked',
      timecode: expect.stringMatching(/^\d\d:/),
    });
    expect(await siempre(['ctl', 'stop'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Nothing is being recorded/),
    });

    const { take } = await ctl('record', '--take', 'adagio', '--to', 'lab');
    expect(await siempre(['ctl', 'record'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/adagio is being recorded/),
    });
    expect((await siempre(['ctl', 'stop', '--take', 'another'])).code).toBe(1);
    expect((await siempre(['ctl', 'stop', '--duration', 5])).code).toBe(2);
    await ctl('mark', 'Bar 9');
    expect(await ctl('stop')).toMatchObject({ take, state: 'complete' });
    expect(manifestOf(take)).toMatchObject({ state: 'complete', marks: [{ label: 'Bar 9' }] });

    await ctl('record');
    expect(await ctl('quit')).toMatchObject({ name: 'lab-001', state: 'complete' });
    expect((await engine.ended).code).toBe(0);
    expect(await siempre(['ctl', 'status'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/No engine is running/),
    });
  });

  test('the socket is private, a second engine of the name is refused, and a stale socket is cleared', async () => {
    const first = await serve(SIM_DESK);
    expect([statSync(process.env.SIEMPRE_SOCKETS).mode & 0o777, statSync(socketPath()).mode & 0o777]).toEqual(
      [0o700, 0o600],
    );
    expect(await siempre(['serve', sessionFile('')])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/"lab" is already running/),
    });
    first.child.kill('SIGKILL');
    await first.ended;
    expect(existsSync(socketPath())).toBe(true);
    await serve('');
    await serve('', { name: 'other' });
    expect((await siempre(['ctl', 'status'])).stderr).toMatch(/Several engines are running: "lab", "other"/);
  });

  test('nonsense on the socket is refused, and the take goes on', async () => {
    const engine = await serve(SIM_DESK);
    await engine.send('record');
    for (const nonsense of ['not json\n', 'null\n', 'x'.repeat(100_000)]) {
      const socket = createConnection(socketPath()).on('error', () => undefined);
      socket.resume().write(nonsense);
      await new Promise((resolve) => socket.on('close', resolve));
    }
    const socket = createConnection(socketPath());
    socket.end('{"id": 7, "command": {"type": "record", "take": 5}}\n');
    expect(JSON.parse(await once(socket, 'data'))).toMatchObject({
      id: 7,
      refusal: { problem: expect.stringMatching(/take/) },
    });
    expect((await engine.send('snapshot')).state).toBe('recording');
  });
});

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
