import { cpSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { recoverSaying } from '../../../dist/take/recover.js';
import { instantDisk, simulatedPlatform } from '../../standins/platform.js';
import { simulateDevice, simulateDevices } from '../../standins/scripted-device.js';
import { fileOf, heldBy, near } from '../../support/beats.js';
import { alarmOf, manifestOf } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';

const FROM = '10:00:02:00';
const faultsOf = (folder) => manifestOf(folder).faults.map(({ source, kind }) => `${source} ${kind}`);

/** Every call on a path that has `part` in it waits for `state.hang`. */
function withHanging(part, state) {
  const hanging = (calls, pathOf) =>
    Object.fromEntries(
      Object.entries(calls).map(([name, call]) => [
        name,
        async (...args) => {
          if (pathOf(args).includes(part)) {
            state.most = Math.max(state.most, ++state.calls);
            await state.hang;
            state.calls--;
          }
          const result = await call(...args);
          return name === 'create' ? hanging(result, () => args[0]) : result;
        },
      ]),
    );
  return simulatedPlatform({ disk: hanging(instantDisk, ([path]) => path) });
}

describe('a running take', () => {
  /** Records from 2 s to 6 s, and tampers with the take at 3.5 s. Gives the alarms of 2 s later. */
  async function tampered(tamper, stream = 'motion', settings = {}) {
    const { send, until, passUntil } = await simulateDevice(stream, settings);
    await send('record', { at: FROM, duration: 4 });
    await passUntil(3.5);
    const { folder } = (await send('snapshot')).take;
    tamper(folder, join(folder, fileOf(folder).path));
    await passUntil(5.5);
    const alarms = (await send('snapshot')).alarms.map(({ kind }) => kind);
    const { lastTake } = await until(({ lastTake }) => lastTake && lastTake.state !== 'closing');
    return { folder, alarms, state: lastTake.state };
  }

  test.each([
    ['file is deleted', (_, file) => rmSync(file)],
    ['folder is renamed', (folder) => renameSync(folder, `${folder}-moved`)],
  ])('whose %s raises an alarm within 2 s, and is written again in full', async (_, tamper) => {
    const { folder, ...outcome } = await tampered(tamper);
    expect(outcome).toEqual({ alarms: ['rescued'], state: 'complete' });
    expect(await heldBy(folder)).toEqual(near([2, 6]));
    expect(await verifyTake(folder)).toMatchObject({
      ok: true,
      faults: [expect.stringMatching(/deleted or renamed/)],
    });
  });

  test.each([
    ['that is still written', {}],
    ['that is quiet', { loses: (beat) => beat > 210 }],
  ])('with a truncated file %s raises an alarm within 2 s, and is cut', async (_, settings) => {
    const { folder, ...outcome } = await tampered((_, file) => truncateSync(file), 'events', settings);
    expect(outcome).toEqual({ alarms: ['shortened'], state: 'cut' });
    expect((await verifyTake(folder)).damage).toContainEqual(
      expect.stringMatching(/cut short by another program/),
    );
  });

  test('goes on when its mirror hangs in every call, which never has more than two under way', async () => {
    const mirror = { hang: undefined, calls: 0, most: 0 };
    const platform = withHanging('/mirror', mirror);
    const { send, time, passUntil, finalised } = await simulateDevice('signal', {
      top: 'mirror = "mirror"',
      platform,
    });
    await send('record', { at: FROM, duration: 4 });
    await passUntil(2.5);
    mirror.hang = time.sleep(10);
    await passUntil(5.5);
    expect(alarmOf(await send('snapshot'), 'stalled')).toMatchObject({ source: 'mirror', ongoing: true });
    const first = await finalised();
    await send('record', { at: '10:00:07:00', duration: 1 });
    await passUntil(10);
    const second = await finalised();
    expect(mirror).toMatchObject({ calls: 2, most: 2 });
    expect([await heldBy(first), await heldBy(second)]).toEqual([near([2, 6]), near([7, 8])]);

    const copy = first.replace('/takes/', '/mirror/');
    await time.poll(() => manifestOf(copy).state === 'complete');
    expect(await heldBy(copy)).toEqual(near([2, 6]));
  });
});

describe('a damaged file never passes verify', () => {
  /** Recovers the folder as a kill would leave it now. */
  async function afterKill(folder) {
    const left = scratch();
    cpSync(folder, left, { recursive: true });
    const presence = { isAtWork: async () => false };
    await recoverSaying(left, manifestOf(left), 'It was killed.', simulatedPlatform({ presence }));
    return verifyTake(left);
  }

  /** Deletes a sensor's file in mid-take. `read` stands in for the reads of its rescue. */
  async function rescuing(read) {
    const create = async (path) => {
      const file = await instantDisk.create(path);
      return { ...file, read: (position) => read(file, position, platform.time) };
    };
    const platform = simulatedPlatform({ disk: { ...instantDisk, create } });
    const engine = await simulateDevice('signal', { platform });
    await engine.send('record', { at: FROM, duration: 4 });
    await engine.passUntil(4.5);
    const { folder } = (await engine.send('snapshot')).take;
    rmSync(join(folder, fileOf(folder).path));
    const closed = async () =>
      (await engine.until(({ lastTake }) => lastTake && lastTake.state !== 'closing')).lastTake.state;
    return { ...engine, folder, closed };
  }
  const PARTLY = {
    ok: false,
    damage: [expect.stringMatching(/only partly saved\. .*\.wav\.rescue has zeros/)],
  };

  test('when the disk fails during its rescue', async () => {
    const { folder, closed } = await rescuing(async (file, position) => {
      if (position > 0) throw Object.assign(new Error('full'), { code: 'ENOSPC' });
      return file.read(0, 1200);
    });
    expect(await closed()).toBe('cut');
    expect(await verifyTake(folder)).toMatchObject(PARTLY);
  });

  test('when the engine is killed during its rescue, which a take that closes waits for', async () => {
    const { folder, closed, passUntil } = await rescuing(async (file, position, time) => {
      if (position > 0) await time.sleep(25);
      return file.read(position, position < 1000 ? 400 : 1e6);
    });
    await passUntil(5.9);
    expect(await afterKill(folder)).toMatchObject(PARTLY);
    expect(await closed()).toBe('complete');
    expect(await heldBy(folder)).toEqual(near([2, 6]));
  });

  test('when the engine is killed after it was shortened', async () => {
    const { send, passUntil } = await simulateDevice('signal');
    await send('record', { at: FROM, duration: 6 });
    await passUntil(4.5);
    const { folder } = (await send('snapshot')).take;
    truncateSync(join(folder, fileOf(folder).path), 1200);
    await passUntil(6.5);
    expect((await afterKill(folder)).damage).toEqual([expect.stringMatching(/cut short by another program/)]);
  });
});

describe('with one copy stalled', () => {
  async function stalled(name, seconds) {
    const disk = { hang: undefined, calls: 0, most: 0 };
    const platform = withHanging(`/${name}`, disk);
    const engine = await simulateDevice('events', { top: 'mirror = "mirror"', platform });
    await engine.send('record', { at: FROM, duration: 3 });
    await engine.passUntil(3.5);
    disk.hang = engine.time.sleep(seconds);
    await engine.passUntil(4);
    await engine.send('note', { text: 'during' });
    const whole = await engine.finalised();
    await engine.send('rate', { rating: 'good' });
    await engine.send('note', { text: 'after' });
    return { ...engine, whole, late: whole.replace(/\/(takes|mirror)\//, `/${name}/`) };
  }
  const SAID = { rating: 'good', marks: [{ label: 'during' }, { label: 'after' }] };

  test.each([
    ['takes', 8, 'complete'],
    ['mirror', 8, 'complete'],
    ['mirror', 70, 'recording'],
  ])('ratings and notes reach %s after %i s', async (name, seconds, state) => {
    const { whole, late, passUntil } = await stalled(name, seconds);
    await passUntil(seconds + 5);
    await expect.poll(() => manifestOf(late)).toMatchObject({ ...SAID, state });
    expect(manifestOf(whole)).toMatchObject(SAID);
  });

  test('quitting waits for a disk that comes back', async () => {
    const { late, send } = await stalled('mirror', 25);
    await send('quit');
    expect(manifestOf(late)).toMatchObject({ ...SAID, state: 'complete' });
  });

  test.each([
    [30, false],
    [5, true],
  ])('quitting leaves a dead disk after %i s, and says what it lacks', async (seconds, hurry) => {
    const { late, send, time, instantOf } = await stalled('mirror', 1000);
    await send('quit', { hurry });
    expect(time.now()).toBeLessThan(instantOf(seconds + 5));
    const snapshot = await send('snapshot');
    expect(alarmOf(snapshot, 'failed').text).toContain(`siempre recover ${late}`);
    expect(alarmOf(snapshot, 'unchanged')).toMatchObject({ source: 'mirror' });
  });
});

test('a take that waits for one input gets no fault of another from after its end', async () => {
  const { devices, send, time, passUntil } = await simulateDevices({
    late: { stream: 'motion', isSilent: true },
    other: { stream: 'motion' },
  });
  await send('record', { at: '10:00:01:00', duration: 1 });
  await passUntil(2.1);
  const { folder: second } = await send('record', { duration: 2 });
  await passUntil(2.5);
  devices.other.unplug();
  await time.poll(() => manifestOf(second).state === 'complete');
  expect(faultsOf(join(second, '../lab-001'))).toEqual(['late silent', 'late short']);
  expect(faultsOf(second)).toEqual(['late silent', 'other device', 'late short']);
});

test("a closing take's own faults do not go to the next take", async () => {
  const platform = simulatedPlatform();
  const { finalise, time } = platform;
  platform.finalise = async (folder, ...rest) => {
    if (!folder.endsWith('lab-001')) return finalise(folder, ...rest);
    await time.sleep(0.5);
    throw new Error('The disk has gone.');
  };
  const { send, passUntil, finalised } = await simulateDevice('signal', { platform });
  await send('record', { at: FROM, duration: 1 });
  await passUntil(3.1);
  await send('record', { duration: 3 });
  const second = await finalised();
  expect(alarmOf(await send('snapshot'), 'unsealed').text).toMatch(/recover .*lab-001$/);
  expect([manifestOf(second).name, faultsOf(second)]).toEqual(['lab-002', []]);
});
