import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  scriptedCamera,
  simulateDevice,
  simulateDevices,
  withEncoder,
} from '../../standins/scripted-device.js';
import { fileOf, heldBy, near } from '../../support/beats.js';
import { alarmOf, manifestOf } from '../../support/engine.js';

const FROM = '10:00:02:00';

describe('the end of a take', () => {
  test.each(['audio', 'motion', 'signal'])('waits for %s that is held up across it', async (stream) => {
    const { device, send, passUntil, finalised } = await simulateDevice(stream);
    await send('record', { at: FROM, duration: 1 });
    await passUntil(2.5);
    device.isHeld = true;
    await passUntil(stream === 'signal' ? 7 : 4);
    expect((await send('snapshot')).lastTake.state).toBe('closing');
    device.isHeld = false;
    const folder = await finalised();
    expect(await heldBy(folder)).toEqual(near([2, 3]));
    expect([fileOf(folder).lost, (await send('snapshot')).lastTake.short]).toEqual([0, undefined]);
  });

  test.each(['audio', 'motion', 'signal'].flatMap((stream) => [2.98, 3, 3.03].map((at) => [stream, at])))(
    'keeps the last that came of %s that is unplugged at %s s, just as it ends',
    async (stream, at) => {
      const { device, send, passUntil, finalised } = await simulateDevice(stream);
      await send('record', { at: FROM, duration: 1 });
      await passUntil(at + 0.001);
      device.unplug();
      const [[, end]] = await heldBy(await finalised());
      expect(end).toBeGreaterThan(Math.min(at, 3) - 0.015);
    },
  );

  test('waits for as long as lagging pictures still come', async () => {
    const platform = withEncoder();
    const { device, send, time, passUntil, finalised } = await simulateDevice('video', { platform });
    await send('record', { at: FROM, duration: 6 });
    await passUntil(2.5);
    const stopLagging = time.every(0.1, () => (device.lag += 0.05));
    await passUntil(12);
    expect((await send('snapshot')).lastTake.state).toBe('closing');
    await passUntil(14);
    stopLagging();
    device.lag = 0;
    const folder = await finalised();
    expect(fileOf(folder)).toMatchObject({ length: 150, lost: 0, startTimecode: FROM });
    expect(manifestOf(folder).inputs).toEqual([{ name: 'probe', missing: [] }]);
  });

  test('logs an input that never came as missing, and says so', async () => {
    const { send, finalised } = await simulateDevices({
      good: { stream: 'signal' },
      mute: { stream: 'motion', isSilent: true },
    });
    await send('record', { at: FROM, duration: 1 });
    const folder = await finalised();
    const snapshot = await send('snapshot');
    expect(manifestOf(folder).inputs).toEqual([
      { name: 'good', missing: [] },
      { name: 'mute', missing: [{ seconds: 0, duration: 1 }] },
    ]);
    expect(manifestOf(folder).faults).toContainEqual(
      expect.objectContaining({ source: 'mute', kind: 'short' }),
    );
    expect(snapshot.lastTake.short).toEqual(['mute holds no data']);
    expect(alarmOf(snapshot, 'short')).toMatchObject({
      source: 'mute',
      text: expect.stringMatching(/^In lab-001, mute holds no data/),
    });
    expect(await heldBy(folder, 'good')).toEqual(near([2, 3]));
  });

  test('comes by timecode for a sensor that runs 2% fast', async () => {
    const { send, finalised } = await simulateDevice('signal', { speed: 1.02 });
    await send('record', { at: '10:00:03:00', duration: 5 });
    const folder = await finalised();
    expect(await heldBy(folder, 'probe', { speed: 1.02 })).toEqual(near([3, 8]));
    expect(Math.abs(fileOf(folder).length - 510)).toBeLessThanOrEqual(1);
    expect(manifestOf(folder).faults).toEqual([]);
  });
});

describe('a take that is slow to close', () => {
  /** Records from 2 s to 3 s, and again from there to 4 s. Gives both folders while the first is still open. */
  async function twoTakes({ send, passUntil }, hinder) {
    await send('record', { at: FROM, duration: 1 });
    await passUntil(2.5);
    hinder();
    await passUntil(3.2);
    const { folder } = await send('record', { at: '10:00:03:00', duration: 1 });
    expect(basename(folder)).toBe('lab-002');
    await passUntil(5.5);
    const folders = [join(folder, '../lab-001'), folder];
    expect(manifestOf(folders[0]).state).toBe('recording');
    expect(folders.map((take) => fileOf(take, 'desk').length)).toEqual([8000, 8000]);
    return folders;
  }

  async function expectWhole({ time }, folders, input) {
    await time.poll(() => folders.every((folder) => manifestOf(folder).state === 'complete'));
    expect(folders.map(manifestOf)).toMatchObject([
      { startTimecode: FROM, endTimecode: '10:00:03:00' },
      { startTimecode: '10:00:03:00', endTimecode: '10:00:04:00' },
    ]);
    for (const [index, folder] of folders.entries())
      expect(await heldBy(folder, input)).toEqual(near([2 + index, 3 + index]));
  }

  test.each(['mjpeg', 'h264'])(
    'for its %s encoder holds up neither its sound nor the next take',
    async (codec) => {
      const faults = [];
      const engine = await simulateDevices(
        { desk: { stream: 'audio' }, front: scriptedCamera({ codec }) },
        { platform: withEncoder(faults) },
      );
      const folders = await twoTakes(engine, () =>
        faults.push({ kind: 'slow encoder', from: engine.time.now(), to: engine.instantOf(7) }),
      );
      await expectWhole(engine, folders, 'desk');
      for (const folder of folders) expect(fileOf(folder, 'front')).toMatchObject({ length: 25, lost: 0 });
    },
  );

  test('for a sensor holds up neither its sound nor the next take', async () => {
    const engine = await simulateDevices({ desk: { stream: 'audio' }, emg: { stream: 'signal' } });
    const folders = await twoTakes(engine, () => (engine.devices.emg.isHeld = true));
    engine.devices.emg.isHeld = false;
    for (const input of ['desk', 'emg']) await expectWhole(engine, folders, input);
  });
});

test.each(['audio', 'motion', 'signal'])(
  '%s whose first data is a backlog begins at its true time',
  async (stream) => {
    const { device, send, passUntil, finalised } = await simulateDevice(stream, { isHeld: true });
    await send('record', { at: '10:00:00:15', duration: 2 });
    await passUntil(1.2);
    device.isHeld = false;
    expect(await heldBy(await finalised())).toEqual(near([0.6, 2.6]));
  },
);
