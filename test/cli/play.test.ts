import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCard } from '../standins/card.js';
import { command, siempre } from '../support/cli.js';
import { SIM_DESK, simulateEngine } from '../support/engine.js';
import { libltcDecode } from '../support/libltc.js';
import { motionFile, WALK_START, walkFile } from '../support/motion-files.js';
import { scratch } from '../support/scratch.js';
import { serve } from '../support/serve.js';
import { RATE, readWav, secondsOf, silence, writeWav } from '../support/sound.js';
import { needs } from '../support/tools.js';
import { oscdump } from '../support/udp.js';

async function played(path, ...flags) {
  const out = join(scratch(), 'ltc.wav');
  const { code, stderr } = await siempre(['play', path, '--ltc-out', `file:${out}`, '--headless', ...flags]);
  expect(code, stderr).toBe(0);
  return readWav(out);
}

/** Checks that libltc reads one unbroken run, and returns the timecode seconds at sample 0. */
function unbrokenFrom(track, fps = '25') {
  const origins = libltcDecode(track, { fps })
    .slice(1)
    .map(({ timecode, sample }) => secondsOf(timecode, fps) - sample / RATE);
  expect(origins.length).toBeGreaterThan((track.length / RATE) * 23 - 5);
  for (const origin of origins) expect(Math.abs(origin - origins[0]) * RATE).toBeLessThan(4);
  return origins[0];
}

describe('siempre play', () => {
  needs('libltc')(
    "sends unbroken LTC from the first frame's timecode, for exactly the duration",
    async () => {
      const { tracks, sampleCount } = await played(walkFile(10), '--duration', 1.5);
      expect([tracks.length, sampleCount]).toEqual([1, 1.5 * RATE]);
      expect(unbrokenFrom(tracks[0])).toBeCloseTo(WALK_START, 1.8);
    },
  );

  needs('libltc')('stamps a file that has no timecode, and leads in', async () => {
    const path = walkFile(1, false);
    const [plain, led] = await Promise.all([
      played(path),
      played(path, '--start', '02:00:00;00', '--fps', '29.97df', '--lead-in', 0.5),
    ]);
    expect(unbrokenFrom(plain.tracks[0].subarray(0, RATE))).toBeCloseTo(0, 3);
    expect(unbrokenFrom(led.tracks[0].subarray(0, 1.5 * RATE), '29.97df')).toBeCloseTo(
      secondsOf('02:00:00;00', '29.97df') - 0.5,
      3,
    );
  });

  needs('libltc')('plays a C3D from its TIMECODE group', async () => {
    const c3d = join(scratch(), 'walk.c3d');
    expect((await command(['convert', walkFile(3), c3d])).code).toBe(0);
    expect(unbrokenFrom((await played(c3d, '--duration', 1)).tracks[0])).toBeCloseTo(WALK_START, 1.8);
  });

  needs('libltc')('loops between its in and out points', async () => {
    const { tracks } = await played(
      walkFile(5),
      '--from',
      '01:36:05:00',
      '--to',
      '01:36:05:20',
      '--loop',
      '--duration',
      2,
    );
    const labels = libltcDecode(tracks[0], { fps: '25' }).map(({ timecode }) => timecode);
    expect(labels.filter((label) => label === '01:36:05:05')).toHaveLength(3);
    expect(labels.filter((label) => label < '01:36:05:00' || label > '01:36:05:19')).toEqual([]);
  });

  needs('pulseaudio', 'portaudio')('drives another engine through a sound card', async () => {
    const { env } = await startCard();
    const listener = await serve('[[audio]]\nname = "in"\ndevice = "loopcard"\nltc = 1', { env });
    const playing = siempre(['play', walkFile(4), '--ltc-out', 'loopcard', '--headless'], { env });
    await listener.until(({ lock, timecode }) => lock === 'locked' && timecode.startsWith('01:36:0'));
    expect((await playing).code).toBe(0);
    const { log } = await listener.send('snapshot', { logAfter: 0 });
    expect(log.filter(({ text }) => /jumped/.test(text))).toEqual([]);
  });

  needs('libltc')("plays a take's sound and LTC in step", async () => {
    const { record } = await simulateEngine(
      `[timecode]\nstart = "10:00:03:00"${SIM_DESK}[[mocap]]\nname = "body"\nurl = "sim"`,
    );
    const take = await record({ at: '10:00:04:10', duration: 1 });
    const device = `file:${join(scratch(), 'both.wav')}`;
    const { code } = await siempre([
      'play',
      take,
      '--headless',
      '--ltc-out',
      device,
      '--audio-out',
      device,
      '--audio-channels',
      2,
    ]);
    const [timecode, sound] = readWav(device.slice(5)).tracks;
    const origin = unbrokenFrom(timecode.subarray(0, RATE));
    const [recorded] = readWav(join(take, 'desk.wav')).tracks;
    const loudest = (track) => track.indexOf(track.reduce((a, b) => Math.max(a, b)));
    expect(code).toBe(0);
    expect(
      Math.abs((origin - secondsOf('10:00:04:10')) * RATE + loudest(sound) - loudest(recorded)),
    ).toBeLessThan(4);
  });

  test('will not write its output over what it plays', async () => {
    const path = writeWav(join(scratch(), 'x.wav'), [silence(1)]);
    expect(await siempre(['play', path, '--ltc-out', `file:${path}`])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/overwritten/),
    });
  });
});

needs('oscsend', 'oscdump')("play sends markers and timecode in QTM's addresses", async () => {
  const dump = await oscdump();
  const { code, stderr } = await siempre([
    'play',
    motionFile(100),
    '--headless',
    '--send',
    `osc://127.0.0.1:${dump.port}`,
  ]);
  expect(code, stderr).toBe(0);
  await dump.sees(`/qtm/data iiiiiii 0 900000 ${10 | (22 << 17) | (2 << 22) | (1 << 31)} 91 `);
  await dump.sees('/qtm/3d/Rod - 1 fff 91.000000 2.500000 -3.000000');
  await dump.sees('/qtm/6d/Bow ffffffffffff 91.000000');
});
