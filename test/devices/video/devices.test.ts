import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openVideoCapture } from '../../../dist/devices/video/capture.js';
import { deckLinkSource } from '../../../dist/devices/video/decklink-source.js';
import { listVideoDevices } from '../../../dist/devices/video/list.js';
import { requestOf, videoSection } from '../../../dist/devices/video/section.js';
import { CONNECTORS } from '../../../dist/devices/video/video-device.js';
import { pictureBudget } from '../../../dist/engine/streams/video/memory.js';
import { DECKLINK_MODES, formatOf, parseMode, PIXEL_FORMATS } from '../../../dist/formats/video-mode.js';
import { DEFAULT_RATE } from '../../../dist/timecode/rate.js';
import { startEngine } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { camera, clip, RAW, streamsOf, withVideo } from '../../support/video.js';

const sectionOf = (keys) => videoSection('/').parse({ name: 'front', device: 'decklink:0', ...keys });
const open = (keys) =>
  openVideoCapture(requestOf(sectionOf(keys)), { lab: { rate: DEFAULT_RATE }, ltcChannel: 1 });
const pathOf = (program) =>
  execFileSync('sh', ['-c', 'command -v "$1"', 'sh', program], { encoding: 'utf8' }).trim();

function setEnv(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

/** Puts a script in the place of gst-launch, for what only a card would say or do. */
function standIn(script) {
  const folder = scratch();
  writeFileSync(join(folder, 'gst-launch-1.0'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  setEnv('PATH', `${folder}:${process.env.PATH}`);
}

needs('gst-inspect-1.0')('every DeckLink property and value that we pass is one that GStreamer lists', () => {
  const listed = (element) => {
    const text = execFileSync('gst-inspect-1.0', [element], { encoding: 'utf8' }).split(
      'Element Properties:',
    )[1];
    return new Map(text.split(/^ {2}(?=[a-z])/m).map((entry) => [entry.split(/[ :]/)[0], entry]));
  };
  const elements = {
    decklinkvideosrc: listed('decklinkvideosrc'),
    decklinkaudiosrc: listed('decklinkaudiosrc'),
  };
  const variations = [
    ...['auto', ...DECKLINK_MODES.map(({ name }) => name)].map((mode) => ({ mode })),
    ...CONNECTORS.map((connector) => ({ connector })),
    ...PIXEL_FORMATS.map((pixels) => ({ pixels, mode: 'pal' })),
    ...[1, 3, 9, 16].map((ltc) => ({ ltc })),
  ];
  for (const keys of variations) {
    const { picture, sound } = deckLinkSource(3, requestOf(sectionOf(keys)));
    for (const [element, ...settings] of [picture, sound]) {
      for (const [name, value] of settings.map((setting) => setting.split('='))) {
        const entry = elements[element].get(name);
        expect(entry, name).toContain('writable');
        if (entry.includes('Enum')) expect(entry).toContain(`): ${value} `);
        else expect(value).toMatch(entry.includes('Boolean') ? /^(true|false)$/ : /^\d+$/);
      }
    }
  }
  const first22 = [...elements.decklinkvideosrc.get('mode').matchAll(/\(\d+\): (\S+)/g)].slice(1, 23);
  expect(
    DECKLINK_MODES.slice(0, 22)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(first22.map(([, name]) => name).sort());
});

withVideo()('a card captures 8 channels for the two that are kept', async () => {
  const live = 'is-live=true';
  standIn(`exec ${pathOf('gst-launch-1.0')} $(echo "$@" | sed -E '
    s#decklinkvideosrc device-number=1 [^!]*#videotestsrc ${live} ! video/x-raw,width=64,height=36,framerate=25/1 #
    s#decklinkaudiosrc device-number=1 channels=([0-9]+)[^!]*#audiotestsrc ${live} ! audio/x-raw,channels=\\1,channel-mask=(bitmask)0 #')`);
  const lab = await startEngine(camera({ device: 'decklink:1', channels: [2, 7], format: 'pcm32' }));
  const { audio, video } = streamsOf(join(await lab.record({ duration: 0.4 }), 'front.mov'));
  expect([audio.channels, audio.codec_name, video.nb_frames]).toEqual([2, 'pcm_s32le', '10']);
  expect((await lab.send('snapshot')).inputs[0]).toMatchObject({
    description: 'DeckLink 1',
    simulated: false,
  });
});

withVideo()('a webcam that sends JPEG is recorded without sound', async () => {
  const webcam = 'videotestsrc is-live=true ! jpegenc';
  standIn(`exec ${pathOf('gst-launch-1.0')} $(echo "$@" | sed 's#v4l2src device=/dev/video3#${webcam}#')`);
  const lab = await startEngine(camera({ device: 'v4l2:/dev/video3', mode: '64x48p30' }));
  const { audio, video } = streamsOf(join(await lab.record({ duration: 0.2 }), 'front.mov'));
  expect([audio, video.height, video.nb_frames]).toEqual([undefined, 48, '6']);
});

test('without GStreamer there is a remedy, and no device', async () => {
  setEnv('PATH', scratch());
  await expect(open({})).rejects.toThrow(/GStreamer.* is not installed. Install gstreamer1.0-tools/);
  expect(await listVideoDevices()).toEqual([]);
});

withVideo()('a missing plug-in names its package', async () => {
  const folder = scratch();
  const fileOf = (element) => /Filename\s+(\S+)/.exec(execFileSync('gst-inspect-1.0', [element]))[1];
  for (const element of ['queue', 'matroskamux'])
    symlinkSync(fileOf(element), join(folder, `libgst${fileOf(element).split('libgst').at(-1)}`));
  setEnv('GST_PLUGIN_SYSTEM_PATH_1_0', folder);
  setEnv('GST_REGISTRY_1_0', join(folder, 'registry'));
  await expect(open({})).rejects.toThrow(
    'lacks the plug-in decklinkvideosrc. Install gstreamer1.0-plugins-bad.',
  );
});

withVideo()('a missing driver, camera, file or channel each have their own message', async () => {
  const text = join(scratch(), 'notes.txt');
  writeFileSync(text, 'no video');
  const driver = existsSync('/dev/blackmagic')
    ? /no DeckLink input 99/
    : /driver is not installed.*Desktop Video/;
  const cases = [
    [{ device: 'decklink:99' }, driver],
    [{ device: `v4l2:${scratch()}/video0` }, /There is no camera at/],
    [{ device: 'v4l2:/dev/video0', ltc: 1 }, /has no sound/],
    [{ device: 'v4l2:/dev/video0 ! fakesink' }, /is not a video device/],
    [{ mode: '640x360p25' }, /has no mode 640x360p25/],
    [{ device: 'file:/nowhere.mov' }, /no such file/],
    [{ device: `file:${text}` }, /Cannot read .* as video/],
    [
      { device: `file:${clip([RAW], { seconds: 1 })}`, ltc: 2 },
      /has 0 audio channels, and the session asks for channel 2/,
    ],
  ];
  await Promise.all(cases.map(([keys, message]) => expect(open(keys)).rejects.toThrow(message)));
});

test('no such card and no signal each have their own message', async () => {
  standIn('echo "ERROR decklinkvideosrc gst_decklink_video_src_open: Failed to acquire input" >&2; exit 255');
  await expect(open({ device: 'decklink:2' })).rejects.toThrow(
    'There is no DeckLink input 2. They count from 0',
  );
  standIn(`exec '${process.execPath}' -e 'setTimeout(() => {}, 60_000)'`);
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const hurry = setInterval(() => vi.advanceTimersByTime(1000), 10);
  onTestFinished(() => (clearInterval(hurry), vi.useRealTimers()));
  await expect(open({ mode: '1080i50' })).rejects.toThrow(/no signal \(mode 1080i50.* Switch the camera on/);
});

test('cards and cameras are listed from what their drivers publish', async () => {
  const root = scratch();
  const files = {
    'dev/blackmagic/io0': '',
    'dev/blackmagic/io1': '',
    'dev/blackmagic/serial0': '',
    'sys/class/video4linux/video0/name': 'Web\x1bcam\n',
    'sys/class/video4linux/video1/index': '1\n',
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  standIn('');
  expect(await listVideoDevices(root)).toEqual([
    { device: 'decklink:0', description: 'Blackmagic DeckLink' },
    { device: 'decklink:1', description: 'Blackmagic DeckLink' },
    { device: 'v4l2:/dev/video0', description: 'Webcam' },
  ]);
});

test('modes, and what they cost in memory', () => {
  expect(parseMode('1080i59.94')).toMatchObject({
    name: '1080i5994',
    fields: 'tff',
    rate: { numerator: 30000 },
  });
  expect(() => parseMode('1080')).toThrow(/is not a video mode/);
  expect(() => parseMode('99999x2p25')).toThrow(/out of range/);
  expect(() => sectionOf({ audio: false, ltc: 1 })).toThrow(/need it/);
  const [p25, p60] = ['1080p25', '1080p60'].map((name) => formatOf(parseMode(name), 'uyvy'));
  expect(pictureBudget(p25, 1500, 0, 5)).toEqual({ history: 125, capacity: 361 });
  expect(pictureBudget(p60, 1500, 0, 5)).toEqual({ history: 271, capacity: 361 });
  expect(() => pictureBudget(p60, 1500, 10, 15)).toThrow(
    'Set buffer = 3111 or more, or shorten the pre-roll.',
  );
});
