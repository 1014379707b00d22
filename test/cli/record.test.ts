import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import wavefile from 'wavefile';
import { commandJson, siempre, siempreJson, startSiempre } from '../support/cli.js';
import { manifestOf, sessionFile, SIM_DESK } from '../support/engine.js';
import { libltcEncode } from '../support/libltc.js';
import { scratch } from '../support/scratch.js';
import { reach } from '../support/serve.js';
import {
  deskOf,
  fromFile,
  libltcTimeReference,
  ltc,
  placeOf,
  RATE,
  readWav,
  secondsOf,
  silence,
  writeWav,
} from '../support/sound.js';
import { needs } from '../support/tools.js';

describe('siempre record', () => {
  needs(
    'libltc',
    'ffprobe',
    'mediainfo',
  )('keeps every sample, and other programs read its stamp alike', async () => {
    const { sound, toml } = fromFile(libltcEncode({ fps: '24', start: '18:34:17:03', seconds: 20 }), {
      format: 'pcm16',
    });
    const { take } = await siempreJson(['record', sessionFile(toml), '--duration', 1.25]);
    const path = join(take, 'desk.wav');
    const wav = readWav(path);
    expect(wav).toMatchObject({
      sampleCount: 60_000,
      format: 'pcm16',
      names: ['Viola <&>', 'LTC'],
      take: 'lab-001',
    });
    expect(placeOf(wav.tracks[0], sound)).toBeGreaterThan(0);
    expect(Math.abs(wav.timeReference - libltcTimeReference(wav.tracks[1], '24'))).toBeLessThanOrEqual(4);

    const json = (program, ...args) =>
      JSON.parse(execFileSync(program, [...args, path], { encoding: 'utf8' }));
    expect(json('ffprobe', '-v', 'error', '-of', 'json', '-show_format').format.tags.time_reference).toBe(
      String(wav.timeReference),
    );
    const delay = json('mediainfo', '--Output=JSON', '-f').media.track.find(
      (track) => track['@type'] === 'Audio',
    ).Delay;
    expect(Number(delay)).toBeCloseTo(wav.timeReference / RATE, 3);
    const [low, high] = new wavefile.WaveFile(readFileSync(path)).bext.timeReference;
    expect(high * 2 ** 32 + low).toBe(wav.timeReference);
  });

  test('starts on the sample of --at, and runs through midnight', async () => {
    const { sound, toml } = fromFile(ltc('23:59:58;00', 10, '29.97df'));
    const { take, startTimecode, endTimecode } = await siempreJson([
      'record',
      sessionFile(toml),
      '--at',
      '23:59:59;15',
      '--until',
      '00:00:00;15',
    ]);
    const wav = deskOf(take);
    expect([startTimecode, endTimecode]).toEqual(['23:59:59;15', '00:00:00;15']);
    expect(placeOf(wav.tracks[0], sound)).toBe(Math.round(45 * 1601.6));
    expect(wav.timeReference).toBe(Math.round(secondsOf('23:59:59;15', '29.97df') * RATE));
    expect(wav.sampleCount).toBe(48_048);
  });

  test.each(['SIGINT', 'SIGTERM'])('ends cleanly on %s', async (signal) => {
    const run = startSiempre(['record', sessionFile(SIM_DESK), '--json']);
    await (await reach()).until(({ take }) => take?.seconds > 0.3);
    run.child.kill(signal);
    const { code, stdout } = await run.ended;
    expect(code).toBe(0);
    expect(manifestOf(JSON.parse(stdout).take)).toMatchObject({
      state: 'complete',
      stamped: true,
      faults: [],
    });
  });

  test('without LTC it waits, says so and records nothing, unless forced', async () => {
    const session = sessionFile(fromFile(silence(20)).toml);
    const { code, stderr } = await siempre(['record', session, '--wait', 0.5]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/No LTC on channel 2 of desk within 0.5 s.*\n.*--force/),
    ]);
    expect(readdirSync(join(dirname(session), 'takes'))).toEqual([]);

    const { take, stamped } = await siempreJson(['record', session, '--force', '--duration', 0.5]);
    expect(stamped).toBe(false);
    expect(deskOf(take).sampleCount).toBe(24_000);
    expect(await commandJson(['info', join(take, 'desk.wav')])).toMatchObject({
      timeReference: null,
      startTimecode: null,
    });
    expect(manifestOf(take).faults.map(({ kind }) => kind)).toContain('unstamped');
  });

  test.each([
    [
      'a missing file',
      '[[audio]]\nname = "a"\ndevice = "file:no.wav"',
      [],
      1,
      /a: Cannot read .*no.wav: no such file/,
    ],
    [
      'a channel past the last',
      '[[audio]]\nname = "a"\ndevice = "file:two.wav"\nltc = 3',
      [],
      1,
      /has 2 channels, so there is no channel 3/,
    ],
    [
      'another rate',
      '[[audio]]\nname = "a"\ndevice = "file:two.wav"\nrate = 44100',
      [],
      1,
      /runs at 48000 Hz/,
    ],
    [
      'a folder that cannot be written',
      `takes = "two.wav/takes"${SIM_DESK}`,
      [],
      1,
      /Cannot write .*takes: part of the path is a file/,
    ],
    ['a session without inputs', '', [], 1, /no inputs/],
    ['a name that leaves the folder', SIM_DESK, ['--take', '../x'], 2, /has a slash/],
    ['a mistyped timecode', SIM_DESK, ['--at', '10:00'], 2, /not a timecode/],
    [
      'a timecode that has passed',
      `[timecode]\nstart = "10:00:00:00"${SIM_DESK}`,
      ['--at', '09:00:00:00'],
      1,
      /has passed/,
    ],
  ])('refuses %s in two lines', async (_, toml, flags, code, message) => {
    const folder = scratch();
    writeWav(join(folder, 'two.wav'), [silence(1), silence(1)]);
    const outcome = await siempre(['record', sessionFile(toml, { folder }), ...flags]);
    expect(outcome).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(outcome.stderr.trim().split('\n')).toHaveLength(2);
  });
});
