import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { draftFor } from '../../../dist/devices/audio/draft.js';
import { withLastingNames } from '../../../dist/devices/audio/driver/card-list.js';
import { PROTOCOLS } from '../../../dist/devices/protocols.js';
import { loadSession } from '../../../dist/engine/session/load.js';
import { draftSession } from '../../../dist/jobs/setup/draft.js';
import { startCard } from '../../standins/card.js';
import { siempre, siempreJson } from '../../support/cli.js';
import { sessionFile } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { ltc, noise, RATE } from '../../support/sound.js';
import { needs } from '../../support/tools.js';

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
      expect(await siempreJson(['doctor'], options)).toMatchObject({
        ok: true,
        findings: expect.arrayContaining([
          expect.objectContaining({ verdict: 'warn', detail: expect.stringMatching(/sound server/) }),
        ]),
      });

      expect(await siempre(['init'], options)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/exists, and is left as it is/),
      });
      expect(readFileSync(join(options.cwd, 'session.toml'), 'utf8')).toBe(written);
    },
  );

  test("keeps a device's name as text, and every commented section is a valid one", async () => {
    const [card] = withLastingNames([{ name: 'Odd "card"\n[rig] \\ (hw:2,0)', inputs: 4 }]);
    const others = await Promise.all(PROTOCOLS.slice(1).map((protocol) => protocol.draft()));
    const draft = draftSession('lab', [
      draftFor({ cards: [card], card, sampleRate: 44_100, ltc: null }),
      ...others,
    ]);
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
