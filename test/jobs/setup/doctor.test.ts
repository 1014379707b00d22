import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { command, siempre } from '../../support/cli.js';
import { sessionFile, SIM_DESK } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { serve } from '../../support/serve.js';
import { silence, writeWav } from '../../support/sound.js';

describe('doctor', () => {
  test('names every failure at once, each with a remedy', async () => {
    const folder = scratch();
    writeWav(join(folder, 'quiet.wav'), [silence(20)]);
    const toml = `takes = "quiet.wav/takes"
[[audio]]
name = "deaf"
device = "file:quiet.wav"
ltc = 1
[[audio]]
name = "gone"
device = "file:gone.wav"
[[mocap]]
name = "body"
url = "qtm://127.0.0.1:1"
[rig]
url = "nats://127.0.0.1:1"`;
    const { code, stdout } = await siempre(['doctor', sessionFile(toml, { folder }), '--json']);
    const failures = JSON.parse(stdout).findings.filter(
      ({ verdict, subject }) => verdict === 'fail' && subject !== 'tools',
    );
    expect(code).toBe(1);
    expect([...new Set(failures.map(({ subject }) => subject))]).toEqual([
      'gone',
      'deaf',
      'body',
      'timecode',
      'disk',
      'rig',
    ]);
    for (const { remedy } of failures) expect(remedy).toMatch(/\w+ \w+/);
  });

  test('writes a report without passwords, also for a broken session, and over nothing else', async () => {
    const folder = scratch();
    const report = join(folder, 'report.txt');
    const toml = `# The door code is comment-secret.
${SIM_DESK}
[[mocap]]
name = "body"
url = "qtm://127.0.0.1:1"
password = "qtm-secret"
[rig]
url = "nats://pc:rig%2Dsecret@127.0.0.1:1"`;
    const session = sessionFile(toml, { folder });
    expect((await siempre(['doctor', session, '--report', report])).code).toBe(1);
    const text = readFileSync(report, 'utf8');
    expect(text).toMatch(
      /siempre \d[^]*fail body[^]*"password":"\(hidden\)"[^]*Device desk\n.*48000\n.*clock: 4[78]\d{3}/,
    );
    expect(text).not.toMatch(/secret/);

    expect((await command(['doctor', session, '--report', session])).stderr).toMatch(/not an earlier report/);
    expect((await command(['doctor', join(folder, 'none.toml'), '--report', report])).code).toBe(1);
    expect(readFileSync(report, 'utf8')).toMatch(/fail session: .*none.toml[^]*Devices of this PC/);
  });

  test('says that a device is simulated, and leaves a running engine alone', async () => {
    const folder = scratch();
    expect((await siempre(['doctor', sessionFile(SIM_DESK, { folder })])).stdout).toMatch(
      /WARN {2}desk .*simulated[^]*ok {4}desk .*LTC on channel 2 at -18/,
    );
    const { session } = await serve(SIM_DESK, { folder });
    expect(await siempre(['doctor', session])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/lab is running/),
    });
  });
});
