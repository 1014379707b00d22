import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { command } from '../../support/cli.js';
import { aligned, desk, emg, takeOf, timesIn } from '../../support/ramps.js';
import { heard, record, TEN, tone, writeTracks } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { editTake, from } from '../../support/takes.js';

const ltc = (name, start = TEN, fps = 25) => record(join(scratch(), name), [{ fps }], { start, seconds: 2 });

async function refusal(...words) {
  const { code, stderr } = await command(['align', ...words, '--out', join(scratch(), 'out')]);
  expect(code).not.toBe(0);
  return stderr;
}

test.each([
  ['shares no frame', () => ltc('b.wav', TEN + 10), /share no frame.*--without/s],
  [
    'is empty',
    () => record(join(scratch(), 'b.wav'), [tone(97)], { start: TEN, seconds: 0 }),
    /is empty.*Leave it out/s,
  ],
  [
    'runs backwards',
    () => writeTracks(join(scratch(), 'b.wav'), [heard('ltc', { start: TEN, seconds: 2 }).reverse()]),
    /never runs forward.*--without/s,
  ],
])('an input that %s can be left out', async (_, make, message) => {
  const files = [ltc('a.wav'), make()];
  expect(await refusal(...files)).toMatch(message);
  expect(await aligned(...files, '--without', files[1])).toMatchObject({ files: ['a.wav'], duration: 2 });
});

test('--without takes each name that its refusal offers, but not all at once', async () => {
  const inputs = [await takeOf([desk(from(0, 2))]), ltc('a.wav')];
  const names = /Name one of: (.*)\.$/m.exec(await refusal(...inputs, '--without', 'dsek'))[1].split(', ');
  for (const name of names) expect((await aligned(...inputs, '--without', name)).files).toHaveLength(1);
  expect(await refusal(...inputs, ...names.flatMap((name) => ['--without', name]))).toMatch(/less often/);
});

test('the files of a take without timecode can be placed by hand', async () => {
  const take = await takeOf([desk(from(0, 3)), emg(from(0, 3))]);
  editTake(take, (manifest) => (manifest.stamped = false));
  expect(await refusal(take)).toMatch(/name its files and place each with --start/);
  const files = ['desk.wav', 'emg/left.wav'].map((name) => join(take, name));
  const done = await aligned(
    ...files,
    ltc('a.wav', TEN + 21),
    ...files.flatMap((path) => ['--start', `${path}=10:00:20:00`]),
  );
  expect(done.startSeconds).toBe(TEN + 21);
  for (const name of ['desk.wav', 'left.wav']) expect(timesIn(done, name)).toBeCloseTo(1, 3);
});

test('too low a rate for the sound is mended by a higher one', async () => {
  const at = (audioRate) => align([ltc('a.wav')], { out: join(scratch(), 'out'), audioRate });
  await expect(at(400)).rejects.toThrow(/higher --audio-rate/);
  expect((await at(480)).duration).toBe(2);
});

test('the --fps that is offered for stamps is that of the LTC among the inputs', async () => {
  const stamped = (name, rate) =>
    record(join(scratch(), name), [tone(97)], {
      start: TEN,
      seconds: 3,
      metadata: { timeReference: TEN * 48_000, rate: parseFrameRate(rate) },
    });
  const files = [stamped('film.wav', '23.976'), stamped('video.wav', '25'), ltc('a.wav')];
  const remedy = /add (--fps) (\S+)/.exec(await refusal(...files)).slice(1);
  expect(await aligned(...files, ...remedy)).toMatchObject({ fps: '25', startSeconds: TEN });
});
