import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Engine } from '../../dist/engine/engine.js';
import { defineSession } from '../../dist/engine/session/load.js';
import { prepareToJoin } from '../../dist/rig/member.js';
import { Rig } from '../../dist/rig/rig.js';
import { createNetwork } from '../simulator/network.js';
import { simulatedPlatform } from '../standins/platform.js';
import { manifestOf } from '../support/engine.js';
import { scratch } from '../support/scratch.js';

test('two operators who press record 30 ms apart get one take, which either can stop', async () => {
  const platform = simulatedPlatform();
  const { time } = platform;
  const connect = createNetwork(time)(time);
  // Orders take 50 ms, so that neither console knows of the other's.
  const slowly = (access, listener) =>
    connect(access, {
      ...listener,
      message: (...message) => time.after(0.05, () => listener.message(...message)),
    });
  const folders = [scratch(), scratch()];
  for (const [index, folder] of folders.entries()) {
    const sensor = [{ name: 'emg', listen: 'sim', channels: ['left'], rate: 50 }];
    const session = defineSession({ name: `pc${index}`, sensor, rig: { url: 'nats://simulated' } }, folder);
    const engine = await Engine.start(session, {}, platform, prepareToJoin(session.rig, slowly));
    onTestFinished(() => time.until(engine.request({ type: 'quit' })));
  }
  const [first, second] = [0, 1].map(() => new Rig({ server: 'simulated' }, time, connect));
  await time.poll(() =>
    [first, second].every((rig) => rig.pcs().filter(({ lock }) => lock === 'locked').length === 2),
  );

  const answers = await time.until(
    Promise.all([first.record({}), time.sleep(0.03).then(() => second.record({}))]),
  );
  expect(answers).toMatchObject([{ take: 'take-001' }, { take: 'take-001' }]);
  await time.pass(1);
  const stop = await time.until(second.stop({}));

  const takes = folders.map((folder) => join(folder, 'takes'));
  expect(takes.map((folder) => readdirSync(folder))).toEqual([['take-001'], ['take-001']]);
  const manifests = () => takes.map((folder) => manifestOf(join(folder, 'take-001')));
  await time.poll(() => manifests().every(({ state }) => state === 'complete'));
  const [a, b] = manifests();
  for (const take of [a, b])
    expect(take).toMatchObject({ faults: [], rig: a.rig, owedSeconds: expect.closeTo(1.2, 0) });
  expect(stop.pcs.map(({ problem }) => problem)).toEqual([null, null]);
});
