import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import {
  edited,
  ffmpeg,
  film,
  H264,
  numbersIn,
  range,
  streamsOf,
  withTimecodeTrack,
} from '../../support/cameras.js';
import { command, commandJson } from '../../support/cli.js';
import { lateness, readTracks, record, TEN, tone, worst } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';

const withFfmpeg = needs('ffmpeg');
const NTSC = '30000/1001';
const MJPEG = ['-c:v', 'mjpeg'];

/** Aligns a camera with a recorder that hears LTC from `start` on, and gives the pictures' numbers. */
async function beside(camera, { start, seconds = 1, fps = 25 }, flags = []) {
  const recorder = record(join(camera, '../rec.wav'), [{ fps }], { start, seconds });
  const out = join(scratch(), 'out');
  const done = await commandJson(['align', camera, recorder, '--out', out, ...flags]);
  const path = join(out, done.inputs[1].path);
  return { ...done, path, video: done.inputs[1], numbers: numbersIn(path) };
}

describe('a timecode track', () => {
  for (const [what, rate, track, first] of [
    ['that counts 25 under 50 pictures', 50, { frames: 25 * TEN + 20, timescale: 25, base: 25 }, 60],
    ['that runs at 50 and counts 25', 50, { frames: 25 * TEN + 20, timescale: 50, base: 25 }, 60],
    ['with a drop flag at 24', 24, { frames: 24 * (TEN + 1), flags: 1 }, 24],
    [
      'at 30 on a phone that runs slow',
      '2990/100',
      { frames: 30 * (TEN + 1), timescale: 600, duration: 20, base: 30 },
      30,
    ],
  ])
    withFfmpeg(`${what} is read by its own rate`, async () => {
      const camera = film(join(scratch(), 'cam.mov'), 120, rate, [...MJPEG, '-timecode', '01:00:00:00']);
      expect((await beside(withTimecodeTrack(camera, track), { start: TEN + 2 })).numbers[0]).toBe(first);
    });

  withFfmpeg('follows its edit list, as the pictures do', async () => {
    const camera = film(join(scratch(), 'cam.mov'), 150, 25, [...H264, '-timecode', '10:00:00:00']);
    edited(camera, (bytes) => {
      for (let at = bytes.lastIndexOf('moov'); (at = bytes.indexOf('elst', at + 4)) > 0;) {
        bytes.writeUInt32BE(bytes.readUInt32BE(at + 12) - 2000, at + 12);
        bytes.writeUInt32BE(
          bytes.readUInt32BE(at + 16) + 2 * bytes.readUInt32BE(bytes.indexOf('mdhd', at) + 16),
          at + 16,
        );
      }
    });
    expect(await commandJson(['info', camera])).toMatchObject({
      kind: 'video',
      frames: 100,
      startTimecode: '10:00:02:00',
    });
    expect((await beside(camera, { start: TEN, seconds: 3 })).numbers).toEqual(range(50, 25));
  });

  withFfmpeg('in MXF counts at its own base', async () => {
    const camera = film(join(scratch(), 'cam.mxf'), 150, 50, [
      '-c:v',
      'mpeg2video',
      '-q:v',
      2,
      '-timecode',
      '10:00:00:40',
    ]);
    edited(camera, (bytes) => {
      for (let at = 0; (at = bytes.indexOf(Buffer.from([0x15, 1, 0, 8]), at + 1)) > 0;) {
        bytes.writeBigUInt64BE(bytes.readBigUInt64BE(at + 4) / 2n, at + 4);
        bytes.writeUInt16BE(25, bytes.indexOf(Buffer.from([0x15, 2, 0, 2]), at) + 4);
      }
    });
    expect((await beside(camera, { start: TEN + 2 })).numbers).toEqual(range(60, 50));
  });

  withFfmpeg('without drop frame is refused beside clock time, and the remedy works', async () => {
    const camera = film(join(scratch(), 'cam.mov'), 120, NTSC, [...MJPEG, '-timecode', '10:00:00:00']);
    // At 29.97df, 10:00:00;00 is 36 ms before ten o'clock.
    const recorder = record(join(camera, '../ltc.wav'), [{ fps: '29.97df' }], {
      start: TEN - 0.036 + 1.001,
      seconds: 2,
    });
    const { stderr } = await command(['align', camera, recorder, '--out', join(scratch(), 'out')]);
    const remedy = /cannot be one clock.*add (--fps) (\S+)/s.exec(stderr).slice(1);
    const { numbers, warnings } = await beside(
      camera,
      { start: TEN - 0.036 + 1.001, seconds: 2, fps: '29.97df' },
      remedy,
    );
    expect([numbers[0], warnings[0]]).toEqual([30, expect.stringMatching(/taken to start at 10:00:00;00/)]);
  });

  withFfmpeg("of a Sony does not say whether it drops frames, and the warning's remedy works", async () => {
    const camera = film(join(scratch(), 'cam.mov'), 60, NTSC, [...MJPEG, '-timecode', '00:00:00:00']);
    // Its one sample of metadata has hours, minutes, seconds, a drop flag and frames from byte 13 on.
    const sample = Buffer.from([0, 0, 0, 26, ...Buffer.from('free'), ...new Uint8Array(13), 10, 0, 1, 0, 0]);
    edited(camera, (bytes) => {
      const entry = bytes.indexOf('tmcd', bytes.lastIndexOf('stsd'));
      bytes.write('rtmd', entry);
      bytes.write('meta', bytes.indexOf('mhlrtmcd') + 4);
      bytes.write('cdsc', bytes.indexOf('tmcd', bytes.lastIndexOf('tref')));
      bytes.writeUInt32BE(18, bytes.indexOf('stsz', entry) + 8);
      bytes.writeUInt32BE(bytes.length + 8, bytes.indexOf('stco', entry) + 12);
      return Buffer.concat([bytes, sample]);
    });
    const aligned = (...flags) => commandJson(['align', camera, '--out', join(scratch(), 'out'), ...flags]);
    const remedy = /give (--fps) (\S+)\.$/.exec((await aligned()).warnings[0]).slice(1);
    expect(await aligned(...remedy)).toMatchObject({ startTimecode: '10:00:01;00', warnings: [] });
  });

  withFfmpeg("of a GoPro counts from the clock's midnight, as its creation time shows", async () => {
    const stamp = ['-timecode', '09:59:25:01', '-metadata', 'creation_time=2024-03-01T04:30:01Z'];
    const { numbers, warnings } = await beside(
      film(join(scratch(), 'cam.mov'), 120, NTSC, [...MJPEG, ...stamp]),
      { start: TEN + 2 },
    );
    expect([numbers[0], warnings.join()]).toEqual([
      30,
      expect.stringMatching(/counts from the clock's midnight/),
    ]);
  });
});

describe("a camera's sound", () => {
  const sound = (sounds) => record(join(scratch(), 'sound.wav'), sounds, { start: TEN, seconds: 5 });

  withFfmpeg('keeps its place after a hole, which is warned of', async () => {
    const hole = [
      '-af',
      'aselect=not(between(t\\,1\\,1.3))',
      '-c:a',
      'pcm_s16le',
      '-timecode',
      '10:00:00:00',
    ];
    const camera = film(join(scratch(), 'cam.mkv'), 125, 25, ['-i', sound([tone(100)]), ...MJPEG, ...hole]);
    const { path, warnings } = await beside(camera, { start: TEN + 3 });
    ffmpeg(['-i', path, `${path}.wav`]);
    const { tracks } = readTracks(`${path}.wav`);
    expect(worst(lateness(tracks[0], 100, { start: TEN + 3, sampleRate: 48_000 })) / 48).toBeLessThan(1);
    expect(warnings[0]).toMatch(/hole of [23]\d\d ms/);
  });

  withFfmpeg('is cut to the sample at each edit of a movie', async () => {
    const words = ['-i', sound([tone(100)]), ...MJPEG, '-c:a', 'pcm_s16le', '-timecode', '10:00:00:00'];
    const camera = edited(film(join(scratch(), 'cam.mov'), 125, 25, words), (whole) => {
      let bytes = whole;
      const movie = bytes.lastIndexOf('moov');
      for (let at = movie; (at = bytes.indexOf('elst', at + 4)) > 0;) {
        const scale = bytes.readUInt32BE(bytes.indexOf('mdhd', at) + 16);
        // These are two edits, of a second from 0.4 s on and of two seconds from 2.4 s on.
        const list = Buffer.from(
          Uint32Array.of(2, 1000, 0.4 * scale, 65_536, 2000, 2.4 * scale, 65_536).buffer,
        );
        bytes = Buffer.concat([bytes.subarray(0, at + 8), list.swap32(), bytes.subarray(at + 24)]);
        for (const box of [at, bytes.lastIndexOf('edts', at), bytes.lastIndexOf('trak', at), movie])
          bytes.writeUInt32BE(bytes.readUInt32BE(box - 4) + 12, box - 4);
      }
      return bytes;
    });
    const { path, numbers } = await beside(camera, { start: TEN + 3 });
    ffmpeg(['-i', path, `${path}.wav`]);
    const late = lateness(readTracks(`${path}.wav`).tracks[0], 100, { start: TEN + 3, sampleRate: 48_000 });
    expect([numbers, worst(late) < 1]).toEqual([range(75, 25), true]);
  });

  withFfmpeg('in Vorbis, whose stamps waver, is left whole', async () => {
    const clicks = (seconds) => ((seconds * 3) % 1 < 0.002 ? 0.8 : 0);
    const path = join(scratch(), 'a.ogg');
    ffmpeg(['-i', sound([clicks]), '-c:a', 'libvorbis', path]);
    expect(await commandJson(['info', path])).toMatchObject({ warnings: [] });
  });

  withFfmpeg('that cannot be decoded is left out with a warning', async () => {
    const two = ['-map', '0:v', '-map', '1:a', '-map', '1:a', '-c:a:0', 'pcm_s16le', '-c:a:1', 'alac'];
    const camera = film(join(scratch(), 'cam.mov'), 125, 25, ['-i', sound(['ltc']), ...MJPEG, ...two]);
    edited(camera, (bytes) => Buffer.from(bytes.toString('latin1').replaceAll('alac', 'apac'), 'latin1'));
    const { path, warnings, numbers } = await beside(camera, { start: TEN + 3 });
    expect([numbers[0], warnings[0]]).toEqual([
      75,
      expect.stringMatching(/cannot decode its sound in "apac"/),
    ]);
    expect(streamsOf(path).filter(({ codec_type }) => codec_type === 'audio')).toHaveLength(1);
  });
});

describe('pictures', () => {
  const withLtc = (name, count, rate, words) => {
    const sound = record(join(scratch(), 'sound.wav'), ['ltc'], { start: TEN, seconds: 4 });
    return film(join(scratch(), name), count, rate, ['-i', sound, '-c:a', 'pcm_s16le', ...words]);
  };

  for (const [what, name, rate, words, reencoded] of [
    ['stored out of order in AVI, which has no times for them', 'cam.avi', 25, H264, true],
    ['whose times Matroska has rounded', 'cam.mkv', 30, H264, false],
    [
      'of ProRes that is flagged as interlaced',
      'cam.mov',
      50,
      ['-c:v', 'prores', '-vf', 'setfield=tff', '-flags', '+ildct'],
      false,
    ],
  ])
    withFfmpeg(`${what} keep their times`, async () => {
      const { numbers, video } = await beside(withLtc(name, 4 * rate, rate, words), { start: TEN + 2 });
      expect([numbers, video.reencoded]).toEqual([range(2 * rate, rate), reencoded]);
    });

  withFfmpeg('that come less than once a second are repeated', async () => {
    const { numbers } = await beside(withLtc('cam.mov', 2, '1/2', MJPEG), { start: TEN, seconds: 4 });
    expect(numbers).toEqual([0, 0, 1, 1]);
  });

  withFfmpeg('that are cut off from their key picture are warned of', async () => {
    const camera = film(join(scratch(), 'cam.ts'), 75, 25, [...H264, '-bf', 0]);
    ffmpeg(['-i', camera, '-ss', 0.16, '-c', 'copy', '-copyinkf', `${camera}.ts`]);
    expect((await commandJson(['info', `${camera}.ts`])).warnings).toEqual([
      expect.stringMatching(/first 800 ms/),
    ]);
  });

  withFfmpeg('are not taken for C3D by their first bytes, and a still is no video', async () => {
    // A recorder's stream begins with the time at which its first packet arrived.
    const camera = edited(film(join(scratch(), 'cam.m2ts'), 25, 25, H264), (bytes) => void (bytes[1] = 0x50));
    expect(await commandJson(['info', camera])).toMatchObject({ kind: 'video', frames: 25 });
    const { stderr } = await command(['info', film(join(scratch(), 'still.jpg'), 1, 25, [])]);
    expect(stderr).toMatch(/it is a still picture/);
  });
});

describe('field order, rotation and colour', () => {
  const colour = { color_primaries: 'bt470bg', color_transfer: 'bt709', color_space: 'bt470bg' };
  for (const reencoded of [false, true])
    withFfmpeg(`survive being ${reencoded ? 'encoded again' : 'copied'}`, async () => {
      const folder = scratch();
      const filters = `setfield=bff${reencoded ? ',select=not(between(n\\,30\\,31))' : ''}`;
      const tags = [
        '-color_primaries',
        'bt470bg',
        '-color_trc',
        'bt709',
        '-colorspace',
        'bt470bg',
        '-flags',
        '+ildct+ilme',
        '-x264-params',
        'bff=1',
      ];
      const upright = film(join(folder, 'upright.mov'), 100, 25, [
        ...H264,
        ...tags,
        '-vf',
        filters,
        '-vsync',
        'vfr',
        '-timecode',
        '10:00:00:00',
      ]);
      // The matrix of the video's track header turns it by a quarter.
      const camera = edited(upright, (bytes) =>
        [0, 1, 0, -1, 0].forEach((value, at) =>
          bytes.writeInt32BE(value << 16, bytes.indexOf('tkhd') + 44 + 4 * at),
        ),
      );
      const { path, video, numbers } = await beside(camera, { start: TEN + 2 });
      expect([video.reencoded, numbers]).toEqual([reencoded, range(50, 25)]);
      expect(streamsOf(path)[0]).toMatchObject({
        ...colour,
        field_order: expect.stringMatching(/^b/),
        side_data_list: [{ rotation: -90 }],
      });
    });
});

const RATES = ['24000/1001', '24', '25', NTSC, '30', '50', '60000/1001', '100'];
const CODECS = [
  ['mp4', H264],
  ['mov', [...H264, '-x264-params', 'open-gop=1']],
  ['mov', MJPEG],
  ['mkv', H264],
  ['mkv', MJPEG],
  ['ts', H264],
];

withFfmpeg(
  'any camera file comes out within half a picture and a millisecond of the truth',
  async () => {
    const cameras = fc.record({
      ratio: fc.constantFrom(...RATES),
      codec: fc.constantFrom(...CODECS),
      lead: fc.integer({ min: 0, max: 1999 }),
      cut: fc.constantFrom(0, 0, 0.5, 1.3),
      dropped: fc.option(
        fc.record({ from: fc.integer({ min: 50, max: 90 }), count: fc.integer({ min: 1, max: 9 }) }),
        { freq: 2 },
      ),
    });
    const copies = new Set();
    const holds = async ({ ratio, codec: [ending, codec], lead, cut, dropped }) => {
      const folder = scratch();
      const rate = ratio.split('/').reduce((a, b) => a / b) * 1;
      const start = TEN - lead / 1000;
      const sound = record(join(folder, 'sound.wav'), ['ltc', tone(100)], { start, seconds: 5 });
      const drop = dropped
        ? ['-vf', `select=not(between(n\\,${dropped.from}\\,${dropped.from + dropped.count - 1}))`]
        : [];
      const audio = ['-c:a', ending === 'mkv' ? 'pcm_s16le' : 'aac', '-b:a', '256k'];
      let camera = film(join(folder, `whole.${ending}`), Math.round(5 * rate), ratio, [
        '-i',
        sound,
        ...codec,
        ...audio,
        ...drop,
        '-vsync',
        'vfr',
      ]);
      if (cut > 0) ffmpeg(['-ss', cut, '-i', camera, '-c', 'copy', (camera = join(folder, `cut.${ending}`))]);
      const { numbers, startSeconds, duration, path, video, take } = await beside(camera, {
        start: TEN + 0.4,
        seconds: 2.4,
      });
      copies.add(video.reencoded);
      expect(Math.abs(numbers.length - duration * rate)).toBeLessThanOrEqual(0.5);
      numbers.forEach((number, at) => {
        // Where pictures were dropped, the last one stands for them.
        const heldFor = number === dropped?.from - 1 ? dropped.count / rate : 0;
        const early = startSeconds + at / rate - (start + number / rate);
        expect(Math.max(-early, early - heldFor), `picture ${at}`).toBeLessThan(0.5 / rate + 0.001);
      });
      ffmpeg(['-i', path, `${path}.wav`]);
      const late = lateness(readTracks(`${path}.wav`).tracks[1], 100, {
        start: startSeconds,
        sampleRate: 48_000,
      });
      expect(worst(late) / 48).toBeLessThan(1);
      expect(await verifyTake(take)).toMatchObject({ ok: true });
    };
    await fc.assert(fc.asyncProperty(cameras, holds), {
      seed: Number(process.env.SEED ?? 15),
      numRuns: Number(process.env.RUNS ?? 10),
      endOnFailure: true,
    });
    expect(copies).toEqual(new Set([true, false]));
  },
  600_000,
);
