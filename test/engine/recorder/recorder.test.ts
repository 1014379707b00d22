import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { command } from '../../support/cli.js';
import { manifestOf, SIM_DESK, simulateEngine } from '../../support/engine.js';
import { joined } from '../../support/ltc-signals.js';
import { deskOf, fromFile, ltc, placeOf, RATE, readWav, secondsOf, silence } from '../../support/sound.js';

describe('a take', () => {
  test('starts on the sample of its timecode, and runs through midnight', async () => {
    const { sound, toml } = fromFile(ltc('23:59:56;00', 10, '29.97df'));
    const take = await (await simulateEngine(toml)).record({ at: '23:59:59;15', until: '00:00:00;15' });
    const wav = deskOf(take);
    expect(manifestOf(take)).toMatchObject({ startTimecode: '23:59:59;15', endTimecode: '00:00:00;15' });
    expect(placeOf(wav.tracks[0], sound)).toBe(Math.round(105 * 1601.6));
    expect(wav.timeReference).toBe(Math.round(secondsOf('23:59:59;15', '29.97df') * RATE));
    expect(wav.sampleCount).toBe(48_048);
  });

  test('reaches back by the pre-roll', async () => {
    const { send, until } = await simulateEngine(`preroll = 1.5${SIM_DESK}`);
    await until(({ ready }) => ready);
    const [{ timecode }, { startTimecode }] = await Promise.all([send('snapshot'), send('record')]);
    expect((secondsOf(timecode) - secondsOf(startTimecode) + 86_400) % 86_400).toBeCloseTo(1.5, 0.9);
    expect(deskOf((await send('stop')).folder).sampleCount).toBeGreaterThanOrEqual(1.5 * RATE);
  });

  test('numbers itself, never overwrites, and keeps the number of a false one', async () => {
    const { send, record } = await simulateEngine(SIM_DESK);
    const name = async (take) => basename(await record({ duration: 0.05, take }));
    expect([await name(), await name(), await name('coda'), await name('coda')]).toEqual([
      'lab-001',
      'lab-002',
      'coda',
      'coda-2',
    ]);
    const { folder } = await send('setAside', { take: 'lab-002' });
    expect(existsSync(join(folder, 'desk.wav'))).toBe(true);
    expect(await name()).toBe('lab-003');
    expect((await send('takes')).map((take) => take.name)).toEqual(['lab-001', 'coda', 'coda-2', 'lab-003']);
  });

  test('begun without timecode records at once, with an alarm, and is stamped when that comes', async () => {
    const { sound, toml } = fromFile(joined(silence(3), ltc('10:00:03:00', 20)));
    const { send, until } = await simulateEngine(toml);
    expect(await send('record')).toMatchObject({ state: 'recording', startTimecode: null });
    await until(({ alarms }) => alarms.some(({ kind }) => kind === 'no-timecode'));
    await until(({ take }) => take.startTimecode);
    const wav = deskOf((await send('stop')).folder);
    expect(wav.timeReference).toBe(36_000 * RATE + placeOf(wav.tracks[0], sound));
  });

  test('goes on through lost and jumping LTC, and logs both', async () => {
    const { sound, toml } = fromFile(joined(ltc('10:00:00:00', 3), silence(2), ltc('11:00:00:00', 20)), {
      top: '[timecode]\nfreewheel = 1',
    });
    const { send, until } = await simulateEngine(toml);
    await send('record', { at: '10:00:01:00' });
    const { log } = await until(({ timecode }) => timecode > '11:00:01:00', { logAfter: 0 });
    const { folder } = await send('stop');

    const locks = log.filter(({ source }) => source === 'timecode').map(({ text }) => text.split(' ')[0]);
    expect(locks.join(' ')).toMatch(/^LOCKED FREEWHEEL SEARCHING LOCKED/);
    expect(manifestOf(folder)).toMatchObject({
      startTimecode: '10:00:01:00',
      faults: [{ kind: 'ltc' }, { kind: 'jump' }],
    });
    expect(placeOf(deskOf(folder).tracks[0], sound)).toBe(RATE);
    expect(readFileSync(join(folder, 'desk.clock.tsv'), 'utf8')).toMatch(
      /\t36001\.0+\d*\t1\n|\t36000\.9999\d*\t1\n[^]*\t396\d\d\.\d+\t2\n/,
    );
    expect((await command(['verify', folder])).code).toBe(0);
  });

  test('runs for as long as LTC does, when told to', async () => {
    const signal = joined(
      silence(0.5),
      ltc('10:00:00:00', 2),
      silence(2),
      ltc('11:00:00:00', 2),
      silence(20),
    );
    const { send, until } = await simulateEngine(
      fromFile(signal, { top: '[timecode]\nfreewheel = 1\nauto_record = true' }).toml,
    );
    expect((await send('snapshot')).state).toBe('armed');
    await until(({ lastTake }) => lastTake?.name === 'lab-002' && lastTake.state === 'complete');
    const takes = await send('takes');
    expect(takes.map(({ startTimecode }) => startTimecode.slice(0, 10))).toEqual([
      '10:00:00:0',
      '11:00:00:0',
    ]);
    for (const { duration } of takes) expect(duration).toBeGreaterThan(2);
  });

  test('holds marks and notes as cue points, and its rating', async () => {
    const { send, until } = await simulateEngine(SIM_DESK);
    await until(({ ready }) => ready);
    await send('record');
    const mark = await send('mark');
    await send('note', { text: '=A1 <b> & "é"' });
    const { folder } = await send('stop');
    await Promise.all([send('rate', { rating: 'good' }), send('note', { text: 'later' })]);

    const { cues, timeReference } = deskOf(folder);
    expect(cues.map(({ label }) => label)).toEqual(['Mark 1', '=A1 <b> & "é"']);
    expect(Math.floor(((timeReference + cues[0].sample + 0.5) * 25) / RATE)).toBe(
      Math.round(secondsOf(mark.timecode) * 25),
    );
    expect(manifestOf(folder)).toMatchObject({
      rating: 'good',
      marks: [{ timecode: mark.timecode }, { kind: 'note' }, { label: 'later' }],
    });
  });

  test('places an input without LTC by its arrival, less its offset', async () => {
    const other = (name, offset) =>
      `[[audio]]\nname = "${name}"\ndevice = "sim:+100ppm"\ntracks = ["Violin"]\noffset = ${offset}\n`;
    const { record } = await simulateEngine(
      `[timecode]\nstart = "10:00:03:00"${SIM_DESK}${other('prompt', 0)}${other('late', 10)}`,
    );
    const folder = await record({ at: '10:00:04:20', duration: 0.5 });
    // The simulated room has a clap at 10:00:05:00.
    const clapIn = (name) => {
      const [track] = readWav(join(folder, `${name}.wav`)).tracks;
      const sharpness = track.map(
        (value, at) => value - ((track[at - 12] ?? value) + (track[at + 12] ?? value)) / 2,
      );
      return sharpness.indexOf(sharpness.reduce((a, b) => Math.max(a, b)));
    };
    expect(Math.abs(clapIn('desk') - 9600)).toBeLessThanOrEqual(1);
    // A quarter of a millisecond: so soon after the start, the card's drift is not yet known.
    expect(Math.abs(clapIn('prompt') - 9600)).toBeLessThanOrEqual(12);
    expect(Math.abs(clapIn('late') - (9600 - 480))).toBeLessThanOrEqual(12);
  });
});

describe('a pre-roll that holds a jump', () => {
  test("is stamped by the timecode that started the take, in every input's file", async () => {
    const signal = joined(ltc('10:00:00:00', 3), silence(2), ltc('11:00:00:00', 20));
    const { toml } = fromFile(signal, { top: 'preroll = 2\n[timecode]\nfreewheel = 1\nauto_record = true' });
    const { send, until } = await simulateEngine(`${toml}[[mocap]]\nname = "body"\nurl = "sim"`);
    await until(({ take }) => take?.name === 'lab-002' && take.seconds > 3.5);
    const { folder } = await send('stop');
    for (const { startSeconds } of manifestOf(folder).files.filter(
      ({ kind }) => kind === 'audio' || kind === 'motion',
    )) {
      expect(Math.abs(startSeconds - secondsOf('10:59:58:00'))).toBeLessThan(0.1);
    }
    expect(readFileSync(join(folder, 'body.tsv'), 'utf8')).not.toMatch(/\t10:00:/);
    expect((await command(['verify', folder])).code).toBe(0);
  });
});

describe('a slip', () => {
  test('in a stop time does not end the take', async () => {
    const { send, until } = await simulateEngine(`[timecode]\nstart = "10:00:00:00"${SIM_DESK}`);
    await until(({ ready }) => ready);
    await send('record', { at: '10:10:00:00', take: 'coda' });
    await expect(send('stop', { at: '10:05:00:00' })).rejects.toThrow(/before it starts/);
    await send('record');
    await expect(send('stop', { at: '00:10:30:00' })).rejects.toThrow(/has passed/);
    expect((await send('snapshot')).take).toMatchObject({ name: 'coda', state: 'recording', stopsAt: null });
  });

  test('of a key, record at once after stop, starts the next take', async () => {
    const { send } = await simulateEngine(SIM_DESK);
    await send('record');
    await send('stop', { wait: false });
    expect(await send('record')).toMatchObject({ name: 'lab-002', state: 'recording' });
  });

  test.each([0, 0.002])('of stop, record and quit, %d s apart, leaves both takes complete', async (pause) => {
    const { engine, send, time, until } = await simulateEngine(SIM_DESK);
    await until(({ ready }) => ready);
    const { folder } = await send('record');
    await time.pass(0.2);
    const answers = [];
    for (const type of ['stop', 'record', 'quit']) {
      answers.push(engine.request({ type }));
      if (pause) await time.pass(pause);
    }
    await time.until(answers[2]);
    expect([folder, join(folder, '../lab-002')].map((take) => manifestOf(take).state)).toEqual([
      'complete',
      'complete',
    ]);
    await time.until(Promise.all(answers));
  });
});
