import { truncateSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { systemPresence } from '../../dist/devices/storage/presence.js';
import { verifyTake } from '../../dist/jobs/verify/verify.js';
import { readManifest } from '../../dist/take/manifest.js';
import { recoverSaying } from '../../dist/take/recover.js';
import { instantPresence, simulatedPlatform } from '../standins/platform.js';
import { simulateDevice } from '../standins/scripted-device.js';
import { heldBy, near } from '../support/beats.js';
import { commandJson } from '../support/cli.js';
import { alarmOf } from '../support/engine.js';
import { cutOff, intactTake } from '../support/takes.js';

test('an unfinished take is sent to recover, and is intact after it, wherever its clock file was cut', async () => {
  const folder = await intactTake();
  cutOff(folder);
  expect((await verifyTake(folder)).damage).toEqual([expect.stringMatching(/siempre recover/)]);
  truncateSync(join(folder, 'desk.clock.tsv'), 45);
  truncateSync(join(folder, 'body.clock.tsv'), 0);
  await commandJson(['recover', folder]);
  expect(await commandJson(['verify', folder])).toMatchObject({
    ok: true,
    faults: [expect.stringMatching(/recovered/)],
  });
});

const onAnotherPc = { ...instantPresence, isAtWork: async () => undefined };

describe('recover', () => {
  test.each([
    ['this PC', systemPresence],
    ['another PC', onAnotherPc],
  ])('leaves a take that runs on %s alone, whatever the wall clock says', async (_, presence) => {
    const platform = simulatedPlatform({ presence });
    const { send, time, passUntil, finalised } = await simulateDevice('motion', { platform });
    await passUntil(1.2);
    const { folder } = await send('record', { at: '10:00:01:00', duration: 3 });
    for (const hours of [-1, 1]) {
      const stamp = Date.now() / 1000 + 3600 * hours;
      time.wallOffsetMs += 3_600_000 * hours;
      utimesSync(join(folder, 'take.json'), stamp, stamp);
      const recovery = recoverSaying(folder, readManifest(folder), 'It was cut off.', platform);
      // The real lock answers in real time, and another PC's take is watched in simulated time.
      await expect(presence === onAnotherPc ? time.until(recovery) : recovery).rejects.toThrow(
        /still being recorded/,
      );
    }
    expect(await heldBy(await finalised())).toEqual(near([1, 4]));
  });

  test('finishes a take whose closing failed, while its engine still runs', async () => {
    const platform = simulatedPlatform({ presence: systemPresence });
    const finalise = () => Promise.reject(new Error('The disk has gone.'));
    const { send, until } = await simulateDevice('motion', { platform: { ...platform, finalise } });
    await send('record', { at: '10:00:01:00', duration: 1 });
    const snapshot = await until(({ lastTake }) => lastTake?.state === 'cut');
    const { folder } = snapshot.lastTake;
    expect(alarmOf(snapshot, 'unsealed').text).toContain(`siempre recover ${folder}`);
    await commandJson(['recover', folder]);
    expect([readManifest(folder).state, (await verifyTake(folder)).ok]).toEqual(['recovered', true]);
    expect(await heldBy(folder)).toEqual(near([1, 2]));
  });
});
