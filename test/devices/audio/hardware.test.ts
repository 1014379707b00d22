import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { LtcDecoder } from '../../../dist/timecode/ltc/decoder.js';
import { alsaCards } from '../../standins/alsa-card.js';
import { childrenOf, siempre, siempreJson } from '../../support/cli.js';
import { alarmOf, manifestOf, sessionFile } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { serve } from '../../support/serve.js';
import { ltc, RATE, readWav, secondsOf, writeWav } from '../../support/sound.js';
import { needs } from '../../support/tools.js';

const withCards = needs('alsa', 'portaudio');

const desk = (more = '', device = 'Studio', name = 'desk') =>
  `[[audio]]\nname = "${name}"\ndevice = "${device}"\n${more}\n`;
const sendsLtc = (more) =>
  `[timecode]\nsource = "generator"\n[timecode.output]\ndevice = "Studio"\n${more}\n`;
const level = (value) => new Float32Array(60 * RATE).fill(value);

async function record(toml, { env }, seconds = 0.5) {
  const { take, faults } = await siempreJson(
    ['record', sessionFile(toml), '--duration', seconds, '--wait', 30],
    {
      env,
    },
  );
  return { ...readWav(join(take, 'desk.wav')), file: manifestOf(take).files[0], faults };
}

async function refusal(toml, { env }) {
  const { code, stderr } = await siempre(['record', sessionFile(toml), '--duration', 0.5], { env });
  expect(code).toBe(1);
  return stderr;
}

/** A stand-in's first input counts its samples, so this shows that none was changed, lost or repeated. */
const isUnbroken = (track) => track.every((value, at) => at === 0 || (value - track[at - 1]) * 2 ** 23 === 1);

describe('fitting a card', () => {
  const twoOrTwelve = [2, 12].map((count) => [count, 48_000]);
  for (const [what, facts, keys, mode] of [
    ['has fewer channels at 96 kHz', {}, 'rate = 96000', [16, 96_000]],
    ['has 2 or 12 channels', { capture: twoOrTwelve, format: 'S24_3LE' }, '', [12, 48_000]],
    [
      'has no 48 kHz, and a format that PortAudio lacks',
      { capture: [[6, 44_100]], format: 'S24_LE' },
      '',
      [6, 44_100],
    ],
  ])
    withCards(`one that ${what} is recorded bit for bit`, async () => {
      const pc = alsaCards();
      const card = pc.plug(1, { ...facts, playback: [], signals: { 5: level(0.25) } });
      const { tracks, file } = await record(desk(`channels = [1, 5]\n${keys}`), pc);
      expect(card.log('capture mode').at(-1)).toEqual(mode);
      expect([file.rate, tracks.length, isUnbroken(tracks[0]), tracks[1][0]]).toEqual([
        mode[1],
        2,
        true,
        0.25,
      ]);
    });

  withCards('floats past full scale are clipped, and the others stay exact', async () => {
    const pc = alsaCards();
    pc.plug(1, { format: 'FLOAT_LE', signals: { 2: level(1.5) } });
    const { tracks, format } = await record(desk(), pc);
    expect([format, tracks.length, isUnbroken(tracks[0]), tracks[1][0]]).toEqual([
      'pcm24',
      2,
      true,
      1 - 2 ** -23,
    ]);
  });

  withCards('a rate or a channel that it lacks is refused, with what it has', async () => {
    const pc = alsaCards();
    pc.plug(1);
    expect(await refusal(desk('rate = 88200'), pc)).toMatch(
      /not run at 88200 Hz.\nSet rate to 44100, 48000 or 96000/,
    );
    expect(await refusal(desk('rate = 96000\nltc = 18'), pc)).toMatch(
      /has 16 inputs at 96000 Hz, so there is no channel 18/,
    );
  });

  withCards("LTC goes only where asked, at the inputs' rate, from a full buffer", async () => {
    const pc = alsaCards();
    const card = pc.plug(1, { playback: [2, 4, 8].map((count) => [count, 44_100]) });
    const { faults } = await record(sendsLtc('channels = [1, 3]') + desk('rate = 44100'), pc);
    expect(card.played().map((track) => track.some(Boolean))).toEqual([true, false, true, false]);
    expect(card.log('playback start')[0][0]).toBeGreaterThan(44_100);
    expect([faults, card.log('playback xrun')]).toEqual([[], []]);
  });

  needs('alsa', 'naudiodon')('naudiodon keeps time from its first write', async () => {
    const pc = alsaCards();
    // naudiodon takes the smallest buffer that a card has, and one of 40 ms would truly overrun on a busy machine.
    const card = pc.plug(1, { capture: [[2, RATE]], playback: [[2, RATE]], fewestPeriods: 25 });
    const env = { ...pc.env, SIEMPRE_AUDIO_DRIVER: 'naudiodon' };
    const { faults } = await record(sendsLtc('') + desk(), { env }, 3);
    expect([card.log('capture xrun'), card.log('playback xrun'), faults]).toEqual([[], [], []]);
  });

  withCards('sound past full scale is clipped on its way out', async () => {
    const pc = alsaCards();
    const card = pc.plug(1);
    const folder = scratch();
    writeWav(join(folder, 'loud.wav'), [level(1.5).subarray(0, 5 * RATE)], 'float32');
    const { send } = await serve('[playback]\ndevice = "Studio"', { folder, env: pc.env });
    await send('load', { path: join(folder, 'loud.wav'), start: '01:00:00:00' });
    await send('transport', { playing: true });
    await expect.poll(() => card.played()[0].filter((value) => value > 0.999).length).toBeGreaterThan(1000);
    expect(card.played()[0].filter((value) => value < -0.5)).toHaveLength(0);
  });
});

describe('a card on a word clock', () => {
  withCards('is recorded at its true rate and time, with an alarm that doctor raises too', async () => {
    const pc = alsaCards();
    pc.plug(1, { wordClock: RATE, signals: { 2: ltc('10:00:00:00', 40) } });
    const toml = desk('rate = 44100\nltc = 2');
    const { tracks, file, timeReference, faults } = await record(toml, pc);
    expect([file.rate, file.lost, isUnbroken(tracks[0])]).toEqual([RATE, 0, true]);
    expect(
      Math.abs(timeReference - secondsOf('10:00:00:00') * RATE - tracks[0][0] * 2 ** 23),
    ).toBeLessThanOrEqual(1);
    expect(faults.map(({ text }) => text)).toEqual([
      expect.stringMatching(/runs at 48000 Hz and not at 44100/),
    ]);

    const { code, stdout } = await siempre(['doctor', sessionFile(sendsLtc('') + toml)], pc);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /FAIL {2}desk +It runs at 48000 Hz[^]*FAIL {2}LTC out +It plays at 48000 Hz and not at 44100/,
    );
  });

  withCards('is named by doctor even if its samples come in long bursts', async () => {
    const pc = alsaCards();
    pc.plug(1, { wordClock: 44_100, periods: 4, capture: [[2, RATE]] });
    expect((await siempre(['doctor', sessionFile(desk())], pc)).stdout).toMatch(
      /FAIL {2}desk +It runs at 44100 Hz and not at 48000/,
    );
  });

  withCards('sends LTC and counts the generator at its true rate, before a take begins', async () => {
    const pc = alsaCards();
    const card = pc.plug(1, { wordClock: RATE, capture: [[2, 44_100]], playback: [[2, 44_100]] });
    const { file, faults } = await record(sendsLtc('') + desk(), pc, 1);
    expect(Math.abs(file.measuredRate / RATE - 1)).toBeLessThan(0.002);
    expect(faults.map(({ kind }) => kind).sort()).toEqual(['rate', 'true-rate']);
    const frames = [];
    new LtcDecoder({ sampleRate: RATE }, (frame) => frames.push(frame)).write(
      card.played()[0].slice(-2 * RATE),
    );
    expect(new Set(frames.map(({ length }) => Math.round(RATE / length)))).toEqual(new Set([25]));
  });
});

describe('a stall of a second', () => {
  withCards('in a driver or in the engine loses nothing, in or out', async () => {
    const pc = alsaCards();
    const card = pc.plug(1, { capture: [[2, RATE]], playback: [[2, RATE]] });
    const { child, send, until } = await serve(sendsLtc('') + desk(), pc);
    await until(({ ready }) => ready);
    await send('record');
    for (const stalled of [childrenOf(child.pid), [child.pid]]) {
      for (const pid of stalled) process.kill(pid, 'SIGSTOP');
      // The stall is the fault itself, so it has a fixed length. Waiting in this thread keeps it from growing.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
      for (const pid of stalled) process.kill(pid, 'SIGCONT');
      const { take } = await send('snapshot');
      await until((now) => now.take.seconds > take.seconds + 1.5);
    }
    const { folder } = await send('stop');
    expect(isUnbroken(readWav(join(folder, 'desk.wav')).tracks[0])).toBe(true);
    expect([card.log('capture xrun'), card.log('playback xrun'), manifestOf(folder).faults]).toEqual([
      [],
      [],
      [],
    ]);
  });
});

describe('naming a card', () => {
  withCards('twins keep the names from init and devices when they swap numbers and ids', async () => {
    const pc = alsaCards();
    const twin = (port, id) => ({ port, id, capture: [[2, RATE]], signals: { 2: level(port / 8) } });
    const before = [pc.plug(1, twin(1, 'USB')), pc.plug(2, twin(2, 'USB_1'))];
    const { audio } = await siempreJson(['devices'], pc);
    const names = audio.map(({ lastingName }) => lastingName);
    expect(names).toEqual([1, 2].map((port) => `Studio 20 USB: Audio @ usb-0000:00:14.0-${port}`));
    for (const card of before) card.unplug();
    pc.plug(1, twin(2, 'USB'));
    pc.plug(2, twin(1, 'USB_1'));
    const { take } = await siempreJson(
      [
        'record',
        sessionFile(desk('', names[0]) + desk('', names[1], 'other')),
        '--duration',
        0.5,
        '--wait',
        30,
      ],
      pc,
    );
    expect(['desk', 'other'].map((name) => readWav(join(take, `${name}.wav`)).tracks[1][0])).toEqual([
      1 / 8,
      2 / 8,
    ]);
    expect(await refusal(desk(), pc)).toMatch(/"Studio" matches ".*-2", ".*-1"/);
  });

  withCards('one that comes back under another number is taken up, and its twin is not', async () => {
    const pc = alsaCards();
    const facts = (port) => ({
      port,
      id: `USB_${port}`,
      capture: [[2, RATE]],
      signals: { 2: level(port / 8) },
    });
    const [ours, twin] = [pc.plug(1, facts(4)), pc.plug(2, facts(1))];
    const { until, send } = await serve(desk('', 'Studio 20 USB: Audio (hw:1,0)'), pc);
    await until(({ ready }) => ready);
    await send('record');
    ours.unplug();
    twin.plugAs(1);
    await until((now) =>
      /-4" is gone. Plug it in again, into the same port/.test(alarmOf(now, 'device')?.text),
    );
    ours.plugAs(3);
    await until(({ inputs: [input] }) => input.trouble === null && input.meters[1].peak > -7);
    const { tracks } = readWav(join((await send('stop')).folder, 'desk.wav'));
    expect(new Set(tracks[1])).toEqual(new Set([4 / 8, 0]));
  });

  withCards('the end of a numbered name never means another model', async () => {
    const pc = alsaCards();
    pc.plug(2, { name: 'Webcam' });
    expect(await refusal(desk('', 'Audio (hw:1,0)'), pc)).toMatch(/No sound card with an input matches/);
  });

  withCards('one that is held says by whom, and is still listed', async () => {
    const pc = alsaCards();
    pc.plug(1);
    expect(await refusal(desk() + desk('', 'hw:USB', 'other'), pc)).toMatch(
      /other: This session has the inputs of "Studio 20 USB: Audio" open already.*\n.*one \[\[audio\]\] section/,
    );
    await serve(desk(), { name: 'first', env: pc.env });
    expect(await refusal(desk(), pc)).toMatch(/inputs of "Studio 20 USB: Audio" are held by another program/);
    expect((await siempre(['devices'], pc)).stdout).toMatch(
      /Studio 20 USB: Audio +busy +20 +48000 +ALSA hw:1,0/,
    );
  });
});

describe('the first day', () => {
  withCards('init finds LTC among 64 channels on a word clock, and doctor passes what it wrote', async () => {
    const pc = alsaCards();
    pc.plug(0, { name: 'Onboard', id: 'PCH', capture: [[2, RATE]] });
    const capture = [44_100, RATE].map((rate) => [64, rate]);
    const timecode = ltc('10:00:00:00', 40, '25', 44_100);
    pc.plug(1, { capture, wordClock: 44_100, signals: { 61: timecode } });
    const options = { ...pc, cwd: scratch() };
    expect((await siempre(['init'], options)).stdout).toMatch(/LTC: 25 fps on channel 61/);
    expect(readFileSync(join(options.cwd, 'session.toml'), 'utf8')).toMatch(
      /^device = "Studio 20 USB: Audio"\nrate = 44100/m,
    );
    const { findings } = await siempreJson(['doctor', '--report', 'report.txt'], options);
    expect(findings.filter(({ verdict }) => verdict === 'fail')).toEqual([]);
    expect(readFileSync(join(options.cwd, 'report.txt'), 'utf8')).toMatch(
      /Device desk\n {2}Asked: capture .* 64 channels, 44100 Hz.*\n {2}Gave: .*hw:1,0.*S32_LE.*ALSA 1.*\n.*\n {2}By the PC's clock: 44\d{3}/,
    );
  });

  withCards('doctor opens inputs and outputs together, and so fails what record would', async () => {
    const pc = alsaCards();
    pc.plug(1);
    const { code, stdout } = await siempre(
      ['doctor', sessionFile(sendsLtc('rate = 48000') + desk('rate = 44100'))],
      pc,
    );
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /FAIL {2}LTC out .*not run at 48000 Hz while this session has it open at 44100 Hz/,
    );
  });
});
