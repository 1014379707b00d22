import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { connect } from '../../dist/host/socket-client.js';
import { command, commandJson, siempre } from '../support/cli.js';
import { manifestOf, sessionFile, SIM_DESK } from '../support/engine.js';
import { serve } from '../support/serve.js';

const ctl = (...words) => commandJson(['ctl', ...words]);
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
    expect(await command(['ctl', 'stop'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Nothing is being recorded/),
    });

    const { take } = await ctl('record', '--take', 'adagio', '--to', 'lab');
    expect(await command(['ctl', 'record'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/adagio is being recorded/),
    });
    expect((await command(['ctl', 'stop', '--take', 'another'])).code).toBe(1);
    expect((await command(['ctl', 'stop', '--duration', 5])).code).toBe(2);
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

  test('a mark that waits for a suspended engine lies where it was given', async () => {
    const engine = await serve(SIM_DESK);
    await engine.until(({ ready }) => ready);
    const { take } = await ctl('record');
    const link = await connect('lab');
    const before = performance.now();
    await link.request({ type: 'mark', label: 'before' });
    engine.child.kill('SIGSTOP');
    const marking = link.request({ type: 'mark', label: 'waiting' });
    const given = performance.now();
    await sleep(500);
    engine.child.kill('SIGCONT');
    await marking;
    link.detach();
    await ctl('stop');
    const [first, second] = manifestOf(take).marks.map(({ seconds }) => seconds);
    expect(second - first).toBeLessThan((given - before) / 1000 + 0.25);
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
    expect((await command(['ctl', 'status'])).stderr).toMatch(/Several engines are running: "lab", "other"/);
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
