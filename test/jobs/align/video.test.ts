import { join } from 'node:path';
import { expect } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { probeVideo } from '../../../dist/devices/media/video-file.js';
import { ffmpeg, film, numbersIn, range } from '../../support/cameras.js';
import { joined } from '../../support/ltc-signals.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { heard, record, TEN, worst, writeTracks } from '../../support/recordings.js';

const packetSums = (path) =>
  String(ffmpeg(['-i', path, '-map', '0:v', '-c', 'copy', '-f', 'framemd5', '-'])).match(/[0-9a-f]{32}$/gm);

for (const [name, codec, reencoded] of [
  ["it's: a.mov", ['-c:v', 'mjpeg'], false],
  ['groups.mov', ['-c:v', 'ffv1', '-g', 12], true],
  ['h264.mp4', ['-c:v', 'libx264', '-pix_fmt', 'yuv420p', '-bf', 3], false],
]) {
  needs('ffmpeg')(`${name} is cut to the picture by its timecode track`, async () => {
    const folder = scratch();
    const camera = film(join(folder, name), 250, 25, [...codec, '-timecode', '10:00:00:00']);
    const sound = record(join(folder, 'x.wav'), ['ltc'], { start: TEN + 6.28, seconds: 2 });
    const out = join(folder, 'out');
    const { inputs } = await align([camera, sound], { out });
    expect(inputs[1]).toMatchObject({ path: name.replace(/\w+$/, 'mov'), offset: 6.28, reencoded, slips: 0 });
    const cut = join(out, inputs[1].path);
    expect(numbersIn(cut)).toEqual(range(157, 50));
    expect(await probeVideo(cut)).toMatchObject({ rate: 25, startTimecode: '10:00:06:07' });
    if (!reencoded) expect(packetSums(camera).join()).toContain(packetSums(cut).join());
    if (codec.includes('mjpeg')) expect(packetSums(cut)).toEqual(packetSums(camera).slice(157, 207));
    expect(await verifyTake(out)).toMatchObject({ ok: true, warnings: [] });
  });
}

for (const [codec, ppm] of [
  ['mjpeg', 450],
  ['libx264', -450],
]) {
  needs('ffmpeg')(
    `a camera in ${codec} that is ${ppm} ppm off stays within a picture of its LTC`,
    async () => {
      const folder = scratch();
      const recorder = { start: TEN - 0.0195, seconds: 30, ppm };
      const sound = record(join(folder, 'sound.wav'), ['ltc'], recorder);
      const words = ['-i', sound, '-c:v', codec, '-c:a', 'pcm_s16le', '-timecode', '01:00:00:00'];
      const out = join(folder, 'out');
      const done = await align([film(join(folder, 'x.mov'), 1500, 50, words)], { out });
      expect(done).toMatchObject({ startTimecode: '10:00:00:00', inputs: [{ timedBy: 'ltc', slips: 1 }] });
      const numbers = numbersIn(join(out, 'x.mov'));
      expect(numbers).toHaveLength(Math.round(50 * done.duration));
      expect(
        worst(numbers.map((number, at) => number - (at / 50 + 0.0195) * 50 * (1 + ppm / 1e6))),
      ).toBeLessThan(0.56);
      const { ok, files } = await verifyTake(out);
      expect(ok).toBe(true);
      expect(files[0].ltc.frames).toBeGreaterThan(25 * done.duration - 3);
      expect(files[0].ltc.worstMs).toBeLessThan(0.01);
    },
  );
}

for (const codec of ['mjpeg', 'libx264']) {
  needs('ffmpeg')(`${codec} holds its last picture over a dropout`, async () => {
    const folder = scratch();
    const ltc = joined(
      heard('ltc', { start: TEN, seconds: 2 }),
      heard('ltc', { start: TEN + 3, seconds: 2 }),
    );
    const words = ['-i', writeTracks(join(folder, 'sound.wav'), [ltc]), '-c:v', codec, '-c:a', 'pcm_s16le'];
    await align([film(join(folder, 'x.mov'), 100, 25, words)], { out: join(folder, 'out') });
    expect(numbersIn(join(folder, 'out', 'x.mov'))).toEqual([
      ...range(0, 50),
      ...Array(25).fill(49),
      ...range(50, 50),
    ]);
  });
}

needs('ffmpeg')('a drop-frame track at 59.94 is read and written', async () => {
  const folder = scratch();
  const camera = film(join(folder, 'x.mov'), 300, '60000/1001', [
    '-c:v',
    'mjpeg',
    '-timecode',
    '00:00:58;01',
  ]);
  const sound = record(join(folder, 'x.wav'), [{ fps: '29.97df' }], { start: 60.06, seconds: 2.1 });
  expect(await align([camera, sound], { out: join(folder, 'out') })).toMatchObject({
    startTimecode: '00:01:00;02',
  });
  expect((await probeVideo(join(folder, 'out', 'x.mov'))).startTimecode).toBe('00:01:00;04');
  expect(numbersIn(join(folder, 'out', 'x.mov'))).toEqual(range(119, 120));
});
