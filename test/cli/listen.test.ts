import { expect, test } from 'vitest';
import { startCard } from '../standins/card.js';
import { launch, MAIN, siempre, startSiempre } from '../support/cli.js';
import { manifestOf, SIM_DESK } from '../support/engine.js';
import { serve } from '../support/serve.js';
import { needs } from '../support/tools.js';

needs('sox')('sox reads what listen writes, and listen ends when sox has had enough', async () => {
  await (await serve(SIM_DESK)).until(({ ready }) => ready);
  const line = 'set -o pipefail; "$0" "$1" listen --track violin | sox - -n trim 0 1.5 stats';
  const { code, stderr } = await launch('bash', ['-c', line, process.execPath, MAIN]).ended;
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/Length s +1\.500/);
  expect(Number(/Pk lev dB +(\S+)/.exec(stderr)[1])).toBeGreaterThan(-40);
});

test('a listener that has stopped reading costs a take nothing, and one that reads ends with the engine', async () => {
  const lab = await serve(SIM_DESK);
  const [stuck, reading] = [startSiempre(['listen']), startSiempre(['listen', 'lab'])];
  await lab.until(({ ready, monitor }) => ready && monitor.listeners === 2);
  stuck.child.kill('SIGSTOP');
  expect(manifestOf(await lab.record({ duration: 1 }))).toMatchObject({ duration: 1, faults: [] });
  expect(await siempre(['listen', '--track', 'LTC'])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('is LTC'),
  });
  await lab.send('quit');
  const { code, stdout, stderr } = await reading.ended;
  expect([code, stdout.slice(0, 4), stderr]).toEqual([0, 'RIFF', 'The engine has ended.\n']);
});

needs('pulseaudio', 'portaudio')(
  "a monitor stays off the LTC's channel, by whatever name it reaches that card",
  async () => {
    const { env } = await startCard();
    const outputs = '[timecode.output]\ndevice = "loopcard"\n[monitor]\ndevice = "Loop"';
    const lab = await serve(`${SIM_DESK}[timecode]\nsource = "generator"\n${outputs}`, { env });
    const { monitor, alarms } = await lab.send('snapshot');
    expect(monitor.output).toBeNull();
    expect(alarms.find(({ source }) => source === 'monitor').text).toMatch('include one that sends LTC');
  },
);
