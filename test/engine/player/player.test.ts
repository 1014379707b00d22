import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Transport } from '../../../src/engine/player/transport.js';
import { siempre } from '../../support/cli.js';
import { startEngine } from '../../support/engine.js';
import { libltcDecode } from '../../support/libltc.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import {
  joined,
  ltc,
  RATE,
  readWav,
  secondsOf,
  serve,
  silence,
  SIM_DESK,
  startCard,
  writeWav,
} from '../support.js';

const two = (value) => String(value).padStart(2, '0');

/** A QTM export at 100 Hz whose marker's x is its row. With `stamped`, row 0 lies at 01:36:04:14 and a quarter. */
function motionFile(seconds, stamped = true) {
  const rows = Array.from({ length: seconds * 100 }, (_, row) => {
    const quarters = 4 * 14 + 1 + row;
    const smpte = `01:36:${two(4 + Math.floor(quarters / 100))}.${two(Math.floor(quarters / 4) % 25)}:${two(quarters % 4)}`;
    return [213 + row, ((212 + row) / 100).toFixed(5), ...(stamped ? [smpte] : []), row, 1, 2].join('\t');
  });
  const header = `NO_OF_FRAMES\t${rows.length}\nNO_OF_MARKERS\t1\nFREQUENCY\t100\nDATA_INCLUDED\t3D\nEVENT\tEntry\t263\t2.62\nMARKER_NAMES\tBow`;
  const path = join(scratch(), 'walk.tsv');
  writeFileSync(
    path,
    `${header}\nFrame\tTime\t${stamped ? 'SMPTE\t' : ''}Bow X\tBow Y\tBow Z\n${rows.join('\n')}\n`,
  );
  return path;
}

const START = secondsOf('01:36:04:14') + 0.01;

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
      const { tracks, sampleCount } = await played(motionFile(10), '--duration', 1.5);
      expect([tracks.length, sampleCount]).toEqual([1, 1.5 * RATE]);
      expect(unbrokenFrom(tracks[0])).toBeCloseTo(START, 1.8);
    },
  );

  needs('libltc')('stamps a file that has no timecode, and leads in', async () => {
    const path = motionFile(1, false);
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
    expect((await siempre(['convert', motionFile(3), c3d])).code).toBe(0);
    expect(unbrokenFrom((await played(c3d, '--duration', 1)).tracks[0])).toBeCloseTo(START, 1.8);
  });

  needs('libltc')('loops between its in and out points', async () => {
    const { tracks } = await played(
      motionFile(5),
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
    const playing = siempre(['play', motionFile(4), '--ltc-out', 'loopcard', '--headless'], { env });
    await listener.until(({ lock, timecode }) => lock === 'locked' && timecode.startsWith('01:36:0'));
    expect((await playing).code).toBe(0);
    const { log } = await listener.send('snapshot', { logAfter: 0 });
    expect(log.filter(({ text }) => /jumped/.test(text))).toEqual([]);
  });

  needs('libltc')("plays a take's sound and LTC in step", async () => {
    const { record } = await startEngine(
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

describe('the player', () => {
  const rowShown = ({ stage }) => stage?.markers[0].position[0];
  const expectOnePosition = (snapshot) => {
    expect(Math.abs(rowShown(snapshot) - snapshot.player.position * 100)).toBeLessThan(1.01);
    expect(snapshot.player.frame).toBe(213 + rowShown(snapshot));
  };

  test('plays, pauses, seeks and steps, with the markers and the timecode from one position', async () => {
    const { send, until } = await startEngine('[timecode.output]\ndevice = "sim"', {
      options: { play: { path: motionFile(20), playing: true } },
    });
    expectOnePosition(await until((now) => rowShown(now) > 20 && now.state === 'playing', { stage: {} }));
    await send('transport', { playing: false });
    await until(({ output }) => !output.sending);

    await send('transport', { timecode: '01:36:10:00' });
    const sought = await until(({ timecode }) => timecode === '01:36:10:00', { stage: {} });
    expectOnePosition(sought);
    expect(sought.player.events).toMatchObject([{ label: 'Entry', position: expect.closeTo(0.5, 6) }]);
    for (const step of [1, 1, -1, 1, 1]) await send('transport', { step });
    expect(rowShown(await send('snapshot', { stage: {} }))).toBe(rowShown(sought) + 3);
    await expect(send('transport', { timecode: '02:00:00:00' })).rejects.toThrow(
      /runs from 01:36:04:14 to 01:36:24:14/,
    );
  });

  test.each([
    ['pause', 29],
    ['stop', 0],
    ['none', undefined],
  ])('at the end, "%s" shows row %s', async (endMode, row) => {
    const { until } = await startEngine('', {
      options: { play: { path: motionFile(0.3, false), playing: true, endMode } },
    });
    expect(rowShown(await until(({ player }) => player.ended, { stage: {} }))).toBe(row);
  });

  test('chases recorded LTC through a stop and a jump', async () => {
    const wav = writeWav(join(scratch(), 'ltc.wav'), [
      joined(ltc('01:36:10:00', 3), silence(3), ltc('01:36:05:00', 20)),
    ]);
    const session = `[timecode]\nfreewheel = 1\n[[audio]]\nname = "chase"\ndevice = "file:${wav}"\nltc = 1`;
    const { until } = await startEngine(session, {
      options: { play: { path: motionFile(30), chase: true } },
    });
    const expectInStep = (snapshot) =>
      expect(Math.abs(START + rowShown(snapshot) / 100 - secondsOf(snapshot.timecode) - 0.02)).toBeLessThan(
        0.04,
      );

    expectInStep(await until(({ lock }) => lock === 'locked', { stage: {} }));
    const stopped = await until(({ lock }) => lock === 'searching', { stage: {} });
    expect(stopped.player).toMatchObject({
      playing: false,
      timecode: expect.stringMatching(/^01:36:12:2[34]$/),
    });
    const jumped = await until(({ lock }) => lock === 'locked', { stage: {} });
    expectInStep(jumped);
    expect(jumped.timecode < '01:36:10:00' && jumped.alarms.length === 0).toBe(true);
  });
});

describe('the transport', () => {
  test('answers for the past and the future alike', () => {
    const transport = new Transport(10, 0, { playing: true });
    transport.change(2, { speed: 2 });
    transport.change(3, { playing: false });
    expect([1, 2.5, 9].map((time) => transport.at(time).position)).toEqual([1, 3, 4]);
  });

  test('loops, and plays again from the in point once it has ended', () => {
    expect(
      new Transport(10, 0, { playing: true, endMode: 'loop', inPoint: 2, outPoint: 5, position: 2 }).at(7)
        .position,
    ).toBe(3);
    const transport = new Transport(10, 0, { playing: true, inPoint: 2 });
    transport.change(20, { playing: true });
    expect(transport.at(21)).toMatchObject({ position: 3, ended: false });
  });

  test('lets the other point give way when in and out cross', () => {
    const transport = new Transport(10, 0, { inPoint: 2, outPoint: 4 });
    transport.change(1, { inPoint: 6 });
    transport.change(2, { outPoint: 5 });
    expect([transport.at(1), transport.at(2)]).toMatchObject([
      { inPoint: 6, outPoint: 10 },
      { inPoint: 0, outPoint: 5 },
    ]);
  });
});
