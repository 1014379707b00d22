import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { siempre } from '../../support/cli.js';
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
