import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command, commandJson, siempre } from '../support/cli.js';
import { mocap, sessionFile, SIM_DESK } from '../support/engine.js';
import { freePort } from '../support/nats.js';
import { tone } from '../support/recordings.js';
import { startLab } from '../support/rig.js';
import { scratch } from '../support/scratch.js';
import { serve } from '../support/serve.js';
import { from, listed, makeTake, wav } from '../support/takes.js';
import { needs } from '../support/tools.js';

const withDeadSensor = async () =>
  `${SIM_DESK}[[sensor]]\nname = "emg"\nlisten = "127.0.0.1:${await freePort()}"\naddress = "/emg"\nchannels = ["left"]\nrate = 100\n`;

test('info, report and recover say which input is short', async () => {
  const root = scratch();
  const desk = wav('desk.wav', [tone(440)], { runs: from(0, 2), rate: 8000 });
  const take = await makeTake(join(root, 'one'), [desk], listed(6, { desk: [[2, 4]], cam: [[0, 6]] }));
  const short = ['desk holds 2.0 s of 6.0 s', 'cam holds no data'];
  expect((await command(['info', take])).stdout).toMatch(
    /^Short +desk holds 2.0 s of 6.0 s\nShort +cam holds no data$/m,
  );
  expect(await command(['report', root])).toMatchObject({
    stdout: expect.stringContaining('desk (short), cam (short)'),
    stderr: expect.stringContaining(`In one, ${short[0]}.\nIn one, ${short[1]}.`),
  });
  expect((await command(['report', root, '--csv'])).stdout).toContain(`,${short.join(' | ')}\r\n`);
  expect((await command(['recover', take])).stdout).toContain(`; ${short.join('; ')}\n`);
  expect(await commandJson(['info', take])).toMatchObject({ short });
  expect(await commandJson(['report', root])).toMatchObject([{ short }]);
  expect(await commandJson(['recover', take])).toMatchObject({ takes: [{ short }] });
});

test('info does not call a whole input short for being doubtful', async () => {
  const desk = wav('desk.wav', [tone(440)], {
    runs: from(0, 2),
    rate: 8000,
    doubtful: [{ at: 0, length: 8000 }],
  });
  const { stdout } = await command(['info', await makeTake(scratch(), [desk], listed(2, { desk: [] }))]);
  expect(stdout).toMatch(/^Doubtful +desk holds 2.0 s, of which 1 s/m);
});

test('record exits 1 for an input without data, and says so', async () => {
  const { code, stdout, stderr } = await siempre([
    'record',
    sessionFile(SIM_DESK + mocap(`qtm://127.0.0.1:${await freePort()}`)),
    '--duration',
    1,
    '--json',
  ]);
  expect([code, JSON.parse(stdout).short]).toEqual([1, ['body holds no data']]);
  expect(stderr).toContain('Nothing was recorded from body.');
});

test('ctl stop says what it waits for, and then which input is short', async () => {
  const { send, until } = await serve(await withDeadSensor());
  await until(({ ready }) => ready);
  await send('record');
  await until(({ take }) => take.seconds > 0.5);
  expect(await command(['ctl', 'stop'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^lab-001 complete, .*; emg holds no data: /),
    stderr: expect.stringMatching(
      /^lab-001 has ended, and waits for late data from emg \(nothing heard\)\.\nNothing was recorded from emg\.\n$/,
    ),
  });
});

needs('nats-server')('ctl quit on a rig says which PC has a short input', async () => {
  const lab = await startLab(['a']);
  const pc = await lab.startPc('a', await withDeadSensor());
  await lab.console(1);
  await lab.ctl('record');
  await pc.until(({ take }) => take?.seconds > 0.5);
  expect(await lab.ctl('quit')).toMatchObject({
    pcs: [
      { problem: null, take: { short: ['emg holds no data'], shortInputs: ['emg'], emptyInputs: ['emg'] } },
    ],
    warnings: ['On a, emg holds no data.'],
  });
});
