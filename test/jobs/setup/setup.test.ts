import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadSession } from '../../../src/engine/session/load.js';
import { draftFor } from '../../../src/devices/audio/draft.js';
import { PROTOCOLS } from '../../../src/devices/protocols.js';
import { draftSession } from '../../../src/jobs/setup/draft.js';
import { siempre, siempreJson } from '../../support/cli.js';
import { sessionFile } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { ltc, noise, RATE, serve, silence, SIM_DESK, startCard, writeWav } from '../../engine/support.js';

describe('init', () => {
  needs('pulseaudio', 'portaudio')(
    'finds the card and its LTC, and writes a session that passes doctor',
    async () => {
      const card = await startCard(8);
      const tracks = Array.from({ length: 8 }, (_, channel) =>
        channel === 1 ? ltc('10:00:00:00', 40, '29.97df') : noise(40 * RATE),
      );
      card.play(tracks);
      const options = { env: card.env, cwd: scratch() };
      expect((await siempre(['init'], options)).stdout).toMatch(/loopcard\nLTC: 29.97df fps on channel 2/);
      const written = readFileSync(join(options.cwd, 'session.toml'), 'utf8');
      expect(await siempreJson(['doctor'], options)).toMatchObject({ ok: true });

      expect(await siempre(['init'], options)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/exists, and is left as it is/),
      });
      expect(readFileSync(join(options.cwd, 'session.toml'), 'utf8')).toBe(written);
    },
  );

  test("keeps a device's name as text, and every commented section is a valid one", async () => {
    const card = { name: 'Odd "card"\n[rig] \\ (hw:2,0)', inputs: 4 };
    const others = await Promise.all(PROTOCOLS.slice(1).map((protocol) => protocol.draft()));
const draft = draftSession('lab', [draftFor({ cards: [card], card, sampleRate: 44_100, ltc: null }), ...others]);
    expect(loadSession(sessionFile(draft))).toMatchObject({
      audio: [{ device: 'Odd "card" [rig] \\', rate: 44_100 }],
      video: [],
    });
    const everything = loadSession(sessionFile(draft.replace(/^# (?=\[|\w+ = )/gm, '')));
    expect(everything).toMatchObject({
      video: [{}],
      mocap: [{}],
      sensor: [{}],
      rig: {},
      timecode: { output: {} },
    });
  });
});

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
