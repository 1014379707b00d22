import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { film, H264 } from '../../support/cameras.js';
import { TEN } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { from, makeTake, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';
import { load } from './looking.js';

/** It sounds at half of full scale for a tenth of a second. */
const burst = (at) => (seconds) => (seconds - TEN > at && seconds - TEN < at + 0.1 ? 0.5 : 0);
const peaksOf = async (path, columns) =>
  (await (await load(path)).until({ columns }, ({ waveform }) => waveform.peaks.length === columns)).waveform
    .peaks;

test('the waveform has every file in its place, and no LTC', async () => {
  const folder = await makeTake(scratch(), [
    wav('desk.wav', [burst(0.2), 'ltc'], { runs: from(0, 2) }),
    wav('room.wav', [burst(3.7)], { runs: from(3, 1) }),
  ]);
  expect(await peaksOf(folder, 8)).toEqual([-6, -120, -120, -120, null, null, -120, -6]);
  expect(await peaksOf(join(folder, 'desk.wav'), 2)).toEqual([-6, -120]);
  rmSync(join(folder, 'take.json'));
  expect(await peaksOf(join(folder, 'desk.wav'), 2)).toEqual([-6, -120]);
});

needs('ffmpeg')("without sound files, the waveform is the camera's own", async () => {
  const sound = ['-f', 'lavfi', '-i', 'aevalsrc=0.5*between(t\\,2.2\\,2.8):d=4', '-c:a', 'pcm_s16le'];
  const folder = scratch();
  expect(await peaksOf(film(join(folder, 'a.mov'), 100, 25, [...sound, ...H264]), 4)).toEqual([
    -120, -120, -6, -120,
  ]);
  expect(await peaksOf(film(join(folder, 'mute.mov'), 100, 25, H264), 2)).toEqual([null, null]);
});

test('sensors show the value at the position and the seconds before it, through drift, gaps and parts', async () => {
  const ramp = (seconds) => seconds - TEN;
  const sensor = { rate: 100, ppm: 500, runs: from(0, 40), gaps: [{ at: 1000, length: 100 }] };
  const folder = await makeTake(scratch(), [
    wav('emg/left.wav', [ramp], sensor),
    wav('emg/right.wav', [() => 7], sensor),
    wav('emg/left.2.wav', [ramp], { rate: 100, runs: from(50, 10), clock: 'emg.2.clock.tsv' }),
    wav('lost/one.wav', [ramp], sensor),
  ]);
  rmSync(join(folder, 'lost', 'one.wav'));
  const { send, look, status } = await load(folder);
  const at = (position, query) => (send({ position }), look({ channels: 9, ...query }).sensors);
  expect(status.contents).toEqual({ motion: false, waveform: false, cameras: 0, sensorChannels: 3 });
  const [left, right, lost] = at(39).channels;
  expect(39 - left.value).toSatisfy((age) => age >= 0 && age < 0.01);
  expect(left.recent.slice(-3)).toEqual([38.875, 39, 39].map((value) => expect.closeTo(value, 1)));
  expect([right.name, right.value, lost.trouble]).toEqual([
    'emg right',
    7,
    expect.stringMatching(/no such file/),
  ]);
  expect(at(10.9).channels[0]).toSatisfy(({ value, recent }) => value === null && recent.at(-2) === null);
  expect(at(49).channels[0]).toMatchObject({ value: null, trouble: 'no data here' });
  expect(at(55.005).channels[0].value).toBeCloseTo(55, 4);
  expect(at(1, { channels: 2 })).toMatchObject({
    channels: [{ name: 'emg left' }, { name: 'lost one' }],
    hidden: 1,
  });
  expect(at(1, { filter: 'RIGHT' })).toMatchObject({ channels: [{ name: 'emg right' }], hidden: 0 });
});
