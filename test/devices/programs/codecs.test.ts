import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FileSink } from '../../../dist/devices/files.js';
import { probeVideo } from '../../../dist/devices/media/video-file.js';
import { CODECS } from '../../../dist/devices/programs/codecs.js';
import { Encoder } from '../../../dist/devices/programs/encoder.js';
import { systemTime } from '../../../dist/devices/time.js';
import { videoSection } from '../../../dist/devices/video/section.js';
import { measureCodec } from '../../../dist/devices/video/trial.js';
import { Muxer } from '../../../dist/engine/streams/video/muxer.js';
import { MovieWriter } from '../../../dist/formats/mov/writer.js';
import { formatOf, parseMode, pictureBytes } from '../../../dist/formats/video-mode.js';
import { repairVideo } from '../../../dist/take/streams/video.js';
import { startLabel, trackStart } from '../../../dist/timecode/picture-timecode.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { formatTimecode, parseTimecodeSeconds } from '../../../dist/timecode/timecode.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { checksumsOf, ffmpeg, mediaInfoOf, streamsOf } from '../../support/video.js';

const START = { hours: 10, minutes: 0, seconds: 0, frames: 7, dropFrame: false };
const PICTURES = 30;
const ORANGE = [200, 100, 40];
/** `ORANGE` by the weights of BT.709, as Cb, Y, Cr, Y. */
const PIXELS = { uyvy: [92, 116, 174, 116], bgra: [40, 100, 200, 255] };
const FULL_RANGE_UYVY = [87, 117, 181, 117];

async function jpegOf(format, picture) {
  let encoder;
  // The input stays open, since a take must not wait for the picture after its last.
  const jpeg = await new Promise((resolve) =>
    Encoder.startJpeg(format, resolve).then((started) =>
      (encoder = started).writePicture(picture, () => undefined),
    ),
  );
  await encoder.kill();
  return jpeg;
}

/** Writes orange pictures with eight channels of sound, as a take does. Like NTSC's, a field has an odd height. */
async function encode(codec, options = {}) {
  const {
    pixels = 'uyvy',
    fields = 'progressive',
    mode = '64x54p25',
    finish = true,
    fullRange = false,
  } = options;
  const { sound = { format: 'pcm32', channelCount: 8 }, byFfmpeg = !['raw', 'mjpeg'].includes(codec) } =
    options;
  const format = {
    ...formatOf(parseMode(mode), pixels),
    matrix: 'bt709',
    fields,
    aspect: [12, 11],
    fullRange,
  };
  const path = join(scratch(), 'x.mov');
  const sink = new FileSink(path);
  const movie = new MovieWriter(sink);
  const [job, take] = [{ codec, format, sound, timecode: START }, (box) => movie.write(box)];
  const encoder = byFfmpeg
    ? await Encoder.start(job, take)
    : new Muxer(job, take, (size) => new Uint8Array(size), systemTime);
  const raw = Buffer.alloc(pictureBytes(format), Buffer.from(fullRange ? FULL_RANGE_UYVY : PIXELS[pixels]));
  const picture = codec === 'mjpeg' && !byFfmpeg ? await jpegOf(format, raw) : raw;
  const samples = (PICTURES * 48_000 * format.rate.denominator) / format.rate.numerator;
  const soundBytes = samples * sound.channelCount * (sound.format === 'pcm16' ? 2 : 4);
  encoder.writeSound(new Uint8Array(soundBytes).map((_, at) => at % 251));
  for (let count = 0; count < PICTURES; count++) encoder.writePicture(picture, () => undefined);
  encoder.endPictures();
  encoder.endSound();
  expect(await encoder.ended).toBeUndefined();
  if (finish) movie.finish(START);
  sink.close();
  return path;
}

function expectOrange(path) {
  const rgb = ffmpeg(
    '-i',
    path,
    '-frames:v 1 -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -',
  );
  expect(
    Math.max(...ORANGE.map((level, part) => Math.abs(rgb[part] - level))),
    [...rgb.subarray(0, 3)].join(),
  ).toBeLessThan(4);
}

for (const codec of CODECS) {
  needs('ffmpeg', 'mediainfo')(`${codec} keeps colour, fields, shape, sound and timecode`, async () => {
    const [path, fromRgb] = await Promise.all([
      encode(codec, { fields: 'bff' }),
      encode(codec, { pixels: 'bgra' }),
    ]);
    const { video, audio } = streamsOf(path);
    expect(video).toMatchObject({
      codec_name: codec === 'raw' ? 'rawvideo' : codec,
      nb_frames: String(PICTURES),
      field_order: expect.stringMatching(/^b/),
      sample_aspect_ratio: '12:11',
      tags: { timecode: '10:00:00:07' },
    });
    expect(audio).toMatchObject({ codec_name: 'pcm_s32le', channels: 8, duration_ts: PICTURES * 1920 });
    expect(mediaInfoOf(path)).toMatchObject({
      Video: { ScanOrder: 'BFF' },
      Other: { TimeCode_FirstFrame: '10:00:00:07' },
    });
    expectOrange(path);
    expectOrange(fromRgb);
  });
}

for (const [codec, options] of [
  ['raw', { fields: 'tff', mode: '64x54p59.94', finish: false }],
  ['raw', { pixels: 'bgra', sound: { format: 'pcm16', channelCount: 1 } }],
  ['mjpeg', { fields: 'tff', mode: '64x54p29.97', sound: { format: 'pcm16', channelCount: 2 } }],
]) {
  needs('ffmpeg')(`our movie of ${codec} reads like ffmpeg's own: ${JSON.stringify(options)}`, async () => {
    const read = (path) => {
      const { video, audio } = streamsOf(path);
      return {
        streams: [video, audio].map((stream) => ({ ...stream, tags: stream.tags.timecode })),
        contents: String(ffmpeg('-i', path, '-map 0:v -map 0:a -c copy -f streamhash -')),
      };
    };
    const paths = await Promise.all([false, true].map((byFfmpeg) => encode(codec, { ...options, byFfmpeg })));
    const [ours, theirs] = paths.map(read);
    expect(ours).toEqual(theirs);
  });
}

needs('ffmpeg')('raw pictures of full range are brought to the range that players assume', async () => {
  const path = await encode('raw', { fullRange: true, byFfmpeg: true });
  expect(streamsOf(path).video).toMatchObject({ codec_tag_string: '2vuy' });
  expectOrange(path);
});

const ENTRY = { path: 'x.mov', input: 'x', kind: 'video', rate: 25, fps: '25', startSeconds: 36000.28 };

needs('ffmpeg')(
  'a movie that is cut anywhere is repaired with every whole picture, and loses no byte',
  async () => {
    const path = await encode('raw', { finish: false });
    const whole = readFileSync(path);
    const picture = Buffer.alloc(64 * 54 * 2, Buffer.from(PIXELS.uyvy));
    const moof = whole.lastIndexOf('moof');
    for (const size of [
      moof - 2,
      moof + 30,
      whole.indexOf(picture, moof) + 1.5 * picture.length,
      whole.length - 1,
    ]) {
      const left = whole.subarray(0, size);
      let expected = 0;
      for (let at = left.indexOf(picture); at >= 0; at = left.indexOf(picture, at + picture.length))
        expected++;
      writeFileSync(path, left);
      expect(repairVideo(path, ENTRY)).toMatchObject({ length: expected });
      expect(checksumsOf(path)).toHaveLength(expected);
      const repaired = readFileSync(path);
      expect(repaired.subarray(40, size).equals(left.subarray(40))).toBe(true);
      repairVideo(path, ENTRY);
      expect(readFileSync(path).equals(repaired)).toBe(true);
    }
    expect(await probeVideo(path)).toMatchObject({ startTimecode: '10:00:00:07', frames: PICTURES });
  },
);

needs('ffmpeg')('a power cut that leaves zeros, or half an index, is repaired too', async () => {
  const zeros = await encode('h264', { finish: false });
  appendFileSync(zeros, new Uint8Array(5000));
  const half = await encode('h264');
  writeFileSync(half, readFileSync(half).subarray(0, -700));
  for (const path of [zeros, half]) {
    repairVideo(path, ENTRY);
    expect(checksumsOf(path)).toHaveLength(PICTURES);
  }
  writeFileSync(half, 'no movie');
  await expect(async () => repairVideo(half, ENTRY)).rejects.toThrow(/lacks its header/);
});

test.each([
  ['25', '10:00:00:12', -0.019, 25, '10:00:00:12', '10:00:00:12'],
  ['25', '10:00:00:12', 0.021, 25, '10:00:00:13', '10:00:00:13'],
  ['25', '10:00:00:12', 0.02, 50, '10:00:00:25', '10:00:00:12'],
  ['25', '23:59:59:24', 0.039, 50, '00:00:00:00', '00:00:00:00'],
  ['30', '10:00:00:29', 1 / 60, 60, '10:00:00:59', '10:00:00:29'],
  ['29.97df', '10:01:00;02', 0, 60 / 1.001, '10:01:00;04', '10:01:00;02'],
  ['29.97df', '10:01:00;15', 0, 25, '10:01:00:12', '10:01:00;15'],
  ['25', '10:00:00:12', 0, 30 / 1.001, '10:00:00:14', '10:00:00:12'],
])(
  'at %s fps, %s and %d s, with %d pictures a second, starts the track at %s',
  (fps, label, later, pictures, track, named) => {
    const rate = parseFrameRate(fps);
    const stamp = { seconds: parseTimecodeSeconds(label, rate) + later, rate };
    expect([formatTimecode(trackStart(stamp, pictures)), startLabel(stamp, pictures)]).toEqual([
      track,
      named,
    ]);
  },
);

needs('ffmpeg')(
  'the trial measures encoder and disk, and names a folder that cannot be written',
  async () => {
    const folder = scratch();
    const section = videoSection(folder).parse({ name: 'x', device: 'decklink:0', mode: '64x36p1' });
    writeFileSync(join(folder, 'file'), '');
    const [fine, blocked] = await Promise.all([
      measureCodec(section, folder),
      measureCodec(section, join(folder, 'file', 'takes')),
    ]);
    expect(fine).toEqual({
      subject: 'x',
      verdict: 'ok',
      detail: expect.stringMatching(/64x36p1 as mjpeg encodes at [\d.]+ × real time .* disk takes/),
    });
    expect(blocked).toMatchObject({ verdict: 'fail', detail: expect.stringContaining('Cannot write') });
  },
);
