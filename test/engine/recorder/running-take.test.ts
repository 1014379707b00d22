import { renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { instantDisk, simulatedPlatform } from '../../standins/platform.js';
import { simulateDevice, simulateDevices } from '../../standins/scripted-device.js';
import { fileOf, heldBy, near } from '../../support/beats.js';
import { alarmOf, manifestOf } from '../../support/engine.js';

const FROM = '10:00:02:00';
const faultsOf = (folder) => manifestOf(folder).faults.map(({ source, kind }) => `${source} ${kind}`);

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
    const hanging = (calls, pathOf) =>
      Object.fromEntries(
        Object.entries(calls).map(([name, call]) => [
          name,
          async (...args) => {
            if (pathOf(args).includes('/mirror')) {
              mirror.most = Math.max(mirror.most, ++mirror.calls);
              await mirror.hang;
              mirror.calls--;
            }
            const result = await call(...args);
            return name === 'create' ? hanging(result, () => args[0]) : result;
          },
        ]),
      );
    const platform = simulatedPlatform({ disk: hanging(instantDisk, ([path]) => path) });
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
