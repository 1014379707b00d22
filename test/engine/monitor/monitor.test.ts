import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Monitor } from '../../../dist/engine/monitor/monitor.js';
import { loadSession } from '../../../dist/engine/session/load.js';
import { rehearse } from '../../../dist/jobs/setup/rehearsal.js';
import { manifestOf, sessionFile, SIM_DESK, SIM_SENSOR, simulateEngine } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { ltc, RATE, readWav, writeWav } from '../../support/sound.js';

const SECONDS = 12;
const [VIOLIN, CELLO] = [440, 110];
const tone = (hertz) =>
  new Float32Array(SECONDS * RATE).map((_, at) => 0.4 * Math.sin((2 * Math.PI * hertz * at) / RATE));

function desk(name = 'desk') {
  const path = writeWav(join(scratch(), 'in.wav'), [tone(VIOLIN), ltc('10:00:00:00', SECONDS), tone(CELLO)]);
  return `[[audio]]\nname = "${name}"\ndevice = "file:${path}"\ntracks = ["Violin", "LTC", "Cello"]\nltc = 2\n`;
}

/** Gives the amplitudes of the two tones in a tenth of a second, and of all else. */
function contents(samples, fromSeconds) {
  const part = samples.subarray(Math.round(fromSeconds * RATE)).subarray(0, RATE / 10);
  const mean = (term) => part.reduce((sum, value, at) => sum + term(value, at), 0) / part.length;
  const [violin, cello] = [VIOLIN, CELLO].map((hertz) => {
    const along = (wave) => mean((value, at) => value * wave((2 * Math.PI * hertz * at) / RATE));
    return 2 * Math.hypot(along(Math.sin), along(Math.cos));
  });
  const rest = Math.sqrt(Math.abs(2 * mean((value) => value ** 2) - violin ** 2 - cello ** 2));
  return [violin, cello, rest].map((amplitude, at) => Number(amplitude.toFixed(at < 2 ? 2 : 1)));
}

async function hear(lab, seconds, fields = {}) {
  const blocks = [];
  for (let left = seconds; left > 0; left -= 0.025) {
    blocks.push(Buffer.from((await lab.send('listen', { listener: 'a', ...fields })).sound, 'base64'));
    await lab.time.pass(0.025);
  }
  const bytes = Buffer.concat(blocks);
  return [0, 2].map((side) =>
    new Float32Array(bytes.length / 4).map((_, at) => bytes.readInt16LE(4 * at + side) / 32768),
  );
}

test('the monitor plays the mix without LTC, a track alone, and a take in their place', async () => {
  const out = join(scratch(), 'out.wav');
  const lab = await simulateEngine(`${desk()}[monitor]\ndevice = "file:${out}"\nchannels = [2, 3]`);
  const began = lab.time.now();
  const after = async (work) => {
    await work;
    const at = lab.time.now() - began + 0.2;
    await lab.time.pass(0.5);
    return at;
  };
  const take = await lab.record({ duration: 2 });
  const mix = await after();
  const solo = await after(lab.send('solo', { track: 'violin' }));
  expect((await lab.send('snapshot')).monitor).toEqual({
    output: 'file out.wav',
    listeners: 0,
    solo: { input: 'desk', name: 'Violin', channel: 1, index: 0 },
  });
  await lab.send('load', { path: take });
  const played = await after(lab.send('transport', { playing: true }));
  await lab.send('quit');

  const [unused, left, right] = readWav(out).tracks;
  expect(unused.every((sample) => sample === 0)).toBe(true);
  expect([left, right].map((side) => [mix, solo, played].map((at) => contents(side, at)))).toEqual([
    [
      [0.28, 0, 0],
      [0.4, 0, 0],
      [0.4, 0, 0],
    ],
    [
      [0, 0.28, 0],
      [0.4, 0, 0],
      [0, 0.4, 0],
    ],
  ]);
});

test('solo steps through every track but LTC, and says what is wrong with a name', async () => {
  const lab = await simulateEngine(desk() + desk('spare'));
  const steps = [];
  for (const step of [1, 1, 1, 1, 1, -1]) steps.push((await lab.send('solo', { step })).solo);
  expect(steps.map((one) => one && `${one.input} ${one.name}`)).toEqual([
    ...['desk Violin', 'desk Cello', 'spare Violin', 'spare Cello'],
    ...[null, 'spare Cello'],
  ]);
  await expect(lab.send('solo', { track: 'Cello' })).rejects.toThrow('Name one of desk:3, spare:3.');
  for (const track of ['LTC', 'desk:2']) await expect(lab.send('solo', { track })).rejects.toThrow('is LTC');
  await expect(lab.send('solo', { track: 'Viola' })).rejects.toThrow(
    /no track "Viola".*"Violin" as desk:1, "Cello" as desk:3, "Violin" as spare:1/,
  );
  expect((await lab.send('solo', { track: 'spare:1' })).solo).toMatchObject({ input: 'spare', index: 0 });
  expect(await lab.send('solo')).toEqual({ solo: null });
});

test('a listener hears what the monitor would, or its own track, and nothing is kept for one that is away', async () => {
  const lab = await simulateEngine(desk());
  await lab.until(({ ready }) => ready);
  expect((await hear(lab, 0.5)).map((side) => contents(side, 0.2))).toEqual([
    [0.28, 0, 0],
    [0, 0.28, 0],
  ]);
  await lab.send('solo', { track: 'Violin' });
  expect(contents((await hear(lab, 0.5))[1], 0.2)).toEqual([0.4, 0, 0]);
  expect(contents((await hear(lab, 0.5, { track: 'Cello' }))[0], 0.2)).toEqual([0, 0.4, 0]);

  await lab.time.pass(1);
  expect(await lab.send('listen', { listener: 'a' })).toEqual({ sound: '' });
  for (const listener of 'bcdefgh') await lab.send('listen', { listener });
  await expect(lab.send('listen', { listener: 'i' })).rejects.toThrow('8 are listening already');
  await lab.until(({ monitor }) => monitor.listeners === 0);
});

test('an engine without sound says so', async () => {
  const lab = await simulateEngine(SIM_SENSOR);
  expect((await lab.send('snapshot')).monitor).toBeUndefined();
  await expect(lab.send('listen', { listener: 'a' })).rejects.toThrow('no live sound');
});

test('a monitor that does not open is an alarm, and no fault of a take', async () => {
  const lab = await simulateEngine(`${SIM_DESK}[monitor]\ndevice = "file:nowhere/out.wav"`);
  expect(manifestOf(await lab.record({ duration: 1 }))).toMatchObject({ duration: 1, faults: [] });
  expect((await lab.send('snapshot')).alarms).toMatchObject([{ source: 'monitor', ongoing: true }]);
});

test('the monitor may share a card with the LTC, late, but no channel', async () => {
  const toml = (channels) =>
    `${SIM_DESK}[timecode]\nsource = "generator"\n[timecode.output]\ndevice = "sim"\n[monitor]\ndevice = "sim"\nchannels = ${channels}`;
  expect(() => loadSession(sessionFile(toml('[1, 2]')))).toThrow(/monitor.*sends LTC/);
  const { log } = await (await simulateEngine(toml('[3, 4]'))).send('snapshot', { logAfter: 0 });
  expect(log.find(({ source }) => source === 'monitor').text).toMatch(
    '1.3 s ready, so it is heard that late',
  );
});

/** Plays a file or the folder of a take of two seconds, and gives the monitor's sides from the middle of that. */
async function heardWhilePlaying(sections, file = '') {
  const out = join(scratch(), 'out.wav');
  const lab = await simulateEngine(`${desk()}[monitor]\ndevice = "file:${out}"\n${sections}`);
  const began = lab.time.now();
  await lab.send('load', { path: join(await lab.record({ duration: 2 }), file) });
  await lab.send('transport', { playing: true });
  const at = lab.time.now() - began + 0.5;
  await lab.time.pass(1);
  await lab.send('quit');
  return readWav(out).tracks.map((side) => contents(side, at));
}

test("a take's file that is played on the monitor is without its LTC", async () => {
  expect(await heardWhilePlaying('', 'desk.wav')).toEqual([
    [0.4, 0, 0],
    [0, 0.4, 0],
  ]);
});

test('the live sound goes on while a take plays on another output', async () => {
  expect(await heardWhilePlaying('[playback]\ndevice = "sim"')).toEqual([
    [0.28, 0, 0],
    [0, 0.28, 0],
  ]);
});

test('the meters of a played take tell tracks of one name apart', async () => {
  const lab = await simulateEngine(`${desk()}${desk('spare')}[playback]\ndevice = "sim"\n`);
  await lab.send('load', { path: await lab.record({ duration: 1 }) });
  const { player } = await lab.send('snapshot');
  expect(player.meters.map(({ name }) => name)).toEqual([
    'desk Violin',
    'desk Cello',
    'spare Violin',
    'spare Cello',
  ]);
});

test('an error in the mix is an alarm, and leaves the block to the other sources', () => {
  const layout = { sampleRate: RATE, format: 'pcm16', tracks: [{ name: 'Violin', channel: 1 }] };
  const slices = () => {
    throw new Error('torn');
  };
  const input = { name: 'desk', type: 'audio', sound: { layout, ring: { oldest: 0, end: RATE, slices } } };
  const [output, told] = [{ sources: [] }, []];
  const monitor = new Monitor([input], undefined, { watch: (_, text) => told.push(text) });
  monitor.playOn({ monitor: { output, channels: [2] } }, () => false);
  const samples = Float32Array.of(0.5, 0, 0.5, 0);
  output.sources[0].render({ samples, channelCount: 2, sampleRate: RATE, time: 0 });
  expect([[...samples], told]).toEqual([[0.5, 0, 0.5, 0], [expect.stringContaining('torn')]]);
});

test('doctor does not take two files for one card', async () => {
  const outputs = '[timecode.output]\ndevice = "file:ltc.wav"\n[monitor]\ndevice = "file:heard.wav"';
  const { findings } = await rehearse(
    loadSession(sessionFile(`[timecode]\nsource = "generator"\n${outputs}`)),
  );
  expect(findings.filter(({ subject }) => subject === 'monitor')).toEqual([]);
});
