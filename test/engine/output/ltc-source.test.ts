import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulateEngine } from '../../support/engine.js';
import { libltcDecode, libltcEncode } from '../../support/libltc.js';
import { scratch } from '../../support/scratch.js';
import { fromFile, noise, placeOf, RATE, readWav, secondsOf } from '../../support/sound.js';
import { chaseRun } from '../../support/timing-run.js';
import { needs } from '../../support/tools.js';

needs('libltc')('timecode from a dirty input on another clock is sent on clean and unbroken', async () => {
  const hiss = noise(20 * RATE);
  const drifting = libltcEncode({
    fps: '25',
    start: '10:00:00:00',
    seconds: 20,
    sampleRate: RATE * 1.0001,
  });
  const dirty = hiss.map((sample, at) => 0.15 * drifting[at] + 0.3 * sample);
  const out = join(scratch(), 'out.wav');
  const { send, until } = await simulateEngine(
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

test('LTC follows QTM for ten minutes through 5 ms of jitter and 100 ppm, unbroken and within a quarter frame', async () => {
  const run = await chaseRun({ seconds: 600, ppm: 100, jitter: 0.005, threshold: 0.01 });
  expect(run).toMatchObject({ breaks: 0, jumps: 0 });
  expect(run.frames).toBeGreaterThan(14_990);
  expect(run.worst).toBeLessThan(0.01);
});

test('so it does with a QTM that sends no subframes', async () => {
  const run = await chaseRun({ seconds: 30, ppm: -100, jitter: 0.005, threshold: 0.01, subframes: false });
  expect(run).toMatchObject({ breaks: 0, jumps: 0 });
  expect(run.worst).toBeLessThan(0.01);
});
