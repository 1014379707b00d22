import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { systemTime } from '../../../dist/devices/time.js';
import { findSignal } from '../../../dist/devices/video/decklink/signal.js';
import { videoProtocol } from '../../../dist/devices/video/protocol.js';
import { loadSession } from '../../../dist/engine/session/load.js';
import { rehearse } from '../../../dist/jobs/setup/rehearsal.js';
import { plugInDeckLink, trueStartsOf } from '../../standins/video-drivers.js';
import { alarmOf, manifestOf, sessionFile, SIM_DESK, startEngine } from '../../support/engine.js';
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

const withCard = withVideo('c++', 'libltc');
/** Raw pictures cost a busy PC the least. */
const card = (keys = {}) => camera({ device: 'decklink:0', codec: 'raw', ...keys });
const kindsOf = (take) => manifestOf(take).faults.map(({ kind }) => kind);

async function open(keys = {}, context = {}) {
  const section = videoProtocol.schema('/').parse({ name: 'front', device: 'decklink:0', ...keys });
  const device = await videoProtocol.open(section, context);
  onTestFinished(() => device.close());
  return device;
}

/** Gives the most seconds by which a picture that is not a repeat lies off its true time. */
function worstErrorOf(take) {
  const errors = videosOf(take).flatMap(({ path, startSeconds, rate }) =>
    trueStartsOf(join(take, path)).flatMap((start, picture, all) =>
      start === all[picture - 1] ? [] : Math.abs(startSeconds + picture / rate - start),
    ),
  );
  expect(errors.length).toBeGreaterThan(10);
  return Math.max(...errors);
}

withCard(
  'a stall of a second in GStreamer, ffmpeg or the engine loses nothing, and PAL has its own colours',
  async () => {
    plugInDeckLink([{}], { ltc: true });
    const lab = await startEngine(card({ ltc: 1, channels: [1, 7], format: 'pcm32', codec: 'mjpeg' }));
    const take = await startTake(lab);
    for (const name of ['gst-launch-1.0', 'ffmpeg']) {
      const thaw = freeze(await ownChild(name));
      await sleep(1000).then(thaw);
      await morePictures(lab, 30);
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    const { inputs } = await morePictures(lab, 30);
    await lab.send('stop');
    expect(inputs[0]).toMatchObject({ description: 'DeckLink 0', format: 'pal', simulated: false });
    expect(videosOf(take)).toMatchObject([{ lost: 0 }]);
    expect(kindsOf(take)).not.toContain('sound');
    expect(worstErrorOf(take)).toBeLessThan(0.002);
    expect(streamsOf(join(take, 'front.mov'))).toMatchObject({
      audio: { channels: 2, codec_name: 'pcm_s32le' },
      video: { color_primaries: 'bt470bg' },
    });
  },
);

withCard(
  'a short loss of signal costs only its own pictures, and a restart is no jump in timecode',
  async () => {
    const change = plugInDeckLink([{}], { ltc: true });
    const lab = await startEngine(card({ ltc: 1 }));
    const take = await startTake(lab);
    change({ mode: 'none' });
    const lostAt = systemTime.now();
    await sleep(200);
    change({ mode: 'pal' });
    const lostFor = systemTime.now() - lostAt;
    const { alarms, inputs } = await lab.until(alarmed('dropped'));
    expect(alarms.find(({ kind }) => kind === 'dropped').text).toContain('The card lost its signal');
    expect(inputs[0].lost / 25).toBeLessThan(lostFor + 0.5);
    await morePictures(lab, 10);

    change({ restarts: 1, phase: 0.013 });
    await expect.poll(() => videosOf(take)[1]?.length).toBeGreaterThan(10);
    await lab.send('stop');
    expect(
      manifestOf(take)
        .faults.map(({ text }) => text)
        .join(),
    ).toContain('Its driver started its time again.');
    expect(kindsOf(take)).not.toContain('jump');
    expect(worstErrorOf(take)).toBeLessThan(1 / 25);
  },
);

withCard('auto finds each mode and kind of pixels', async () => {
  const sent = [
    [{ mode: 'ntsc' }, { name: 'ntsc', fields: 'bff', primaries: 'smpte170m' }],
    [{ mode: 'pal-p' }, { fields: 'progressive', rate: { name: '50' } }],
    [
      { mode: '720p5994', pixels: 'rgb8' },
      { name: '720p5994', matrix: 'bt709' },
    ],
    [
      { mode: '1080i5994', pixels: 'yuv8' },
      { name: '1080i5994', fields: 'tff' },
    ],
    [{ mode: '2160p25' }, { name: '2160p25', matrix: 'bt709' }],
  ];
  plugInDeckLink(sent.map(([signal]) => signal));
  for (const [number, [, picture]] of sent.entries()) {
    const device = await open({ device: `decklink:${number}` });
    expect(device.layout.picture).toMatchObject(picture);
    await expect
      .poll(() => device.diagnosis)
      .toMatchObject({
        asked: expect.stringContaining(`device-number=${number} mode=${sent[number][0].mode} `),
        gave: expect.stringContaining(`height=(int)${device.layout.picture.height}`),
      });
    await device.close();
  }
});

withCard('what keeps a card from starting is named, and the remedy works', async () => {
  plugInDeckLink([
    { pixels: 'rgb10' },
    { detects: 0 },
    { busy: 1 },
    {},
    { mode: '1080p48' },
    { mode: 'none' },
    { mode: 'ntsc' },
  ]);
  const at = (number, keys = {}, context = {}) => open({ device: `decklink:${number}`, ...keys }, context);
  const port = { name: 'decklink:5', number: 5, connector: 'sdi' };
  const refusals = [
    [at(0), /receives RGB of 10 or 12 bits.* or set mode/],
    [at(1), /cannot detect the mode.* Set mode/],
    [at(2), /decklink:2 is in use/],
    [at(3, { mode: '720p50' }), /receives pal, and not 720p50/],
    [at(3, { mode: '1080p60' }), /refuses mode 1080p60, with the driver's code 0x80000003/],
    [at(3, { connector: 'hdmi' }), /has no connector hdmi/],
    [at(3, { ltc: 9 }), /cannot capture 16 channels/],
    [at(4), /a mode that GStreamer does not know/],
    [findSignal(port, {}, 0), /no signal \(mode auto, connector sdi.* check its cable/],
    [at(6, {}, { isSource: true }), /may be drop frame or not. Set fps/],
    [at(7), /There is no DeckLink input 7. They count from 0/],
  ];
  await Promise.all(refusals.map(([opening, message]) => expect(opening).rejects.toThrow(message)));
  for (const device of await Promise.all([at(0, { mode: 'pal' }), at(1, { mode: 'pal' })]))
    expect(device.layout.picture.name).toBe('pal');
});

withCard('an input is opened again by its id, and says when its camera has changed mode', async () => {
  const change = plugInDeckLink([{ id: 7 }, { id: 9, mode: 'ntsc' }]);
  const reporter = { fault: vi.fn() };
  const device = await open({}, { reporter });
  await device.close();
  change({ id: 5 }, 1);
  change({ mode: '720p50' });
  await expect(device.reopen(new AbortController().signal)).rejects.toThrow(
    'decklink:1 receives 720p50, and not pal.',
  );
  expect(reporter.fault).toHaveBeenCalledWith('refused', expect.stringContaining('receives 720p50'));
});

withCard(
  'a first session switches on only the inputs with a signal, and gives large pictures room',
  async () => {
    plugInDeckLink([{ mode: 'none' }, { mode: '2160p25' }, { detects: 0 }, { mode: 'none' }]);
    const { toml, facts } = await videoProtocol.draft();
    expect(toml.match(/^[^#\n]+/gm).map((line) => line.trim())).toEqual([
      '[[video]]',
      'name = "camera2"',
      'device = "decklink:1"',
      'mode = "auto"',
      'buffer = 2489',
    ]);
    expect(toml).toMatch(/It has no signal[^]*receives 2160p25[^]*decklink:2 cannot detect/);
    expect(facts.video[1]).toMatchObject({ device: 'decklink:1', alias: 'decklink:id=101' });
  },
);

withCard('embedded timecode is the source, in drop frame at 59.94 pictures a second', async () => {
  const change = plugInDeckLink([{ mode: '720p5994', timecode: 'rp188', dropFrame: 1 }], { at: 36_300 });
  const lab = await startEngine(
    `[timecode]\nsource = "front"\nfps = "29.97df"\n${card({ audio: false, codec: 'mjpeg' })}`,
  );
  const take = await lab.record({ duration: 0.3 });
  expect(videosOf(take)).toMatchObject([{ fps: '29.97df', lost: 0 }]);
  expect(worstErrorOf(take)).toBeLessThan(0.002);
  change({ timecode: 'none' });
  expect(alarmOf(await lab.until(alarmed('ltc')), 'ltc').text).toMatch(/^Its timecode is lost. .* embeds it/);
});

withCard(
  "VITC that agrees with the session's times late pictures, and none is made up when it stops",
  async () => {
    const change = plugInDeckLink([{ timecode: 'vitc', latency: 0.1 }], {
      at: systemTime.timeOfDay(systemTime.now()),
    });
    const lab = await startEngine(SIM_DESK + card());
    await lab.until(({ inputs }) => inputs[1].video.timedBy === 'embedded');
    const take = await lab.record({ duration: 0.5 });
    expect(worstErrorOf(take)).toBeLessThan(0.002);
    change({ timecode: 'none' });
    await lab.until(({ inputs }) => inputs[1].video.timedBy === 'arrival');
  },
);

withCard(
  'doctor tells which camera has embedded timecode, and keeps what a card said in refusing',
  async () => {
    plugInDeckLink([{ timecode: 'rp188' }, {}, { busy: 1 }]);
    const cards = [{}, { timecode: 'rp188' }, {}].map((keys, n) =>
      card({ name: `c${n}`, device: `decklink:${n}`, ...keys }),
    );
    const session = loadSession(sessionFile(`[timecode]\nsource = "c0"\n${cards.join('')}`));
    const { findings, devices } = await rehearse(session);
    expect(findings.map(({ subject, verdict, detail }) => `${subject} ${verdict}: ${detail}`)).toEqual(
      expect.arrayContaining([
        'c0 ok: Its pictures are timed by their embedded timecode.',
        'c1 fail: No timecode comes in.',
        'c2 fail: decklink:2 is in use.',
      ]),
    );
    expect(devices.get('c2').diagnosis.messages.join()).toContain('Failed to enable video input');
  },
);
