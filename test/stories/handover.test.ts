import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readingMotionFile } from '../../dist/devices/media/motion-file.js';
import { verifyTake } from '../../dist/jobs/verify/verify.js';
import { siempreJson } from '../support/cli.js';
import { manifestOf, startEngine } from '../support/engine.js';
import { scratch } from '../support/scratch.js';
import { needs } from '../support/tools.js';
import { readTracks } from '../support/recordings.js';
import { editTake } from '../support/takes.js';

const PC_A = `
[timecode]
source = "desk"
[[audio]]
name = "desk"
device = "sim:+100ppm"
tracks = ["Violin", "LTC"]
ltc = 2
[[mocap]]
name = "body"
url = "sim"
[[sensor]]
name = "emg"
listen = "sim"
channels = ["left", "right"]
rate = 250
`;
const PC_B = `
[timecode]
source = "desk"
[[audio]]
name = "desk"
device = "sim:-100ppm"
tracks = ["Violin", "LTC"]
ltc = 2
[[video]]
name = "front"
device = "sim"
ltc = 1
`;

const peakOf = (values) => values.reduce((best, value, at) => (value > values[best] ? at : best), 0);

needs('ffmpeg', 'gst-launch-1.0')(
  'two engines see one clap, and it lands at one instant in all that they recorded',
  async () => {
    const engines = await Promise.all([PC_A, PC_B].map((toml, at) => startEngine(toml, { name: 'ab'[at] })));
    await Promise.all(engines.map(({ until }) => until(({ ready }) => ready)));
    const takes = await Promise.all(engines.map(({ record }) => record({ duration: 6.5, take: 'quartet' })));
    for (const take of takes) expect(await verifyTake(take)).toMatchObject({ damage: [], warnings: [] });

    const out = join(scratch(), 'out');
    const { startSeconds, duration, files, inputs } = await siempreJson(['align', ...takes, '--out', out]);
    expect(files).toEqual([
      'a-desk.wav',
      'b-desk.wav',
      'front.mov',
      'body.tsv',
      'body_6D.tsv',
      'emg/left.wav',
      'emg/right.wav',
    ]);
    expect(inputs.slice(0, 2).map(({ driftPpm }) => Math.round(driftPpm))).toEqual([100, -100]);
    expect(await verifyTake(out)).toMatchObject({ damage: [], warnings: [] });
    for (const { length, rate } of manifestOf(out).files.filter(({ kind }) => kind !== 'extra'))
      expect(length / rate).toBeCloseTo(duration, 9);

    const clap = Math.ceil((startSeconds + 0.2) / 5) * 5 - startSeconds;
    /** Counts from the clap to the peak near it. */
    const missOf = (values, rate) => {
      const from = Math.round((clap - 0.2) * rate);
      return Math.abs(from + peakOf(values.slice(from, from + 0.4 * rate)) - clap * rate);
    };
    const missIn = (name) => {
      const { tracks, sampleRate } = readTracks(join(out, name));
      return missOf(tracks[0], sampleRate);
    };
    expect(Math.max(missIn('a-desk.wav'), missIn('b-desk.wav'))).toBeLessThan(0.5);
    // A sensor is timed by its arrival, which a busy machine delays.
    expect(missIn('emg/left.wav')).toBeLessThan(10);
    readingMotionFile(join(out, 'body.tsv'), {}, (file) => {
      const heights = Array.from({ length: file.countFrames() }, (_, at) => file.read(at).markers.at(-1));
      expect(missOf(heights, file.layout.rate)).toBeLessThan(1.01);
    });
    const grey = ['-vf', 'scale=1:1', '-pix_fmt', 'gray', '-f', 'rawvideo', '-'];
    const brightness = execFileSync('ffmpeg', ['-v', 'error', '-i', join(out, 'front.mov'), ...grey]);
    expect(missOf(brightness, 25)).toBeLessThan(1.01);

    editTake(takes[1], (take) => (take.files.find(({ kind }) => kind === 'video').startSeconds += 0.2));
    expect((await verifyTake(takes[1])).damage[0]).toMatch(/^front.mov: its timecode track starts/);
  },
);
