import { describe, expect, test } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { openTake } from '../../../dist/take/open-take.js';
import { BEATS_PER_SECOND, simulateDevice } from '../../standins/scripted-device.js';
import { beatOf, near } from '../../support/beats.js';
import { alarmOf, manifestOf } from '../../support/engine.js';

const FROM = '10:00:02:00';
const PER_BEAT = 1 / BEATS_PER_SECOND;

/**
 * Checks that a take is intact and accounts for every instant, with each beat at its true time or in a logged gap.
 * Returns the gaps, inside the file and outside it, as seconds after 10:00:00:00.
 */
async function gapsOf(folder, seconds, from = 2) {
  const { files, inputs, startSeconds, owedSeconds } = manifestOf(folder);
  const [[file], [{ missing }]] = [files, inputs];
  expect(await verifyTake(folder)).toMatchObject({ ok: true, ...(missing.length === 0 && { warnings: [] }) });
  const accounted = missing.reduce((sum, { duration }) => sum + duration, file.length / file.rate);
  expect([startSeconds, owedSeconds, accounted]).toEqual(
    [36_000 + from, seconds, seconds].map((value) => expect.closeTo(value, 1.5)),
  );
  const take = await openTake(folder);
  expect(take.tracks.map(({ parts }) => parts.length)).toEqual([1]);
  const isInGap = (counter) => file.gaps.some(({ at, length }) => counter >= at && counter < at + length);
  const [beats, wrong] = [new Set(), []];
  for await (const sample of take.read(take.tracks[0])) {
    const beat = beatOf(sample);
    // A block of sound is sent when its last sample is in, so its first is nearly a beat earlier.
    const isOnTime = Math.abs(beat * PER_BEAT - (sample.seconds - 36_000)) < 1.1 * PER_BEAT;
    if (isInGap(sample.counter) ? beat !== undefined : !isOnTime) wrong.push([sample.counter, beat]);
    if (beat) beats.add(beat);
  }
  expect(wrong.slice(0, 5)).toEqual([]);
  expect(file.lost).toBe(file.gaps.reduce((sum, { length }) => sum + length, 0));
  expect(Math.abs(beats.size - (file.length - file.lost) / file.rate / PER_BEAT)).toBeLessThanOrEqual(2);
  const first = file.startSeconds - 36_000;
  return [
    ...file.gaps.map(({ at, length }) => [first + at / file.rate, first + (at + length) / file.rate]),
    ...missing.map((span) => [from + span.seconds, from + span.seconds + span.duration]),
  ];
}

const faultsOf = (folder) => manifestOf(folder).faults.map(({ kind }) => kind);

/** Records from 10:00:02:00. `passUntil` lets time pass until so many seconds after 10:00:00:00. */
async function recording(stream, duration) {
  const engine = await simulateDevice(stream);
  await engine.passUntil(2.5);
  await engine.send('record', { at: FROM, duration });
  return engine;
}

describe.each(['audio', 'motion', 'signal', 'events'])('a live input of %s', (stream) => {
  test('records a steady device whole, and closes it once', async () => {
    const { device, send, finalised } = await recording(stream, 2);
    const folder = await finalised();
    expect([await gapsOf(folder, 2), faultsOf(folder)]).toEqual([[], []]);
    await send('quit');
    expect(device).toMatchObject({ opened: 1, closed: 1 });
  });

  test.each([1, 12])(
    'opens a device again that is away for %d s, and leaves a gap in its place',
    async (away) => {
      const { device, send, passUntil, finalised } = await recording(stream, away + 4);
      await passUntil(3);
      device.unplug();
      await passUntil(3.2);
      const gone = await send('snapshot');
      expect(gone.inputs[0].trouble).toMatch(/device gone|not connected/);
      expect(gone.alarms).toMatchObject([
        {
          source: 'probe',
          kind: 'device',
          ongoing: true,
          text: expect.stringContaining('It was unplugged.'),
        },
      ]);
      await passUntil(3 + away - 0.1);
      device.isPluggedIn = true;

      const folder = await finalised();
      expect(await gapsOf(folder, away + 4)).toEqual(near([3, 3 + away]));
      expect(faultsOf(folder)).toEqual(['device']);
      expect(device).toMatchObject({ opened: 2, closed: 1 });
      expect(await send('snapshot')).toMatchObject({
        inputs: [{ trouble: null, lock: 'locked' }],
        alarms: [{ kind: 'device', over: true }],
      });
    },
  );

  test('refuses a device that comes back with another layout, until it is set back', async () => {
    const { device, send, passUntil, finalised } = await recording(stream, 5);
    await passUntil(3);
    device.changes = stream === 'events' ? { stream: 'signal' } : { layout: { other: true } };
    device.listener.failed('It was set anew.');
    await passUntil(4.9);
    expect(alarmOf(await send('snapshot'), 'device')).toMatchObject({
      ongoing: true,
      text: expect.stringMatching(/It began with .+, and now sends something else\. Set it back/),
    });
    expect(device).toMatchObject({ opened: 4, closed: 4 });
    device.changes = {};
    expect(await gapsOf(await finalised(), 5)).toEqual(near([3, 5]));
  });

  test.each([
    ['long before', 3],
    ['just before', 5.8],
  ])('fills the gap to the end of a take whose device left %s that', async (_, left) => {
    const { device, passUntil, finalised } = await recording(stream, 4);
    await passUntil(left);
    device.unplug();
    expect(await gapsOf(await finalised(), 4)).toEqual(near([left, 6]));
  });

  test('shares a gap out between two takes', async () => {
    const { device, send, passUntil, finalised } = await recording(stream, 2);
    await passUntil(3);
    device.unplug();
    expect(await gapsOf(await finalised(), 2)).toEqual(near([3, 4]));
    await send('record', { at: '10:00:04:00', duration: 5 });
    await passUntil(7.4);
    device.isPluggedIn = true;
    expect(await gapsOf(await finalised(), 5, 4)).toEqual(near([4, 7.5]));
  });

  test('does not blame the device when the engine stalls', async () => {
    const { device, send, time, passUntil, finalised } = await recording(stream, 10);
    await passUntil(3);
    // As with a socket, the engine's timers run before it reads what has come meanwhile.
    device.isHeld = true;
    time.stall(7);
    await time.pass(0.02);
    device.isHeld = false;
    const folder = await finalised();
    expect([await gapsOf(folder, 10), faultsOf(folder)]).toEqual([[], []]);
    expect([(await send('snapshot')).alarms, device.opened]).toEqual([[], 1]);
  });

  test('stops trying when the engine quits', async () => {
    const { device, send, time, passUntil } = await recording(stream, 10);
    await passUntil(3);
    device.unplug();
    await passUntil(4);
    expect(await gapsOf((await send('quit')).folder, 2)).toEqual(near([3, 4]));
    device.isPluggedIn = true;
    await time.pass(2);
    expect(device).toMatchObject({ opened: 1, closed: 1 });
  });
});

describe.each([
  ['audio', 'device', /It has no signal/, 2],
  ['motion', 'silent', /It sends no frames/, 1],
  ['signal', 'silent', /Nothing from a scripted device for \d s/, 1],
])('a live input of %s that falls silent', (stream, kind, text, opened) => {
  test('raises an alarm, and leaves a gap in its place', async () => {
    const { device, send, passUntil, finalised } = await recording(stream, 10);
    await passUntil(3);
    device.isSilent = true;
    await passUntil(8.3);
    expect(alarmOf(await send('snapshot'), kind)).toMatchObject({
      ongoing: true,
      text: expect.stringMatching(text),
    });
    await passUntil(10);
    device.isSilent = false;
    const folder = await finalised();
    expect(await gapsOf(folder, 10)).toEqual(near([3, 10]));
    expect([faultsOf(folder)[0], device.opened]).toEqual([kind, opened]);
    expect((await send('snapshot')).inputs[0].trouble).toBe(null);
  });

  test.each([
    ['long before', 3],
    ['just before', 9.5],
  ])('%s the end of a take has a gap up to that end', async (_, since) => {
    const { device, passUntil, finalised } = await recording(stream, 8);
    await passUntil(since);
    device.isSilent = true;
    expect(await gapsOf(await finalised(), 8)).toEqual(near([since, 10]));
  });
});
