import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Engine } from '../../dist/engine/engine.js';
import { loadSession } from '../../dist/engine/session/load.js';
import { markAll, setOnAll } from '../../dist/rig/annotations.js';
import { prepareToJoin } from '../../dist/rig/member.js';
import { Rig } from '../../dist/rig/rig.js';
import { RigRouter } from '../../dist/rig/router.js';
import { createNetwork } from '../simulator/network.js';
import { simulatedPlatform } from '../standins/platform.js';
import { manifestOf, sessionFile } from '../support/engine.js';
import { scratch } from '../support/scratch.js';
import { PLAN, PLANNED, SLOW_SENSOR, STUDY } from '../support/study.js';

/** The study is on `main` alone. `hears` and `says` of a PC may change or drop its messages. */
async function simulateRig({ study = PLANNED, spare = '' } = {}) {
  const platform = simulatedPlatform();
  const { time } = platform;
  const connect = createNetwork(time)(time);
  const start = async (name, study, folder = scratch()) => {
    const pc = { folder, hears: (value) => value, says: (value) => value };
    const filtered = (access, listener) => {
      const message = (subject, value) => pc.hears(value) && listener.message(subject, value);
      const link = connect(access, { ...listener, message });
      const { publish } = link;
      link.publish = (subject, value) => !pc.says(value) || publish(subject, pc.says(value));
      return link;
    };
    writeFileSync(join(pc.folder, 'plan.csv'), PLAN);
    const toml = `${study}${SLOW_SENSOR}[rig]\nurl = "nats://simulated"\n`;
    const session = loadSession(sessionFile(toml, { folder: pc.folder, name }));
    const engine = await Engine.start(session, {}, platform, prepareToJoin(session.rig, filtered));
    onTestFinished(() => time.until(engine.request({ type: 'quit' })));
    return Object.assign(pc, {
      manifest: (take) => manifestOf(join(folder, 'takes', take)),
      quit: () => time.until(engine.request({ type: 'quit' }).then(() => engine.closed)),
      startAgain: () => start(name, study, folder),
    });
  };
  const [camera, main] = [await start('camera', spare), await start('main', study)];
  const rig = new Rig({ server: 'simulated' }, time, connect);
  await time.poll(() => rig.pcs().filter(({ lock }) => lock === 'locked').length === 2);
  const stop = async () => {
    await time.until(rig.stop({}));
    await time.poll(() => rig.pcs().every(({ take, lastTake }) => !take && lastTake?.state !== 'closing'));
  };
  const take = async () => {
    const outcome = await time.until(rig.record({}));
    await stop();
    return outcome;
  };
  return { time, rig, camera, main, stop, take };
}

test("one PC's plan names the takes of all, and follows the rig's ratings and corrections", async () => {
  const { time, rig, camera, main, take, stop } = await simulateRig();
  expect(await take()).toMatchObject({ take: 'A_Haydn', remarks: [] });
  const [, redone] = await time.until(Promise.all([rig.rate('bad'), rig.record({})]));
  expect(redone.take).toBe('A_Haydn-2');
  await time.until(setOnAll(rig, { fields: { group: 'B' } }));
  expect((await new RigRouter(rig).request({ type: 'snapshot' })).take.fields.group).toBe('B');
  await stop();
  await time.until(setOnAll(rig, { take: 'A_Haydn', fields: { piece: 'tuning' } }));
  for (const pc of [camera, main]) {
    expect(pc.manifest('A_Haydn')).toMatchObject({ fields: { group: 'A', piece: 'tuning' }, rating: 'bad' });
    expect(pc.manifest('A_Haydn-2')).toMatchObject({
      fields: { group: 'B', piece: 'Haydn' },
      marks: [{ kind: 'note' }],
    });
  }

  await time.until(setOnAll(rig, { fields: { piece: 'Mozart' } }));
  expect((await new RigRouter(rig).request({ type: 'snapshot' })).study).toMatchObject({
    name: 'B_Mozart',
    plan: { row: 4, done: 1 },
  });
});

test('a PC that hears orders late and backwards ends with the same fields and spans', async () => {
  const { time, rig, camera, main, stop } = await simulateRig();
  await time.until(rig.record({}));
  const first = new Set();
  // It misses the start of the span and the first correction, also where the other PC passes them on.
  camera.hears = (value) => ![...first].some((word) => JSON.stringify(value).includes(word));
  first.add('theme').add('wrong');
  await time.pass(1);
  await time.until(markAll(rig, { label: 'theme', span: 'start', ago: 0.5 }));
  await time.until(markAll(rig, { span: 'end' }));
  await time.until(setOnAll(rig, { fields: { piece: 'wrong' } }));
  await time.until(setOnAll(rig, { fields: { piece: 'right' } }));
  await stop();
  first.clear();
  await time.poll(() => rig.client.unconfirmed.length === 0);

  const spanOn = (pc) => pc.manifest('A_Haydn').marks.find(({ label }) => label === 'theme');
  const { seconds, duration } = spanOn(main);
  expect([seconds, duration > 1]).toEqual([expect.closeTo(0.5, 0.7), true]);
  expect(spanOn(camera)).toMatchObject({
    seconds: expect.closeTo(seconds, 2),
    duration: expect.closeTo(duration, 2),
  });
  expect([camera, main].map((pc) => pc.manifest('A_Haydn').fields.piece)).toEqual(['right', 'right']);
});

test('a PC of the first release is named, and the rig records without the PC that has the study', async () => {
  const { time, rig, camera, main, take } = await simulateRig();
  camera.says = (value) => ({ ...value, study: undefined });
  await time.pass(0.5);
  expect(await take()).toMatchObject({
    take: 'A_Haydn',
    remarks: ['camera runs an older siempre, and stores no fields.'],
  });

  main.says = () => undefined;
  await time.poll(() => rig.warnings().includes('The study is on main, so the take would have no fields.'));
  expect((await take()).take).toBe('take-001');
  expect(camera.manifest('take-001')).not.toHaveProperty('fields');
});

test('a correction from a console whose clock is behind is refused, and not dropped in silence', async () => {
  const { time, rig, main, take } = await simulateRig();
  await take();
  time.wallOffsetMs += 60_000;
  await time.until(rig.call('main', { type: 'set', take: 'A_Haydn', fields: { piece: 'Bach' } }));
  time.wallOffsetMs -= 60_000;
  const { pcs } = await time.until(setOnAll(rig, { take: 'A_Haydn', fields: { piece: 'Mozart' } }));
  expect(pcs.map(({ problem }) => problem)).toEqual([
    null,
    expect.stringMatching(/main: .* later correction/),
  ]);
  expect(main.manifest('A_Haydn').fields.piece).toBe('Bach');
});

test('a start straight after a change of fields has the new ones', async () => {
  const { time, rig } = await simulateRig({ study: STUDY });
  const setting = setOnAll(rig, { fields: { group: 'B', piece: 'Bach' } });
  expect((await time.until(Promise.all([setting, rig.record({})])))[1].take).toBe('B_Bach');
});

test('a PC that hears a correction before the start of its take still gets it', async () => {
  const { time, rig, camera, stop } = await simulateRig();
  camera.hears = (value) => !JSON.stringify(value).includes('Haydn');
  await time.until(rig.record({}));
  await time.until(setOnAll(rig, { fields: { piece: 'Bach' } }));
  camera.hears = (value) => value;
  await time.poll(() => rig.pcs().every(({ take }) => take));
  await stop();
  expect(camera.manifest('A_Haydn').fields.piece).toBe('Bach');
});

test('the PC with the study is missed when it quits, and keeps its values when it joins the take again', async () => {
  const { time, rig, main, take, stop } = await simulateRig({ study: STUDY });
  await time.until(setOnAll(rig, { fields: { group: 'A', piece: 'Bach' } }));
  await take();
  await time.until(rig.record({}));
  await time.until(setOnAll(rig, { fields: { group: 'B' } }));
  await main.quit();
  await time.poll(() => rig.warnings().some((text) => text.includes('The PC with the study has gone')));
  const again = await main.startAgain();
  await time.poll(() => rig.pcs().filter(({ take }) => take).length === 2);
  await stop();
  expect([rig.study.next.group, again.manifest('A_Bach-2-2').fields.group]).toEqual(['B', 'B']);
});

test('a PC that leads again after it missed a value is not followed without a warning', async () => {
  const { time, rig, camera } = await simulateRig({ study: STUDY, spare: STUDY });
  await time.until(setOnAll(rig, { fields: { group: 'A', piece: 'Bach' } }));
  await camera.quit();
  await time.poll(() => rig.study.keepers.length === 1);
  await time.until(setOnAll(rig, { fields: { group: 'B' } }));
  await camera.startAgain();
  await time.poll(() => rig.study.keepers.length === 2);
  expect(rig.warnings()).toContain(
    'The take would have group A, piece Bach, but main expects group B, piece Bach.',
  );
});

test('a PC that joins a take again does not put earlier marks where it hears of them', async () => {
  const { time, rig, main, stop } = await simulateRig();
  await time.until(rig.record({}));
  await time.pass(0.5);
  await time.until(markAll(rig, { label: 'before', span: 'start' }));
  await main.quit();
  await time.pass(1);
  const again = await main.startAgain();
  await time.poll(() => rig.pcs().filter(({ take }) => take).length === 2);
  await time.until(markAll(rig, { label: 'after' }));
  await stop();
  const labelsIn = (take) => again.manifest(take).marks.map(({ label }) => label);
  expect([labelsIn('A_Haydn'), labelsIn('A_Haydn-2')]).toEqual([['before'], ['after']]);
});
