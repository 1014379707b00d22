import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MemorySink } from '../../dist/formats/bytes.js';
import { WavWriter } from '../../dist/formats/wav/writer.js';
import { command, commandJson, siempre, siempreJson, startSiempre } from '../support/cli.js';
import { ltc } from '../support/ltc-frames.js';
import { amplified, chords, highPassed, joined, mixed, noisy } from '../support/ltc-signals.js';
import { scratch } from '../support/scratch.js';
import { needs } from '../support/tools.js';

function wavOf(...channels) {
  const path = join(scratch(), 'in.wav');
  const sink = new MemorySink();
  const { length: channelCount } = channels;
  const writer = new WavWriter(sink, { sampleRate: 48000, channelCount, format: 'float32' });
  const values = new Float32Array(channelCount * channels[0].length);
  writer.writeFloat(values.map((_, i) => channels[i % channelCount][Math.floor(i / channelCount)]));
  writer.finish();
  writeFileSync(path, sink.bytes);
  return path;
}

const ffmpeg = (...words) => execFileSync('ffmpeg', ['-v', 'error', ...words.flat()]);
const encodeWords = (path, duration) => [
  'ltc',
  'encode',
  path,
  '--start',
  '01:00:00;00',
  '--fps',
  '29.97df',
  '--duration',
  duration,
];

test('decode reads back what encode wrote, and encode keeps an existing file', async () => {
  const path = join(scratch(), 'ltc.wav');
  const written = await siempreJson([...encodeWords(path, 2.002), '--level', -12, '--date', '2030-05-06']);
  expect(written).toMatchObject({ samples: 96_096, timeReference: 172_799_827 });
  const again = await command(encodeWords(path, 1));
  expect([again.code, again.stderr]).toEqual([1, expect.stringContaining('--force')]);

  const { frames, ...summary } = await siempreJson(['ltc', 'decode', path]);
  expect(summary).toMatchObject({
    fps: '29.97df',
    channel: 1,
    timeReference: 172_799_827,
    levelDb: expect.closeTo(-12, 0),
    breaks: 0,
  });
  expect(summary.startTimecode).toBe('01:00:00;00');
  expect(frames).toHaveLength(60);
  expect(frames[1]).toEqual({
    timecode: '01:00:00;01',
    sample: expect.closeTo(1601.6, 1),
    reverse: false,
    userBits: '00300506',
    date: '2030-05-06',
  });
});

test('an interrupted encode leaves nothing behind', async () => {
  const folder = scratch();
  const { child, ended } = startSiempre([...encodeWords(join(folder, 'ltc.wav'), 80_000), '--rate', 8000]);
  await expect.poll(() => readdirSync(folder), { interval: 10 }).toHaveLength(1);
  child.kill('SIGINT');
  expect((await ended).signal).toBe('SIGINT');
  expect(readdirSync(folder)).toEqual([]);
});

test('decode prints each break, and the start from before the first frame', async () => {
  const first = ltc({ from: '10:00:00:00', into: 0.02, seconds: 5, speed: 1.0001 }).samples;
  const second = ltc({ from: '11:00:00:00', into: -0.01, seconds: 1.01 }).samples;
  const path = wavOf(joined(first.fill(0, 0, 96_000).fill(0, 144_000, 167_000), second, second.toReversed()));
  const { stdout } = await command(['ltc', 'decode', path]);
  expect(stdout).toMatch(/2\.980 s {2}gap {3}10:00:02:24 to 10:00:03:13, 0\.520 s unread/);
  expect(stdout).toMatch(/jump {2}10:00:04:24 to 11:00:00:00, by \+3594\.9(69|70) s/);
  expect(stdout).toMatch(/turn {2}11:00:00:2\d to 11:00:00:2\d, now in reverse/);
  expect(stdout).toMatch(/Start +10:00:00:00 \(time reference 1728000960\)/);
  const { frames } = await commandJson(['ltc', 'decode', path]);
  expect(frames.flatMap((frame) => frame.break?.kind ?? [])).toEqual(['gap', 'jump', 'turn']);
});

test('decode picks the source among channels with bleed', async () => {
  const { samples } = ltc({ levelDb: -24 });
  const music = chords(samples.length);
  const spikes = noisy(amplified(highPassed(samples, 15000), -10), 25);
  const path = wavOf(
    music,
    amplified(mixed(samples, music, 6), 10),
    spikes,
    samples,
    amplified(samples, -30),
  );
  const found = await commandJson(['ltc', 'decode', path]);
  expect([found.channel, found.otherChannels.toSorted()]).toEqual([4, [2, 3, 5]]);
  expect((await commandJson(['ltc', 'decode', path, '--channel', 3])).channel).toBe(3);
  const none = await command(['ltc', 'decode', path, '--channel', 1, '--json']);
  expect([none.code, JSON.parse(none.stdout)]).toMatchObject([1, { frames: [], fps: null }]);
  expect((await command(['ltc', 'decode', path, '--channel', 6])).stderr).toMatch(/has 5 channels/);
});

test('decode warns of a rate that is contradicted, changes or is in doubt', async () => {
  const thirty = ltc({ fps: '30', seconds: 2 });
  expect(await commandJson(['ltc', 'decode', wavOf(thirty.samples), '--fps', 25])).toMatchObject({
    fps: '30',
    timeReference: Math.round(thirty.start * 48000),
    breaks: 0,
    warnings: ['The timecode runs at 30 fps, not 25.'],
  });
  expect(await commandJson(['ltc', 'decode', wavOf(joined(thirty.samples, ltc().samples))])).toMatchObject({
    fps: '30',
    warnings: ['The rate changes to 25 fps on the way.'],
  });
  expect(await commandJson(['ltc', 'decode', wavOf(thirty.samples.subarray(0, 12_000))])).toMatchObject({
    fps: '30',
    warnings: [expect.stringContaining('too short')],
  });
});

needs('ffmpeg')(
  'decode finds LTC in a later stream of a camera file, and times it by the picture',
  async () => {
    const folder = scratch();
    const { samples, start } = ltc({ seconds: 2 });
    const sound = wavOf(new Float32Array(samples.length), samples);
    for (const [name, codec, tolerance] of [
      ['-take: 1.mov', 'pcm_s16le', 1],
      ['clip.mp4', 'aac', 48],
      ['clip.ts', 'ac3', 1],
    ]) {
      ffmpeg(
        [
          '-f',
          'lavfi',
          '-i',
          'color=s=64x64:d=3',
          '-f',
          'lavfi',
          '-i',
          'sine=d=3',
          '-itsoffset',
          '0.5',
          '-i',
          sound,
        ],
        ['-map', '0', '-map', '1', '-map', '2', '-c:v', 'mpeg4', '-c:a', codec, join(folder, name)],
      );
      const { stdout } = await siempre(['ltc', 'decode', '--json', '--', name], { cwd: folder });
      const { channel, timeReference } = JSON.parse(stdout);
      expect(channel).toBe(3);
      expect(Math.abs(timeReference - (start - 0.5) * 48000), name).toBeLessThan(tolerance);
    }
  },
);

needs('ffmpeg')('decode reads compressed WAV, and explains what it cannot read', async () => {
  const folder = scratch();
  const path = wavOf(ltc().samples);
  const [mulaw, mute, text, cut] = ['mulaw.wav', 'mute.mov', 'text.mov', 'cut.wav'].map((name) =>
    join(folder, name),
  );
  ffmpeg('-i', path, '-c:a', 'pcm_mulaw', mulaw);
  ffmpeg('-f', 'lavfi', '-i', 'color=s=64x64:d=1', '-c:v', 'mpeg4', mute);
  writeFileSync(text, 'no film');
  writeFileSync(cut, readFileSync(path).subarray(0, 30));
  expect((await commandJson(['ltc', 'decode', mulaw])).frames).toHaveLength(99);
  const problem = async (file, env = {}) => (await siempre(['ltc', 'decode', file], { env })).stderr;
  expect(await problem(mute)).toMatch(/has no sound/);
  expect(await problem(text)).toMatch(/ffmpeg cannot read .*Invalid data/);
  expect(await problem(cut)).toMatch(/as WAV: at byte/);
  expect(await problem(mute, { PATH: folder })).toMatch(/Install ffmpeg/);
});

test.each([
  ['--start', '25:00:00:00'],
  ['--fps', '60'],
  ['--level', '3'],
  ['--date', '2030-02-30'],
  ['--user-bits', 'xyz'],
])('encode takes %s %s for a wrong call', async (...wrong) => {
  const folder = scratch();
  expect((await command([...encodeWords(join(folder, 'ltc.wav'), 1), ...wrong])).code).toBe(2);
  expect(readdirSync(folder)).toEqual([]);
});
