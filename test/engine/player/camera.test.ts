import { rmSync, truncateSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { ffmpeg, film, H264, range } from '../../support/cameras.js';
import { childrenOf } from '../../support/cli.js';
import { heard, TEN } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { editTake, from, listed, makeTake, movie, tsv } from '../../support/takes.js';
import { needs } from '../../support/tools.js';
import { load, numberOn, PICTURE } from './looking.js';

const body = (seconds) => tsv('body.tsv', { Head: () => [1, 2, 3] }, { start: TEN, seconds, rate: 10 });
const oneCamera = (seconds = 20, more = {}) =>
  makeTake(scratch(), [movie('front.mov', { runs: from(0, seconds), ...more })]);
const decoders = () => childrenOf(process.pid, 'ffmpeg');

const test = needs('ffmpeg');

describe('a played camera', () => {
  test('shows the picture of the position through drift, a late start, parts and gaps', async () => {
    const spans = { gaps: [{ at: 50, length: 10 }], doubtful: [{ at: 75, length: 5 }] };
    const folder = await makeTake(scratch(), [
      body(60),
      movie('front.mov', { runs: from(-0.03, 60), ppm: 900, ...spans }),
      movie('side.mov', { runs: from(5, 10), rate: 50, words: ['-c:v', 'mjpeg'] }),
      movie('side.2.mov', { runs: from(30, 10), rate: 50, first: 1000 }),
    ]);
    const { status, picturesAt } = await load(folder);
    const at = (seconds) => picturesAt(seconds + 0.03);
    expect(status.startTimecode).toBe('09:59:59:24');
    expect(await at(0.02)).toEqual([1, 'no picture until 10:00:05:00']);
    expect((await at(2.2))[0]).toBe('lost here');
    expect((await at(3.1))[0]).toBe('time in doubt');
    expect(await at(7.01)).toEqual([176, 100]);
    expect(await at(20)).toEqual([501, 'no picture until 10:00:30:00']);
    expect(await at(39.99)).toEqual([1001, 1499]);
    expect(await at(59)).toEqual([1477, 'has ended']);
    expect(await at(6)).toEqual([150, 50]);
  });

  test('steps by its own pictures both ways, and never shows the last one after a seek', async () => {
    const { send, look, pictures, picturesAt } = await load(await oneCamera(20, { rate: 50 }));
    expect(await picturesAt(10)).toEqual([500]);
    for (const [step, number] of [
      [1, 501],
      [1, 502],
      [-1, 501],
      [-3, 498],
    ]) {
      send({ step });
      expect(await pictures()).toEqual([number]);
    }
    expect(look(PICTURE).cameras[0].timecode).toBe('10:00:09:24');
    send({ position: 17 });
    expect(look(PICTURE).cameras).toEqual([
      { name: 'front', preview: null, timecode: null, trouble: 'seeking' },
    ]);
    expect(await picturesAt(20)).toEqual([999]);
  });

  for (const speed of [0.25, 4])
    test(`plays and loops at speed ${speed} with two decoders at most`, async () => {
      const request = { playing: true, speed, endMode: 'loop', from: '10:00:04:00', to: '10:00:12:00' };
      const { lab, pictures } = await load(await oneCamera(), request);
      for (const played of range(0, 40).map((look) => 0.01 + look * 0.28)) {
        lab.now = played / speed;
        expect(await pictures()).toEqual([100 + Math.floor(25 * (played % 8))]);
      }
      await expect.poll(() => decoders().length).toBeLessThanOrEqual(2);
    });

  test('says how far it is behind while decoding lags', async () => {
    const { lab, look, pictures } = await load(await oneCamera(), { playing: true });
    await pictures();
    lab.now = 1.9;
    const [{ preview, trouble }] = look(PICTURE).cameras;
    expect(trouble).toBe(`${((47.55 - numberOn(preview)) / 25).toFixed(1)} s behind`);
  });

  test('follows timecode backwards, and shows nothing outside the take', async () => {
    const { lab, pictures } = await load(await oneCamera(), { chase: true });
    for (const number of range(0, 20).map((look) => 400 - 7 * look)) {
      lab.heard = { seconds: TEN + (number + 0.5) / 25, speed: -1 };
      expect(await pictures()).toEqual([number]);
    }
    lab.heard = { seconds: TEN + 30, speed: 1 };
    expect(await pictures()).toEqual(['no picture here']);
  });

  for (const [name, words] of [
    ['clip.mp4', H264],
    ['clip.mkv', H264],
    ['clip.avi', H264],
    ['clip.ts', [...H264, '-g', 250]],
    ['clip.mpg', ['-q:v', 2, '-bf', 2]],
  ])
    test(`plays a loose ${name}`, async () => {
      const { picturesAt } = await load(film(join(scratch(), name), 600, '30000/1001', words));
      for (const number of [0, 490, 599])
        expect(await picturesAt(((number + 0.5) * 1.001) / 30)).toEqual([number]);
    });

  test('plays a loose file by the LTC at its start, and says that its stamp differs', async () => {
    const [pictures, path] = [film(join(scratch(), 'mute.mov'), 1000, 25, H264), join(scratch(), 'clip.mov')];
    const sound = ['-f', 'f32le', '-ar', 48_000, '-i', '-', '-c:a', 'pcm_s16le'];
    const ltc = Float32Array.from(heard('ltc', { start: TEN, seconds: 24 }));
    ffmpeg(
      ['-i', pictures, ...sound, '-c:v', 'copy', '-timecode', '01:00:00:00', path],
      new Uint8Array(ltc.buffer),
    );
    const { status, lab, send, pictures: shown } = await load(path);
    expect(status).toMatchObject({ startTimecode: '10:00:00:00', endTimecode: '10:00:39:24' });
    expect(lab.notes).toEqual([expect.stringContaining('stamped 01:00:00:00, but its LTC')]);
    send({ timecode: '10:00:38:00' });
    expect(await shown()).toEqual([950]);
  });

  test('holds a picture of an uneven video until the next one', async () => {
    const words = ['-vf', 'select=not(between(n\\,101\\,149))', '-vsync', 'passthrough', ...H264];
    const { picturesAt } = await load(film(join(scratch(), 'phone.mp4'), 300, 25, words));
    expect([await picturesAt(5.9), await picturesAt(6.01), await picturesAt(3.99)]).toEqual([
      [100],
      [150],
      [99],
    ]);
  });

  test('without timecode, a late part lies where its take says', async () => {
    const streams = [body(12), movie('front.mov', { runs: from(4, 8) })];
    const folder = await makeTake(scratch(), streams);
    editTake(folder, (take) => {
      Object.assign(take, { stamped: false, startSeconds: null }, listed(12, { body: [], front: [[0, 4]] }));
      take.files = take.files.filter(({ kind }) => kind !== 'clock');
      for (const file of take.files) file.startSeconds = null;
    });
    expect(await (await load(folder)).picturesAt(5.01)).toEqual([25]);
  });

  test('says so where its file is lost or cut short, or ffmpeg is missing', async () => {
    const words = ['-c:v', 'mjpeg', '-movflags', '+faststart'];
    const folder = await makeTake(
      scratch(),
      ['a.mov', 'b.mov'].map((path) => movie(path, { runs: from(0, 20), words })),
    );
    rmSync(join(folder, 'a.mov'));
    truncateSync(join(folder, 'b.mov'), statSync(join(folder, 'b.mov')).size >> 1);
    const { picturesAt } = await load(folder);
    expect(await picturesAt(1)).toEqual([expect.stringMatching(/No such file/), 25]);
    expect((await picturesAt(19))[1]).toMatch(/not in the file|cannot read/);
    vi.stubEnv('PATH', '');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect((await (await load(folder)).pictures())[1]).toBe('Video needs ffmpeg, which is not installed.');
  });

  test('leaves no decoder once nobody looks, or it is unloaded', async () => {
    const { deck, lab, pictures } = await load(await oneCamera());
    for (const end of [() => lab.timers.forEach((timer) => timer()), () => deck.unload()]) {
      await pictures();
      await expect.poll(decoders).toHaveLength(1);
      end();
      await expect.poll(decoders).toHaveLength(0);
    }
  });
});
