import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import wavefile from 'wavefile';
import { siempre, siempreJson, startSiempre } from '../../support/cli.js';
import { manifestOf, sessionFile, startEngine } from '../../support/engine.js';
import { libltcDecode, libltcEncode } from '../../support/libltc.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import {
  joined,
  libltcTimeReference,
  ltc,
  noise,
  placeOf,
  RATE,
  reach,
  readWav,
  secondsOf,
  silence,
  SIM_DESK,
  writeWav,
} from '../support.js';

/** A session whose input is a file with noise on one track and this on the other. */
function fromFile(timecode, { top = '', format = 'pcm24' } = {}) {
  const sound = noise(timecode.length);
  const path = writeWav(join(scratch(), 'in.wav'), [sound, timecode], format);
  return {
    sound,
    toml: `${top}\n[[audio]]\nname = "desk"\ndevice = "file:${path}"\ntracks = ["Viola <&>", "LTC"]\nltc = 2\n`,
  };
}

const deskOf = (take) => readWav(join(take, 'desk.wav'));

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
    const { sound, toml } = fromFile(ltc('23:59:56;00', 10, '29.97df'));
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
    expect(placeOf(wav.tracks[0], sound)).toBe(Math.round(105 * 1601.6));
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
    expect(await siempreJson(['info', join(take, 'desk.wav')])).toMatchObject({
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

  test('the demo records and verifies a take when it has no terminal', async () => {
    const { code, stdout } = await siempre(['demo', '--takes', scratch()]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/simulated quartet.*demo-001\n.*[Vv]erified/)]);
  });
});

describe('a take', () => {
  test('reaches back by the pre-roll', async () => {
    const { send, until } = await startEngine(`preroll = 1.5${SIM_DESK}`);
    await until(({ ready }) => ready);
    const [{ timecode }, { startTimecode }] = await Promise.all([send('snapshot'), send('record')]);
    expect((secondsOf(timecode) - secondsOf(startTimecode) + 86_400) % 86_400).toBeCloseTo(1.5, 0.9);
    expect(deskOf((await send('stop')).folder).sampleCount).toBeGreaterThanOrEqual(1.5 * RATE);
  });

  test('numbers itself, never overwrites, and keeps the number of a false one', async () => {
    const { send, record } = await startEngine(SIM_DESK);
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
    const { send, until } = await startEngine(toml);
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
    const { send, until } = await startEngine(toml);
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
    expect((await siempre(['verify', folder])).code).toBe(0);
  });

  test('runs for as long as LTC does, when told to', async () => {
    const signal = joined(
      silence(0.5),
      ltc('10:00:00:00', 2),
      silence(2),
      ltc('11:00:00:00', 2),
      silence(20),
    );
    const { send, until } = await startEngine(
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
    const { send, until } = await startEngine(SIM_DESK);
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
    const { record } = await startEngine(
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

  needs('ffprobe')('of format 1 opens whole', async () => {
    const take = 'test/fixtures/format-1';
    expect(await siempreJson(['verify', take])).toMatchObject({ ok: true });
    expect(await siempreJson(['info', take])).toMatchObject({
      format: 1,
      startTimecode: '10:00:05:00',
      rating: 'good',
      marks: [{ label: 'Bar 1' }],
    });
  });

  test('of a later format is refused by name', async () => {
    const folder = scratch();
    writeFileSync(join(folder, 'take.json'), '{"format": 2}');
    expect((await siempre(['info', folder])).stderr).toMatch(/format 2, from a later siempre/);
  });
});

describe('timecode', () => {
  test('that contradicts the session raises an alarm', async () => {
    const { until } = await startEngine(
      fromFile(ltc('10:00:00:00', 20, '30'), { top: '[timecode]\nfps = "25"' }).toml,
    );
    const { alarms } = await until(({ fps, alarms }) => fps === '30' && /30/.test(alarms[0]?.text));
    expect(alarms).toMatchObject([{ kind: 'ltc-rate', text: expect.stringMatching(/25/) }]);
  });

  needs('libltc')('from a dirty input on another clock is sent on clean and unbroken', async () => {
    const hiss = noise(20 * RATE);
    const drifting = libltcEncode({
      fps: '25',
      start: '10:00:00:00',
      seconds: 20,
      sampleRate: RATE * 1.0001,
    });
    const dirty = hiss.map((sample, at) => 0.15 * drifting[at] + 0.3 * sample);
    const out = join(scratch(), 'out.wav');
    const { send, until } = await startEngine(
      fromFile(dirty, { top: `[timecode.output]\ndevice = "file:${out}"\nchannels = [1, 3]` }).toml,
    );
    const { output } = await until(({ timecode }) => timecode > '10:00:04:00');
    await send('quit');

    const { tracks } = readWav(out);
    const seconds = libltcDecode(tracks[0], { fps: '25' }).map(({ timecode }) =>
      Math.round(25 * secondsOf(timecode)),
    );
    expect(seconds.length).toBeGreaterThan(25);
    expect(seconds).toEqual(seconds.map((_, index) => seconds[0] + index));
    expect(output).toMatchObject({ sending: true, following: true, jumps: 0 });
    expect([placeOf(tracks[2], tracks[0]), tracks[1].some(Boolean)]).toEqual([0, false]);
  });
});

describe('a pre-roll that holds a jump', () => {
  test("is stamped by the timecode that started the take, in every input's file", async () => {
    const signal = joined(ltc('10:00:00:00', 3), silence(2), ltc('11:00:00:00', 20));
    const { toml } = fromFile(signal, { top: 'preroll = 2\n[timecode]\nfreewheel = 1\nauto_record = true' });
    const { send, until } = await startEngine(`${toml}[[mocap]]\nname = "body"\nurl = "sim"`);
    await until(({ take }) => take?.name === 'lab-002' && take.seconds > 3.5);
    const { folder } = await send('stop');
    for (const { startSeconds } of manifestOf(folder).files.filter(
      ({ kind }) => kind === 'audio' || kind === 'motion',
    )) {
      expect(Math.abs(startSeconds - secondsOf('10:59:58:00'))).toBeLessThan(0.1);
    }
    expect(readFileSync(join(folder, 'body.tsv'), 'utf8')).not.toMatch(/\t10:00:/);
    expect((await siempre(['verify', folder])).code).toBe(0);
  });
});

describe('a slip', () => {
  test('in a stop time does not end the take', async () => {
    const { send, until } = await startEngine(`[timecode]\nstart = "10:00:00:00"${SIM_DESK}`);
    await until(({ ready }) => ready);
    await send('record', { at: '10:10:00:00', take: 'coda' });
    await expect(send('stop', { at: '10:05:00:00' })).rejects.toThrow(/before it starts/);
    await send('record');
    await expect(send('stop', { at: '00:10:30:00' })).rejects.toThrow(/has passed/);
    expect((await send('snapshot')).take).toMatchObject({ name: 'coda', state: 'recording', stopsAt: null });
  });

  test('of a key, record at once after stop, starts the next take', async () => {
    const { send } = await startEngine(SIM_DESK);
    await send('record');
    await send('stop', { wait: false });
    expect(await send('record')).toMatchObject({ name: 'lab-002', state: 'recording' });
  });

  test("in an output's name costs no recording", async () => {
    const take = join(scratch(), 'take');
    cpSync('test/fixtures/format-1', take, { recursive: true });
    const loose = writeWav(join(scratch(), 'field.wav'), [silence(1)]);
    const motion = 'test/fixtures/format-1/body.tsv';
    const calls = [
      ['convert', motion, join(take, 'body.tsv'), '--force'],
      ['analyze', motion, '--out', join(take, 'body.tsv')],
      [
        'ltc',
        'encode',
        join(take, 'emg/left.wav'),
        '--start',
        '01:00:00:00',
        '--fps',
        25,
        '--duration',
        1,
        '--force',
      ],
      ['play', motion, '--ltc-out', `file:${loose}`],
    ];
    for (const call of calls)
      expect(await siempre(call)).toMatchObject({ code: 1, stderr: expect.stringMatching(/overwritten/) });
    expect(readWav(loose).sampleCount).toBe(RATE);
  });
});
