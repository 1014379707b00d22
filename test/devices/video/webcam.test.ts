import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { videoProtocol } from '../../../dist/devices/video/protocol.js';
import { chooseMode, modesIn, nameOfMode } from '../../../dist/devices/video/v4l2/modes.js';
import { parseMode } from '../../../dist/formats/video-mode.js';
import { plugInWebcam } from '../../standins/video-drivers.js';
import { alarmOf, startEngine } from '../../support/engine.js';
import {
  alarmed,
  camera,
  freeze,
  morePictures,
  ownChild,
  startTake,
  streamsOf,
  videosOf,
  withVideo,
} from '../../support/video.js';

const withWebcam = withVideo('cc');
const open = (keys) => videoProtocol.open(videoProtocol.schema('/').parse({ name: 'cam', ...keys }), {});

withWebcam('auto takes JPEG at 30 over raw at 5, and outlives damaged pictures and replugging', async () => {
  const modes = ['YUYV 64x48p30', 'YUYV 128x96p5', 'MJPG 64x48p30', 'MJPG 128x96p15', 'MJPG 128x96p30'];
  const { device, unplug, replug } = plugInWebcam(modes, { jpeg: '128x96', DAMAGED_EVERY: 10 });
  const lab = await startEngine(camera({ device }));
  const take = await lab.record({ duration: 1 });
  const { audio, video } = streamsOf(join(take, 'front.mov'));
  expect([audio, video.height, video.r_frame_rate, video.nb_frames]).toEqual([undefined, 96, '30/1', '30']);
  expect(videosOf(take)[0].lost).toBeLessThanOrEqual(3);
  unplug();
  expect(alarmOf(await lab.until(alarmed('signal')), 'signal').text).toMatch(
    /was unplugged|There is no camera/,
  );
  replug();
  await lab.until(({ inputs }) => inputs[0].video.signal);
});

withWebcam(
  'the kernel holds the pictures of a stall in GStreamer, and GStreamer those of a longer one in the engine',
  async () => {
    const { device } = plugInWebcam(['UYVY 320x240p25']);
    const lab = await startEngine(camera({ device }));
    const take = await startTake(lab);
    await sleep(800, freeze(await ownChild('gst-launch-1.0'))).then((thaw) => thaw());
    await morePictures(lab, 30);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1600);
    await morePictures(lab, 45);
    await lab.send('stop');
    expect(videosOf(take)).toMatchObject([{ lost: 0 }]);
    expect(streamsOf(join(take, 'front.mov')).video.color_primaries).toBe('bt709');
  },
);

withWebcam('half the pictures in dim light are blamed on the light', async () => {
  const lab = await startEngine(camera({ device: plugInWebcam(['YUYV 64x48p30'], { DIM: 1 }).device }));
  expect(alarmOf(await lab.until(alarmed('dropped')), 'dropped').text).toMatch(
    /dim light: give it more light/,
  );
});

withWebcam('what keeps a webcam from starting is named', async () => {
  const modes = ['YUYV 64x48p30', 'YUYV 128x96p10', 'YUYV 128x96p5'];
  const refusals = [
    [
      {},
      { mode: '128x96p30' },
      'has no mode 128x96p30. Choose auto, or one that it has, such as 128x96p10, 128x96p5, 64x48p30.',
    ],
    [{ BUSY: 1 }, {}, 'is in use.'],
    [{ BUS_FULL: 1 }, {}, 'The USB bus has no room'],
  ];
  for (const [faults, keys, message] of refusals)
    await expect(open({ device: plugInWebcam(modes, faults).device, ...keys })).rejects.toThrow(message);
  const slow = await open({ device: plugInWebcam(modes.slice(1)).device });
  await slow.close();
  expect(slow.cautions).toMatchObject([{ detail: 'Its fastest mode is 128x96p10.' }]);
});

test('a mode is chosen from any list', () => {
  const entry = (kind, width, height, rates) =>
    `${kind}, width=(int)${width}, height=(int)${height}, framerate=(fraction)${rates}`;
  const raw = 'video/x-raw, format=(string)NV12';
  const choose = (entries, name = 'auto') => {
    const mode = chooseMode(modesIn(entries.join('; ')), parseMode(name));
    return mode && `${mode.pixels ?? 'JPEG'} ${nameOfMode(mode)}`;
  };
  const large = [
    entry('video/x-h264', 1920, 1200, '30/1'),
    entry('image/jpeg', 3840, 2160, '30/1'),
    entry('image/jpeg', 1920, 1080, '{ 60/1, 30000/1001, 15/2 }'),
    entry(raw, 1280, 720, '{ 10000000/333333, 10/1 }'),
    entry('image/jpeg', 1280, 720, '10000000/333333'),
    entry(raw, 1921, 1081, '30/1'),
  ];
  expect(choose(large)).toBe('JPEG 1920x1080p29.97');
  expect(choose(large.slice(0, 2))).toBe('JPEG 3840x2160p30');
  expect(choose(large, '1080p60')).toBe('JPEG 1920x1080p60');
  expect(choose(large, '1280x720p30')).toBe('NV12 1280x720p30');
  expect(choose(large, '1920x1080p7.5')).toBe('JPEG 1920x1080p7.5');
  expect(choose(large, '1080p25')).toBeUndefined();
  expect(choose([entry(raw, '[ 2, 4096 ]', '[ 2, 4096 ]', '[ 0/1, 120/1 ]')])).toBeUndefined();
});
