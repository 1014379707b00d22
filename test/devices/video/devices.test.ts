import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openVideoCapture } from '../../../dist/devices/video/capture.js';
import { deckLinkSource } from '../../../dist/devices/video/decklink/source.js';
import { listVideoDevices } from '../../../dist/devices/video/list.js';
import { requestOf, videoSection } from '../../../dist/devices/video/section.js';
import { CONNECTORS } from '../../../dist/devices/video/video-device.js';
import { pictureBudget } from '../../../dist/engine/streams/video/memory.js';
import { DECKLINK_MODES, formatOf, parseMode, PIXEL_FORMATS } from '../../../dist/formats/video-mode.js';
import { DEFAULT_RATE } from '../../../dist/timecode/rate.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { clip, RAW, withVideo } from '../../support/video.js';

const sectionOf = (keys) => videoSection('/').parse({ name: 'front', device: 'decklink:0', ...keys });
const open = (keys) =>
  openVideoCapture(requestOf(sectionOf(keys)), { lab: { rate: DEFAULT_RATE }, ltcChannel: 1 });

function setEnv(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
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
    ...DECKLINK_MODES.map(({ name }) => ({ mode: name })),
    ...['rp188', 'vitc'].map((timecode) => ({ timecode })),
    ...CONNECTORS.map((connector) => ({ connector })),
    ...PIXEL_FORMATS.map((pixels) => ({ pixels, mode: 'pal' })),
    ...[1, 3, 9, 16].map((ltc) => ({ ltc })),
  ];
  for (const keys of variations) {
    const request = requestOf(sectionOf({ mode: 'pal', ...keys }));
    const signal = { mode: request.mode, isRgb: request.pixels === 'bgra', hasRp188: false };
    const { picture, sound } = deckLinkSource({ number: 3, connector: request.connector }, signal, request);
    // The first setting is the element's name, and other elements follow the "!".
    for (const [element, ...settings] of [picture.slice(0, picture.indexOf('!')).toSpliced(1, 1), sound]) {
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

test('without GStreamer there is a remedy, and no device', async () => {
  setEnv('PATH', scratch());
  await expect(open({})).rejects.toThrow(/GStreamer.* is not installed. Install gstreamer1.0-tools/);
  expect(await listVideoDevices()).toEqual({ video: [], warnings: [] });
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

withVideo()('cameras get names that outlast replugging, also beside a twin', async () => {
  const root = scratch();
  const make = (path, create) => (
    mkdirSync(dirname(join(root, path)), { recursive: true }),
    create(join(root, path))
  );
  const models = { video0: 'Web\x1bcam\n', video2: 'Twin', video4: 'Twin', video6: 'Loopback' };
  for (const [node, model] of Object.entries(models))
    make(`sys/class/video4linux/${node}/name`, (path) => writeFileSync(path, model));
  make('sys/class/video4linux/video1/index', (path) => writeFileSync(path, '1\n'));
  const links = {
    'by-id/usb-Webcam_A1-video-index0': 'video0',
    'by-id/usb-Webcam_A1-video-index1': 'video1',
    'by-id/usb-Twin-video-index0': 'video4',
    'by-path/pci-0:1-video-index0': 'video0',
    'by-path/pci-0:2-video-index0': 'video2',
    'by-path/pci-0:3-video-index0': 'video4',
  };
  for (const [link, node] of Object.entries(links))
    make(`dev/v4l/${link}`, (path) => symlinkSync(`../../${node}`, path));
  const { video } = await listVideoDevices(root);
  expect(video.filter(({ device }) => device.startsWith('v4l2'))).toEqual([
    {
      device: 'v4l2:/dev/v4l/by-id/usb-Webcam_A1-video-index0',
      description: 'Webcam',
      alias: 'v4l2:/dev/video0',
    },
    { device: 'v4l2:/dev/v4l/by-path/pci-0:2-video-index0', description: 'Twin', alias: 'v4l2:/dev/video2' },
    { device: 'v4l2:/dev/v4l/by-path/pci-0:3-video-index0', description: 'Twin', alias: 'v4l2:/dev/video4' },
    { device: 'v4l2:/dev/video6', description: 'Loopback' },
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
  expect(() => sectionOf({ timecode: 'rp188', ltc: 1 })).toThrow(/only for a DeckLink input without ltc/);
  const [p25, p60] = ['1080p25', '1080p60'].map((name) => formatOf(parseMode(name), 'uyvy'));
  const budgetOf = (picture, codec, preroll) =>
    pictureBudget({ picture, codec, bufferMegabytes: 1500 }, preroll, preroll + 5);
  expect(budgetOf(p25, 'raw', 0)).toEqual({ history: 125, capacity: 361 });
  expect(budgetOf(p60, 'h264', 0)).toEqual({ history: 271, capacity: 361 });
  expect(() => budgetOf(p60, 'raw', 10)).toThrow('Set buffer = 3111 or more, or shorten the pre-roll.');
  expect(budgetOf(p25, 'mjpeg', 30)).toMatchObject({ history: 875, encoded: { capacityBytes: 1500e6 } });
  expect(() => budgetOf(p60, 'mjpeg', 30)).toThrow('Set buffer = 1742 or more, or shorten the pre-roll.');
});
