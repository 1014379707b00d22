import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openTake } from '../../../dist/take/open-take.js';
import { simulateDevice, simulateDevices, withEncoder } from '../../standins/scripted-device.js';
import { beatOf, fileOf, heldBy, near } from '../../support/beats.js';
import { command } from '../../support/cli.js';
import { alarmOf, manifestOf } from '../../support/engine.js';
import { readWav } from '../../support/sound.js';

const cardAt = (sampleRate) => ({
  layout: { sampleRate, format: 'float32', tracks: [{ name: 'Beat', channel: 1 }] },
});
/** A beat of a scripted card is 80 samples. The first card is the session's clock. */
const twoCards = (stated, truth) =>
  simulateDevices({
    clock: { stream: 'audio' },
    probe: { stream: 'audio', speed: truth / 8000, changes: cardAt(stated) },
  });

test.each([
  [44_100, 48_000],
  [48_000, 44_100],
  [8000, 16_000],
  [8000, 7840],
])('a card that is said to run at %i Hz is recorded at its true %i, with an alarm', async (stated, truth) => {
  const { until, record, passUntil, send } = await twoCards(stated, truth);
  await until(({ ready }) => ready);
  // A rate that is none of the usual ones takes longer to measure.
  if (truth === 7840) await passUntil(6);
  const folder = await record({ duration: 3 });
  expect(alarmOf(await send('snapshot'), 'true-rate').text).toContain(
    `runs at ${truth} Hz and not at ${stated}`,
  );
  expect(readWav(join(folder, 'probe.wav'))).toMatchObject({ sampleCount: 3 * truth });
  expect(fileOf(folder)).toMatchObject({ rate: truth, lost: 0 });
  expect((await command(['verify', folder])).code).toBe(0);
  expect(await heldBy(folder, 'probe', { speed: truth / 8000 })).toHaveLength(1);
});

test.each([11_025, 8000])(
  'a word clock that changes in mid-take to %i Hz begins a new part',
  async (truth) => {
    const stated = 19_025 - truth;
    const { devices, send, passUntil, finalised } = await twoCards(stated, stated);
    await send('record', { at: '10:00:02:00', until: '10:00:14:00' });
    await passUntil(5);
    devices.probe.changeSpeed(truth / 8000);
    const folder = await finalised();
    const parts = manifestOf(folder).files.filter(({ input, kind }) => input === 'probe' && kind === 'audio');
    expect(parts.map(({ rate }) => rate)).toEqual([stated, truth]);
    expect(parts[0].doubtful[0].at / stated).toBeLessThan(3);

    const take = await openTake(folder);
    const beats = [];
    for await (const sample of take.read(take.tracks.find(({ input }) => input === 'probe')))
      if (beatOf(sample) && beatOf(sample) !== beats.at(-1)?.beat)
        beats.push({ beat: beatOf(sample), ...sample });
    expect(beats.at(-1).beat - beats[0].beat + 1).toBe(beats.length);
    const last = beats.at(-1);
    expect(last.seconds - 36_000).toBeCloseTo(5 + (last.beat * 80 - 5 * stated) / truth, 1.5);
    expect(last.seconds - 36_000).toBeCloseTo(14, 1);
    expect((await command(['verify', folder])).code).toBe(0);
    expect((await command(['align', folder, '--out', join(folder, '../aligned')])).stderr).toMatch(
      /probe.wav: Its data may be at a wrong time/,
    );
  },
);

test('a take that begins before the true rate is known has its first second too', async () => {
  const { record } = await twoCards(8000, 16_000);
  const folder = await record({ duration: 3 });
  expect(fileOf(folder)).toMatchObject({ rate: 16_000, length: 48_000, lost: 0 });
  expect(await heldBy(folder, 'probe', { speed: 2 })).toHaveLength(1);
  expect(manifestOf(folder).inputs.flatMap(({ missing }) => missing)).toEqual([]);
});

test('a part that begins at a new rate just before the end is stamped', async () => {
  const { devices, send, passUntil, until, finalised, time } = await twoCards(8000, 8000);
  await send('record', { at: '10:00:02:00' });
  await passUntil(5);
  devices.probe.changeSpeed(2);
  await until((now) => alarmOf(now, 'true-rate'));
  await time.pass(0.1);
  void send('stop');
  const folder = await finalised();
  const parts = manifestOf(folder).files.filter(({ input, kind }) => input === 'probe' && kind === 'audio');
  expect(parts.map(({ rate, fps }) => [rate, fps])).toEqual([
    [8000, '25'],
    [16_000, '25'],
  ]);
});

test('the generator runs on without a step when the card that it counts on gets its true rate', async () => {
  const { send, passUntil } = await simulateDevice('audio', { speed: 6, changes: cardAt(44_100) });
  await passUntil(10);
  const { timecode, log } = await send('snapshot', { logAfter: 0 });
  expect(timecode).toMatch(/^10:00:10:0[0-4]/);
  expect(log.filter(({ text }) => /jump/.test(text))).toEqual([]);
});

test.each([
  ['video', 0.5, 'picture-rate', /^12\.5 pictures come a second, but its mode is 16x16p25/],
  ['video', 1.04, 'picture-rate', /^26 pictures come a second/],
  ['motion', 1 / 3, 'frame-rate', /come at 33\.33 Hz, but it states 100/],
  ['motion', 1.01, 'frame-rate', /come at 101 Hz/],
  ['signal', 2, 'rate', /^200 samples come a second, but its rate is 100/],
])(
  '%s at %f times its rate raises an alarm that names the true one, and is doubtful',
  async (stream, speed, kind, text) => {
    const { record, send } = await simulateDevice(stream, { speed, platform: withEncoder() });
    const folder = await record({ at: '10:00:03:00', until: '10:00:06:00' });
    expect(alarmOf(await send('snapshot'), kind).text).toMatch(text);
    const { doubtful, length } = fileOf(folder);
    expect(doubtful).toEqual([{ at: 0, length }]);
  },
);

test('a camera that halves its rate keeps its times, and the alarm ends when it recovers', async () => {
  const { device, send, passUntil, finalised } = await simulateDevice('video', { platform: withEncoder() });
  await send('record', { at: '10:00:02:00', duration: 12 });
  await passUntil(4);
  device.loses = (beat) => beat % 8 === 0;
  await passUntil(10);
  expect(alarmOf(await send('snapshot'), 'picture-rate')).toMatchObject({
    ongoing: true,
    text: expect.stringMatching(/^12\.5 /),
  });
  device.loses = () => false;
  expect(fileOf(await finalised()).doubtful).toBeUndefined();
  expect(alarmOf(await send('snapshot'), 'picture-rate').over).toBe(true);
});

test.each(['audio', 'video', 'motion', 'signal'])(
  '%s that is held up, or loses a second, has no other rate',
  async (stream) => {
    const { device, send, passUntil, finalised } = await simulateDevice(stream, {
      platform: withEncoder(),
      speed: 1.0001,
      loses: (beat) => beat > 900 && beat < 1000,
    });
    await send('record', { at: '10:00:02:00', duration: 20 });
    await passUntil(4);
    device.isHeld = true;
    await passUntil(6);
    device.isHeld = false;
    const folder = await finalised();
    expect(manifestOf(folder).faults.filter(({ kind }) => /rate/.test(kind))).toEqual([]);
    if (stream === 'motion')
      expect(await heldBy(folder, 'probe', { speed: 1.0001 })).toEqual(near([2, 9], [10, 22]));
  },
);
