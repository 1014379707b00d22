import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { ffmpeg, film, H264, numbersIn } from '../../support/cameras.js';
import { command } from '../../support/cli.js';
import { whiteNoise } from '../../support/ltc-signals.js';
import {
  claps,
  delayed,
  inRoom,
  lateMs,
  looped,
  piano,
  RATE,
  sampled,
  sum,
} from '../../support/performances.js';
import { aligned, takeOf } from '../../support/ramps.js';
import { heard, readTracks, TEN, writeTracks } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

const SECONDS = 20;
const MUSIC = piano(SECONDS);
const [NEAR, FAR] = [inRoom(MUSIC, { directDb: 10 }), inRoom(MUSIC, { seat: 2 })];
const PHONE = { start: 2.37, seconds: 16, ppm: 120 };
const LTC = heard('ltc', { start: TEN, seconds: SECONDS, sampleRate: RATE });

const file = (name, tracks, metadata = {}, folder = scratch()) =>
  writeTracks(join(folder, name), tracks, { sampleRate: RATE, metadata });
const stamped = (seconds) => ({ timeReference: Math.round((TEN + seconds) * RATE) });
const recorder = (track = NEAR) => file('rec.wav', [LTC, track]);

function expectInStep({ out, startSeconds, duration }, name, truth, zero = TEN) {
  const [track] = readTracks(join(out, name)).tracks;
  const start = startSeconds - zero;
  for (const at of [start + 0.5, start + duration - 1.5])
    expect(Math.abs(lateMs(track, start, truth, at))).toBeLessThan(0.2);
}

async function refusal(...words) {
  const out = join(scratch(), 'out');
  const { code, stderr } = await command(['align', ...words, '--out', out]);
  expect([code > 0, existsSync(out)]).toEqual([true, false]);
  return stderr.replaceAll('\n', ' ');
}

test('a file without timecode is placed by its sound, and loses its drift', async () => {
  const [rec, phone] = [recorder(), file('phone.wav', [sampled(FAR, PHONE)])];
  const done = await aligned(phone, rec);
  expect(done).toMatchObject({ startTimecode: '10:00:02:10', warnings: [] });
  expect(done.inputs[0]).toMatchObject({ timedBy: 'sound', matchedTo: rec, confidence: 1 });
  expect(done.inputs[0].driftPpm).toBeCloseTo(120, -1);
  expect(done.inputs[1]).not.toHaveProperty('confidence');
  expectInStep(done, 'phone.wav', FAR);
});

test('lost sound becomes a gap of its length', async () => {
  const done = await aligned(recorder(), file('phone.wav', [sampled(FAR, { ...PHONE, lost: [[8, 8.2]] })]));
  expect(done.warnings[0]).toMatch(/phone.wav: (200\.0|199\.9) ms are missing/);
  expectInStep(done, 'phone.wav', FAR);
});

test("a take's sound is matched on its own timeline, through a jump of its timecode", async () => {
  const room = (seconds) => NEAR[Math.round((seconds - TEN) * RATE)] ?? 0;
  const runs = [
    { start: TEN, seconds: 14 },
    { start: TEN + 3614, room: TEN + 14, seconds: 6 },
  ];
  const take = await takeOf([wav('desk.wav', ['ltc', room], { runs, rate: RATE })]);
  const done = await aligned(take, file('phone.wav', [sampled(FAR, PHONE)]));
  expect(done.duration).toBeGreaterThan(15.8);
  expectInStep(done, 'phone.wav', FAR);
});

test('a folder of phones needs no timecode, and one is placed against another that was placed so', async () => {
  const other = inRoom(piano(SECONDS, { piece: 2 }), { seat: 3 });
  const folder = join(scratch(), 'phones');
  mkdirSync(folder);
  file('a.wav', [NEAR], {}, folder);
  file('behind.wav', [sampled(other, { start: 1.5, seconds: 17, ppm: -60 })], {}, folder);
  file('door.wav', [sampled(sum(FAR, other), PHONE)], {}, folder);
  const done = await aligned(folder);
  expect(done.inputs.map(({ matchedTo }) => matchedTo && basename(matchedTo))).toEqual([
    undefined,
    'door.wav',
    'a.wav',
  ]);
  expect(done.startTimecode).toBe('00:00:02:10');
  expectInStep(done, 'behind.wav', other, 0);
});

test('channels that are dead, hiss, or hear something else are passed over', async () => {
  const talk = inRoom(piano(SECONDS, { piece: 3 })).map((value) => 4 * value);
  const hiss = whiteNoise(NEAR.length).map((value) => 0.1 * value);
  const rec = file('rec.wav', [
    new Float32Array(NEAR.length),
    hiss,
    talk,
    LTC,
    NEAR.map((value) => value / 30),
  ]);
  const own = sampled(FAR, PHONE);
  const done = await aligned(rec, file('phone.wav', [own, own.map((value) => -value)]));
  expectInStep(done, 'phone.wav', FAR);
});

test("a recorder's tracks keep the delay between their microphones, and phones that are named like them do not", async () => {
  const late = delayed(inRoom(MUSIC, { seat: 3 }), 0.003);
  const folder = scratch();
  const tracks = [FAR, late, new Float32Array(FAR.length)].map((track, at) =>
    file(`T07_${at + 1}.wav`, [sampled(track, PHONE)], {}, folder),
  );
  const phone = file('T07_4.wav', [sampled(FAR, { ...PHONE, start: 1 })], {}, folder);
  const done = await aligned(recorder(), ...tracks, phone);
  expect(new Set(done.inputs.slice(1, 4).map(({ offset }) => offset)).size).toBe(1);
  expectInStep(done, 'T07_2.wav', late);
  expectInStep(done, 'T07_4.wav', FAR);
});

test('a stamp that its sound contradicts is warned of, and --by-sound overrules it', async () => {
  const phone = (late) => file('phone.wav', [sampled(FAR, PHONE)], stamped(PHONE.start + late));
  expect((await aligned(recorder(), phone(0.03))).warnings).toEqual([]);
  const wrong = phone(0.2);
  expect((await aligned(recorder(), wrong)).warnings).toEqual([
    expect.stringMatching(/Its stamp puts its sound 20\d ms late, against .*rec.wav.*--by-sound/),
  ]);
  const done = await aligned(recorder(), wrong, '--by-sound', wrong);
  expect(done.inputs[1].timedBy).toBe('sound');
  expectInStep(done, 'phone.wav', FAR);
  expect(await refusal(recorder(), phone(3600))).toMatch(/share no frame.*3600.00 s late.*--by-sound/);
});

test('a refusal names the file and its candidates, and the --start that it offers works', async () => {
  const other = file('phone.wav', [sampled(inRoom(piano(SECONDS, { piece: 2 })), PHONE)]);
  expect(await refusal(recorder(), other)).toMatch(/phone.wav.*its sound is not found in .*rec.wav.*--start/);
  expect(await refusal(file('ltc.wav', [LTC]), other)).toMatch(/no other input has sound/);
  expect(await refusal(recorder(), other, '--by-sound', recorder())).toMatch(/not among the loose files/);
  expect(await refusal(recorder(), file('b.wav', [FAR.subarray(0, RATE)]))).toMatch(/b.wav.*too short/);
  const loop = looped(MUSIC, 2);
  const files = [
    recorder(inRoom(loop)),
    file('phone.wav', [sampled(inRoom(loop, { seat: 2 }), { start: 2.4, seconds: 9 })]),
  ];
  const [, label] = /in several places. It might start at (\S+) or .*--start/.exec(await refusal(...files));
  expect(label).toMatch(/^\d\d:\d\d:\d[02468]:10$/);
  const done = await aligned(...files, '--start', `${files[1]}=${label}`);
  expect(done.warnings.join()).not.toMatch(/puts its sound/);
});

test('the --start that a refusal offers also works where no input has timecode', async () => {
  const clap = claps(8, [4]);
  const files = [
    file('a.wav', [inRoom(clap)]),
    file('b.wav', [sampled(inRoom(clap, { seat: 2 }), { start: 1, seconds: 6 })]),
  ];
  const [remedy] = /--start .*\d/.exec(await refusal(...files));
  expect(await aligned(...files, ...remedy.split(' '))).toMatchObject({ startTimecode: '00:00:01:00' });
});

test('a file is in doubt where the one that it follows is', async () => {
  const clap = claps(SECONDS, [4, 5.6]);
  const music = inRoom(piano(SECONDS, { piece: 2 }), { seat: 3 });
  const door = sum(inRoom(clap, { seat: 2 }), delayed(music, 8));
  const { out } = await aligned(
    file('a.wav', [inRoom(clap)]),
    file('door.wav', [sampled(door, PHONE)]),
    file('behind.wav', [sampled(delayed(music, 8), { start: 8, seconds: 9 })]),
  );
  const { files } = JSON.parse(readFileSync(join(out, 'take.json'), 'utf8'));
  const [first, second] = ['door.wav', 'behind.wav'].map((name) => files.find(({ path }) => path === name));
  expect(first.doubtful).toHaveLength(1);
  expect(second.doubtful).toEqual(first.doubtful);
});

test('a stamp is checked past inputs that hold only LTC', async () => {
  const phone = file('phone.wav', [sampled(FAR, { ...PHONE, seconds: 6 })], stamped(PHONE.start + 0.2));
  const { warnings } = await aligned(file('a.wav', [LTC]), file('b.wav', [LTC]), recorder(), phone);
  expect(warnings.join()).toMatch(/Its stamp puts its sound 20\d ms late/);
});

test('without a temporary folder a stamp goes unchecked, and only a file that needs its sound is refused', async () => {
  const [rec, sound] = [recorder(), [sampled(FAR, PHONE)]];
  const [known, unknown] = [file('a.wav', sound, stamped(PHONE.start)), file('b.wav', sound)];
  const folder = scratch();
  vi.stubEnv('TMPDIR', join(folder, 'none'));
  onTestFinished(() => void vi.unstubAllEnvs());
  const { warnings } = await align([rec, known], { out: join(folder, 'a') });
  expect(warnings).toEqual([expect.stringMatching(/a.wav: Its start could not be checked.*TMPDIR/)]);
  await expect(align([rec, unknown], { out: join(folder, 'b') })).rejects.toThrow(/Cannot write.*TMPDIR/);
});

test('a file that fails as the job is stopped is not blamed', async () => {
  const [phone, stop] = [file('phone.wav', [FAR]), new AbortController()];
  const onProgress = () => {
    stop.abort();
    throw new Error('ffmpeg cannot read it');
  };
  const options = { out: join(scratch(), 'out'), onProgress, signal: stop.signal };
  await expect(align([recorder(), phone], options)).rejects.toThrow('Aligning was stopped');
});

needs('ffmpeg')(
  'without timecode the file that is named first starts at 0, even if it is a video',
  async () => {
    const sound = file('sound.wav', [sampled(FAR, { start: 2, seconds: 6 })]);
    const camera = film(join(scratch(), 'cam.mp4'), 150, 25, ['-i', sound, ...H264, '-c:a', 'aac'], 60);
    const done = await aligned(camera, file('a.wav', [NEAR.subarray(0, 9 * RATE)]));
    expect([done.startTimecode, done.inputs[0].matchedTo]).toEqual(['00:00:00:00', camera]);
  },
);

needs('ffmpeg')('a camera with AAC sound has each picture at its time', async () => {
  const sound = file('sound.wav', [sampled(FAR, { start: 2.4, seconds: 12, ppm: 50 })]);
  const camera = film(join(scratch(), 'cam.mp4'), 300, 25, ['-i', sound, ...H264, '-c:a', 'aac'], 60);
  const done = await aligned(recorder(), camera);
  expect(numbersIn(join(done.out, 'cam.mov'))[0]).toBe(Math.round(25 * (done.startSeconds - TEN)));
  ffmpeg(['-i', join(done.out, 'cam.mov'), join(done.out, 'heard.wav')]);
  expectInStep(done, 'heard.wav', FAR);
});
