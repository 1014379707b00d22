import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { probeVideo } from '../../../../dist/devices/media/video-file.js';
import { siempreJson } from '../../../support/cli.js';
import { manifestOf, startEngine } from '../../../support/engine.js';
import { libltcDecode, libltcEncode } from '../../../support/libltc.js';
import { scratch } from '../../../support/scratch.js';
import {
  brightnessOf,
  camera,
  checksumsOf,
  clip,
  ffmpeg,
  mediaInfoOf,
  RAW,
  soundOf,
  streamsOf,
  videosOf,
  withVideo,
} from '../../../support/video.js';

/** libltc needs a frame to settle, so the label at sample 0 is counted back from one that it read. */
function ltcAtStart(path, fps, samplesAFrame) {
  const { timecode, sample } = libltcDecode(soundOf(path, 1), { fps })[2];
  const frames = Math.round(sample / samplesAFrame);
  expect(Math.abs(sample - frames * samplesAFrame)).toBeLessThan(4);
  const [h, m, s, f] = timecode.split(/[:;.]/).map(Number);
  return ((h * 60 + m) * 60 + s) * Math.ceil(parseFloat(fps)) + f - frames;
}

withVideo('libltc', 'mediainfo')(
  "PC B's timecode track is what libltc reads from its own sound",
  async () => {
    const session = join(scratch(), 'pc-b.toml');
    copyFileSync('sessions/pc-b.toml', session);
    const { take, faults, files } = await siempreJson(['record', session, '--duration', 1, '--wait', 30]);
    const path = join(take, 'front.mov');
    const { video, audio } = streamsOf(path);
    const [h, m, s, f] = video.tags.timecode.split(':').map(Number);
    expect(((h * 60 + m) * 60 + s) * 25 + f).toBe(ltcAtStart(path, '25', 1920));
    expect(mediaInfoOf(path).Other.TimeCode_FirstFrame).toBe(video.tags.timecode);
    expect(faults).toEqual([]);
    expect(files[0]).toMatchObject({
      kind: 'video',
      rate: 25,
      length: 25,
      ltc: 1,
      lost: 0,
      simulated: true,
      startTimecode: video.tags.timecode,
    });
    expect(audio.duration_ts).toBe(48000);
    expect(await probeVideo(path)).toEqual({
      frames: 25,
      rate: 25,
      codec: 'mjpeg',
      intraOnly: true,
      startTimecode: video.tags.timecode,
      audioChannels: 2,
    });
  },
);

withVideo('libltc', 'mediainfo')(
  '59.94 pictures a second go with drop frame, from a set timecode',
  async () => {
    const lab = await startEngine(
      `[timecode]\nfps = "29.97df"\nstart = "10:00:58;00"\n${camera({ mode: '64x36p59.94', ltc: 1 })}`,
    );
    const path = join(await lab.record({ at: '10:01:00;03', duration: 1.001 }), 'front.mov');
    expect(streamsOf(path).video).toMatchObject({
      r_frame_rate: '60000/1001',
      nb_frames: '60',
      tags: { timecode: '10:01:00;06' },
    });
    expect(mediaInfoOf(path).Other.TimeCode_FirstFrame).toBe('10:01:00;06');
    expect(ltcAtStart(path, '29.97df', 1601.6)).toBe(601 * 60 * 30 + 3);
  },
);

withVideo()(
  'the flash is on the picture that holds the clap, with or without LTC, and on both disks',
  async () => {
    const folder = scratch();
    const lab = await startEngine(
      `mirror = "spare"\n[timecode]\nstart = "10:00:02:00"\n` +
        camera({ name: 'heard', device: 'sim:+200ppm', mode: '64x36p50', ltc: 1 }) +
        camera({ name: 'timed', audio: false, codec: 'h264' }),
      { folder },
    );
    const take = await lab.record({ at: '10:00:04:10', duration: 1 });
    const [heard, timed] = videosOf(take);
    const flashIn = ({ path }) => brightnessOf(join(take, path)).findIndex((level) => level > 200);
    const clapIn = ({ startSeconds, measuredRate }) => (36005 - startSeconds) * measuredRate;
    expect(Math.abs(heard.startSeconds - 36004.4)).toBeLessThanOrEqual(0.01);
    expect(streamsOf(join(take, heard.path)).video.tags.timecode).toBe('10:00:04:20');
    expect(flashIn(heard)).toBe(Math.floor(clapIn(heard)));
    const clap = soundOf(join(take, heard.path), 2).reduce(
      (best, value, at, all) => (value > all[best] ? at : best),
      0,
    );
    expect(Math.abs(clap - clapIn(heard) * 960)).toBeLessThan(3);
    expect(Math.abs(flashIn(timed) - clapIn(timed))).toBeLessThan(1);
    expect(await probeVideo(join(take, timed.path))).toMatchObject({
      frames: 25,
      intraOnly: false,
      audioChannels: 0,
    });
    const mirrored = readFileSync(join(folder, 'spare', manifestOf(take).name, heard.path));
    expect(mirrored.equals(readFileSync(join(take, heard.path)))).toBe(true);
  },
);

withVideo()('a raw take equals its file picture for picture, with the chosen sound in step', async () => {
  // Channel 3 counts its own samples, and starts 0.3 s late.
  // Its blocks last whole milliseconds, which is all that Matroska can stamp.
  const sound = [
    '-itsoffset 0.3 -f lavfi -i',
    'aevalsrc=0|0.5|(n+14400)/2^20:s=48000:n=960',
    '-c:a pcm_s32le',
  ];
  const source = clip([...sound, RAW, '-tag:v UYVY -f matroska'], { name: `a "b" !\\ é.mkv`, seconds: 12 });
  const lab = await startEngine(
    camera({ device: `file:${source}`, codec: 'raw', format: 'pcm32', channels: [3, 2] }),
  );
  await lab.until(({ inputs }) => inputs[0].meters[1].peak > -10);
  const path = join(await lab.record({ duration: 1 }), 'front.mov');
  const [all, taken] = [checksumsOf(source), checksumsOf(path)];
  const first = all.indexOf(taken[0]);
  expect(taken).toEqual(all.slice(first, first + 25));
  expect([...soundOf(path, 1)].map((value) => value * 2 ** 20)).toEqual(
    Array.from({ length: 48000 }, (_, n) => first * 1920 + n),
  );
  expect(soundOf(path, 2)[0]).toBe(0.5);
});

withVideo()('a take reaches back into its pre-roll, and BGRA stays BGRA', async () => {
  const lab = await startEngine(`preroll = 1\n${camera({ pixels: 'bgra', codec: 'raw' })}`);
  const take = await lab.record({ duration: 1.2 });
  const path = join(take, 'front.mov');
  expect(streamsOf(path).video).toMatchObject({ pix_fmt: 'bgra', nb_frames: '30' });
  expect([...ffmpeg('-i', path, '-frames:v 1 -f rawvideo -').subarray(0, 3)]).toBeOneOf([
    [60, 30, 20],
    [255, 255, 255],
  ]);
  expect(Math.abs(videosOf(take)[0].startSeconds - manifestOf(take).startSeconds)).toBeLessThan(0.021);
});

withVideo()('interlaced SD keeps its field order and its shape', async () => {
  const lab = await startEngine(
    camera({ mode: 'ntsc', codec: 'raw' }) + camera({ name: 'wide', mode: 'pal-widescreen', codec: 'raw' }),
  );
  const take = await lab.record({ duration: 0.2 });
  const [ntsc, pal] = ['front', 'wide'].map((name) => streamsOf(join(take, `${name}.mov`)).video);
  expect(ntsc).toMatchObject({
    height: 486,
    sample_aspect_ratio: '10:11',
    field_order: expect.stringMatching(/^b/),
    r_frame_rate: '30000/1001',
  });
  expect(pal).toMatchObject({
    height: 576,
    sample_aspect_ratio: '16:11',
    field_order: expect.stringMatching(/^t/),
  });
  expect((await lab.send('snapshot')).inputs.map(({ format }) => format)).toEqual(['ntsc', 'pal-widescreen']);
});

withVideo('libltc')(
  'a take begun without timecode gets its track when LTC arrives, and else has none',
  async () => {
    const ltc = join(scratch(), 'ltc.f32');
    writeFileSync(
      ltc,
      Buffer.concat([
        Buffer.alloc(4 * 48000 * 3),
        Buffer.from(libltcEncode({ fps: '25', start: '07:00:03:00', seconds: 9 }).buffer),
      ]),
    );
    const source = clip(['-f f32le -ar 48000 -i', ltc, RAW, '-c:a pcm_s16le'], { seconds: 12 });
    const lab = await startEngine(camera({ device: `file:${source}`, codec: 'raw', ltc: 1 }));
    await lab.send('record', { duration: 0.2 });
    const blind = (await lab.until(({ lastTake }) => lastTake?.state === 'complete')).lastTake.folder;
    await lab.send('record');
    await lab.until(({ take }) => take.startTimecode);
    const path = join((await lab.send('stop')).folder, 'front.mov');
    const first = checksumsOf(source).indexOf(checksumsOf(path)[0]);
    expect(streamsOf(path).video.tags.timecode).toBe(
      `07:00:0${Math.floor(first / 25)}:${String(first % 25).padStart(2, '0')}`,
    );
    expect('data' in streamsOf(join(blind, 'front.mov'))).toBe(manifestOf(blind).stamped);
  },
);
