import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished } from 'vitest';
import { startCard } from '../../standins/card.js';
import { withFaults } from '../../standins/faulty-disk.js';
import { childrenOf, isRunning, launch, siempre, siempreJson } from '../../support/cli.js';
import { manifestOf, sessionFile } from '../../support/engine.js';
import { libltcEncode } from '../../support/libltc.js';
import { scratch } from '../../support/scratch.js';
import { serve } from '../../support/serve.js';
import { libltcTimeReference, ltc, noise, placeOf, RATE, readWav, secondsOf } from '../../support/sound.js';
import { needs } from '../../support/tools.js';

const desk = (more = 'ltc = 2', name = 'desk') => `
[[audio]]
name = "${name}"
device = "loopc"
tracks = ["Noise", "LTC"]
${more}
`;

describe('recording libltc through a sound card', () => {
  for (const [driver, fps, format] of [
    ['portaudio', '23.976', 'pcm16'],
    ['portaudio', '25', 'float32'],
    ['portaudio', '29.97df', 'pcm24'],
    ['naudiodon', '25', 'pcm24'],
  ]) {
    needs(
      'pulseaudio',
      'libltc',
      driver,
    )(`${driver} at ${fps} in ${format} is exact`, async () => {
      const card = await startCard();
      const timecode = libltcEncode({ fps, start: '10:00:55:00', seconds: 40 });
      const sound = noise(timecode.length);
      card.play([sound, timecode]);
      const session = sessionFile(desk(`ltc = 2\nformat = "${format}"`));
      const env = { ...card.env, SIEMPRE_AUDIO_DRIVER: driver };
      const { take } = await siempreJson(['record', session, '--duration', 1.5, '--wait', 30], { env });

      const wav = readWav(join(take, 'desk.wav'));
      const place = placeOf(wav.tracks[0], sound);
      expect(wav).toMatchObject({ format, sampleCount: 1.5 * RATE, rate: { name: fps } });
      expect(place).toBeGreaterThan(0);
      expect(wav.tracks[1]).toEqual(timecode.subarray(place, place + wav.sampleCount));
      expect(Math.abs(wav.timeReference - libltcTimeReference(wav.tracks[1], fps))).toBeLessThanOrEqual(4);
      expect(Math.abs(wav.timeReference - secondsOf('10:00:55:00', fps) * RATE - place)).toBeLessThanOrEqual(
        2,
      );
    });
  }
});

describe('as master', () => {
  const master = (offset) => `
[timecode]
source = "generator"
start = "08:00:00:00"
[timecode.output]
device = "loopcard"
channels = [2]
${desk(`ltc = 2\noffset = ${offset}`)}
${desk(`offset = ${offset}`, 'deaf')}`;

  needs(
    'pulseaudio',
    'portaudio',
    'libltc',
  )('it reports its round trip, and with that agrees with a listener', async () => {
    const card = await startCard();
    const listener = await serve(desk(), { name: 'listener', env: card.env });
    // A wrong offset stands in for the latency that a converter adds and this card does not.
    const first = await siempre(
      ['record', sessionFile(master(-30)), '--duration', 2, '--wait', 30, '--json'],
      { env: card.env },
    );
    const { roundTripMs } = JSON.parse(first.stdout);
    expect(Math.abs(roundTripMs - 30)).toBeLessThan(5);
    expect(first.stderr).toMatch(/set offset = /);

    const engine = await serve(master(roundTripMs - 30), { env: card.env });
    await engine.until(({ ready }) => ready);
    const { timecode } = await listener.until((now) => now.lock === 'locked' && now.timecode > '08:00:02:00');
    const at = timecode.replace(
      /:(\d\d):\d\d$/,
      (_, second) => `:${String(Number(second) + 2).padStart(2, '0')}:00`,
    );
    const [ours, theirs] = await Promise.all(
      [engine, listener].map((one) => one.record({ at, duration: 1 })),
    );

    const [heard, deaf, listened] = [
      join(ours, 'desk.wav'),
      join(ours, 'deaf.wav'),
      join(theirs, 'desk.wav'),
    ].map(readWav);
    expect(heard.timeReference).toBe(secondsOf(at) * RATE);
    expect(listened.timeReference).toBe(heard.timeReference);
    expect(listened.tracks[1]).toEqual(heard.tracks[1]);
    // An input without LTC is placed by the clock alone: within 5 ms.
    expect(Math.abs(deaf.timeReference - libltcTimeReference(deaf.tracks[1], '25'))).toBeLessThan(240);
  });

  needs('pulseaudio', 'portaudio')(
    'a take begun while it plays an old one has the live timecode',
    async () => {
      const engine = await serve(`preroll = 2\n${master(0)}`, { env: (await startCard()).env });
      const old = await engine.record({ duration: 3 });
      await engine.until(({ timecode }) => timecode > '08:00:06:00');
      await engine.send('load', { path: old });
      await engine.send('transport', { playing: true, endMode: 'loop' });
      const { alarms } = await engine.until(
        ({ inputs, player }) => player.position > 2 && inputs[0].timecode < inputs[1].timecode,
      );
      const { files } = manifestOf(await engine.record({ duration: 5 }));
      expect(alarms.filter(({ kind }) => kind === 'ltc-differs')).toEqual([]);
      expect(Math.abs(files[0].startSeconds - files[2].startSeconds)).toBeLessThan(0.01);
    },
  );

  needs(
    'pulseaudio',
    'naudiodon',
    'libltc',
  )('naudiodon sends LTC too', async () => {
    const card = await startCard();
    const env = { ...card.env, SIEMPRE_AUDIO_DRIVER: 'naudiodon' };
    const { take } = await siempreJson(['record', sessionFile(master(0)), '--duration', 1, '--wait', 30], {
      env,
    });
    const { timeReference, tracks } = readWav(join(take, 'desk.wav'));
    expect(Math.abs(timeReference - libltcTimeReference(tracks[1], '25'))).toBeLessThanOrEqual(4);
    expect(tracks[0].every((sample) => sample === 0)).toBe(true);
  });
});

describe('faults of the card', () => {
  needs('pulseaudio', 'portaudio')(
    'a killed sound server leaves a gap, and the other inputs go on',
    async () => {
      const card = await startCard();
      const engine = await serve(`${desk('')}\n[[audio]]\nname = "other"\ndevice = "sim"\nltc = 1`, {
        env: card.env,
      });
      await engine.until(({ ready }) => ready);
      await engine.send('record');
      await engine.until(({ take }) => take.seconds > 0.5);
      await card.stop();
      await engine.until(
        ({ inputs, alarms }) => inputs[0].lost > 0 && alarms.some(({ kind }) => kind === 'device'),
      );
      await card.start();
      card.play([noise(20 * RATE), noise(20 * RATE)]);
      await engine.until(({ inputs: [input] }) => input.trouble === null && input.meters[0].peak > -30);
      const { folder } = await engine.send('stop');

      const { files, faults } = manifestOf(folder);
      const [lost, other] = files.filter(({ kind }) => kind === 'audio');
      expect(faults).toContainEqual(expect.objectContaining({ source: 'desk', kind: 'device' }));
      expect(lost.lost).toBeGreaterThan(RATE / 2);
      expect(other.lost).toBe(0);
      expect(Math.abs(lost.length - other.length)).toBeLessThan(0.1 * RATE);
      expect((await siempre(['verify', folder])).code).toBe(0);
    },
  );

  // PulseAudio hides overruns, so these take JACK's dummy card, through ALSA's plug-in.
  for (const driver of ['portaudio', 'naudiodon']) {
    needs('jackd', driver)(
      `an overrun under ${driver} is counted, filled with silence and shown`,
      async () => {
        const folder = scratch();
        const env = {
          HOME: folder,
          JACK_DEFAULT_SERVER: `siempre-${driver}`,
          JACK_NO_AUDIO_RESERVATION: '1',
          SIEMPRE_AUDIO_DRIVER: driver,
        };
        writeFileSync(
          join(folder, '.asoundrc'),
          'pcm.jackcard { type plug; slave.pcm { type jack; capture_ports { 0 system:capture_1; 1 system:capture_2 } } }',
        );
        const jack = launch('jackd', ['--no-realtime', '-d', 'dummy', '-r', RATE, '-p', 1024], { env });
        onTestFinished(async () => void (jack.child.kill(), await jack.ended));
        expect((await launch('jack_wait', ['-w', '-t', 20], { env }).ended).code).toBe(0);

        const stall = join(folder, 'stall');
        const engine = await serve(
          '[[audio]]\nname = "desk"\ndevice = "jackcard"\nformat = "float32"\n[[audio]]\nname = "other"\ndevice = "sim"\nltc = 1',
          { env: { ...env, ...withFaults({ STALL_DRIVER: stall }) } },
        );
        await engine.until(({ ready }) => ready);
        await engine.send('record');
        const [child] = childrenOf(engine.child.pid);
        // naudiodon's own thread would go on filling its queue, so there the whole process is stopped.
        if (driver === 'portaudio') writeFileSync(stall, '');
        else process.kill(child, 'SIGSTOP');
        const { take } = await engine.send('snapshot');
        await engine.until((now) => now.take.seconds > take.seconds + 2.2);
        rmSync(stall, { force: true });
        process.kill(child, 'SIGCONT');
        const { alarms } = await engine.until(({ inputs }) => inputs[0].lost > RATE / 2);
        const [lost, other] = manifestOf((await engine.send('stop')).folder).files.filter(
          ({ kind }) => kind === 'audio',
        );

        expect(alarms).toContainEqual(
          expect.objectContaining({
            source: 'desk',
            text: expect.stringMatching(driver === 'portaudio' ? /overran.*silence/ : /silence/i),
          }),
        );
        expect(lost.gaps.reduce((sum, gap) => sum + gap.length, 0)).toBe(lost.lost);
        expect(Math.abs(lost.length - other.length)).toBeLessThan(0.25 * RATE);
      },
    );
  }

  needs('pulseaudio', 'portaudio')('no driver outlives an engine that is killed', async () => {
    const card = await startCard();
    card.play([ltc('01:00:00:00', 10), ltc('01:00:00:00', 10)]);
    const engine = await serve(desk(), { env: card.env });
    const children = childrenOf(engine.child.pid);
    engine.child.kill('SIGKILL');
    await expect.poll(() => children.filter(isRunning)).toEqual([]);
  });
});

describe('naming a card', () => {
  needs('pulseaudio', 'portaudio')('devices lists it', async () => {
    const { audio, driver } = await siempreJson(['devices'], { env: (await startCard()).env });
    expect(driver).toBe('PortAudio');
    expect(audio).toContainEqual(expect.objectContaining({ name: 'loopcard', inputs: 32 }));
  });

  needs('pulseaudio', 'portaudio')('a wrong name or channel is refused, with what there is', async () => {
    const { env } = await startCard();
    const refusal = async (toml) => siempre(['record', sessionFile(toml)], { env });
    expect(await refusal('[[audio]]\nname = "desk"\ndevice = "Scarlett"')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /desk: No sound card with an input matches "Scarlett"; there are .*"loopcard".*\n.*siempre devices/,
      ),
    });
    expect((await refusal(desk('ltc = 33'))).stderr).toMatch(
      /"loopcard" has 32 inputs, so there is no channel 33/,
    );
  });
});
