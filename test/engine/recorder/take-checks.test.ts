import { appendFileSync, cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkTake } from '../../../dist/jobs/verify/check.js';
import { verdictOf } from '../../../dist/take/check.js';
import { instantDisk, simulatedPlatform } from '../../standins/platform.js';
import { command } from '../../support/cli.js';
import { alarmOf, manifestOf, SIM_DESK, simulateEngine } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { editTake } from '../../support/takes.js';

const MIRRORED = `mirror = "copy"\n${SIM_DESK}`;

async function checking(toml = SIM_DESK, checker = checkTake, folder = scratch()) {
  const engine = await simulateEngine(toml, { folder, options: { checker } });
  const checks = async () => (await engine.send('takes', { checks: true })).map(({ check }) => check);
  const settled = async () => {
    await engine.time.poll(async () => (await checks()).every(({ state }) => state !== 'checking'));
    return checks();
  };
  return { ...engine, folder, checks, settled, take: () => engine.record({ duration: 0.2 }) };
}

/** Makes a checker that ends only when it is stopped. */
function endless() {
  const signals = [];
  const checker = (_, signal) => {
    signals.push(signal);
    return new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error('Killed.'))));
  };
  return { signals, checker };
}

describe('the check of a take', () => {
  test('is made of each copy, writes nothing there, and outlasts a rating and a restart', async () => {
    const { take, settled, send, folder } = await checking(MIRRORED);
    const path = await take();
    const [check] = await settled();
    expect(check).toMatchObject({
      state: 'intact',
      copies: ['disk', 'mirror'].map((place) => ({ place, state: 'intact' })),
      findings: { tracks: 1, inputs: [{ name: 'desk', isShort: false }] },
    });
    expect(readdirSync(path).sort()).toEqual(['desk.clock.tsv', 'desk.wav', 'take.json']);
    await send('rate', { rating: 'good' });
    await send('note', { text: 'lovely' });
    await send('quit');
    expect(await (await checking(MIRRORED, endless().checker, folder)).checks()).toEqual([check]);
  });

  test('does not hold for a copy or after a change, and damage is an alarm but no fault of the next take', async () => {
    const { take, settled, checks, send, until, folder } = await checking(MIRRORED);
    const path = await take();
    await settled();
    cpSync(path, `${path}-copy`, { recursive: true, preserveTimestamps: true });
    appendFileSync(join(folder, 'copy/lab-001/desk.wav'), 'x');
    expect(await checks()).toMatchObject([{ state: 'changed' }, { state: 'unchecked', findings: null }]);

    await send('record');
    expect(await send('check', { all: true })).toEqual({ takes: ['lab-001', 'lab-001-copy'] });
    const snapshot = await until((now) => alarmOf(now, 'damaged'));
    expect(alarmOf(snapshot, 'damaged')).toMatchObject({ source: 'lab-001 on the mirror' });
    await expect(send('check')).rejects.toThrow('lab-002 is not closed yet');
    const { faults } = manifestOf((await send('stop')).folder);
    expect(faults.filter(({ kind }) => kind === 'damaged')).toEqual([]);
    expect(await settled()).toMatchObject([
      { state: 'damaged', findings: { damage: [expect.stringMatching(/^mirror: desk.wav/)] } },
      { state: 'intact' },
      { state: 'intact' },
    ]);
  });

  test.each([
    ['breaks off', () => Promise.reject(new Error('No memory.')), 'No memory.'],
    [
      'is overtaken by a change',
      (path) => checkTake(path).finally(() => appendFileSync(join(path, 'desk.wav'), 'x')),
      'It changed while',
    ],
  ])('that %s is an alarm, and claims nothing', async (_, checker, reason) => {
    const { take, settled, send } = await checking(SIM_DESK, checker);
    await take();
    expect(await settled()).toMatchObject([{ state: 'unchecked' }]);
    expect(alarmOf(await send('snapshot'), 'unchecked').text).toContain(reason);
  });

  test('ends without an alarm when its take is set aside, or the engine quits', async () => {
    const { signals, checker } = endless();
    const { take, send, time } = await checking(SIM_DESK, checker);
    await take();
    await time.poll(() => signals.length === 1);
    await send('setAside');
    await take();
    await time.poll(() => signals.length === 2);
    await send('quit');
    expect([signals.map(({ aborted }) => aborted), (await send('snapshot')).alarms]).toEqual([
      [true, true],
      [],
    ]);
  });

  test("is made on the first disk before any mirror's", async () => {
    const checked = [];
    let proceed;
    const held = new Promise((resolve) => (proceed = resolve));
    const checker = (path) => (checked.push(path), held.then(() => checkTake(path)));
    const { take, settled } = await checking(MIRRORED, checker);
    await take();
    const second = await take();
    proceed();
    await settled();
    expect(checked[1]).toBe(second);
  });

  test('that was owed at a quit is made by the next engine, which leaves other takes alone', async () => {
    const { take, send, folder } = await checking(MIRRORED, endless().checker);
    const path = await take();
    cpSync(path, `${path}-copy`, { recursive: true });
    await send('record');
    await send('quit');
    const { checks, time } = await checking(MIRRORED, checkTake, folder);
    const states = async () => (await checks()).map(({ copies }) => copies.map(({ state }) => state).join());
    await time.poll(async () => (await states()).filter((both) => both === 'intact,intact').length === 2);
    expect(await states()).toEqual(['intact,intact', 'unchecked', 'intact,intact']);
  });

  test('finds no damage in a mirror that was cut short before a file began, and says that it is cut', async () => {
    const create = (path) =>
      path.endsWith('copy/lab-001/body_unidentified.tsv')
        ? Promise.reject(Object.assign(new Error('full'), { code: 'ENOSPC' }))
        : instantDisk.create(path);
    const platform = simulatedPlatform({ disk: { ...instantDisk, create } });
    // The simulated tracker sees an unidentified marker from 10:00:12:00 on.
    const toml = 'mirror = "copy"\n[timecode]\nstart = "10:00:10:00"\n[[mocap]]\nname = "body"\nurl = "sim"';
    const { record, send, time } = await simulateEngine(toml, { platform, options: { checker: checkTake } });
    expect(readdirSync(await record({ duration: 3 }))).toContain('body_unidentified.tsv');
    const check = async () => (await send('takes', { checks: true }))[0].check;
    await send('check');
    await time.poll(async () => (await check()).state !== 'checking');
    expect(verdictOf(await check())).toBe('Intact on disk, mirror (cut short).');
  });

  test('is kept for the day where the state folder cannot be written', async () => {
    writeFileSync(join(process.env.XDG_STATE_HOME, 'siempre'), '');
    const { take, settled, send } = await checking();
    await take();
    expect(await settled()).toMatchObject([{ state: 'intact' }]);
    expect((await send('snapshot', { logAfter: 0 })).log.at(-1).text).toContain(
      'only until the engine quits',
    );
  });
});

test('a list reads only the takes that have changed, and is refused while the disk does not answer', async () => {
  const read = [];
  let hanging = Promise.resolve();
  const disk = {
    ...instantDisk,
    readText: (path) => (read.push(path), instantDisk.readText(path)),
    list: async (path) => (await hanging, instantDisk.list(path)),
  };
  const { record, send } = await simulateEngine(SIM_DESK, { platform: simulatedPlatform({ disk }) });
  const [first, second] = [await record({ duration: 0.2 }), await record({ duration: 0.2 })];
  await send('takes', { checks: true });
  editTake(first, (take) => (take.rating = 'bad'));
  read.length = 0;
  expect(await send('takes', { checks: true })).toMatchObject([{ rating: 'bad' }, { folder: second }]);
  expect(read).toEqual([join(first, 'take.json')]);

  let answer;
  hanging = new Promise((resolve) => (answer = resolve));
  await expect(send('takes')).rejects.toThrow('does not answer, so its takes are not known');
  answer();
});

describe('a false take', () => {
  const takesIn = (...path) => readdirSync(join(...path)).filter((name) => name !== 'false-takes');

  test('comes back on both disks, and is checked again', async () => {
    const { take, send, settled, folder } = await checking(MIRRORED);
    const path = await take();
    await send('setAside');
    expect([await send('takes'), await send('takes', { aside: true })]).toMatchObject([
      [],
      [{ name: 'lab-001' }],
    ]);
    expect(await send('restore')).toEqual({ take: 'lab-001', folder: path });
    expect(await settled()).toMatchObject([{ state: 'intact', copies: [{}, { state: 'intact' }] }]);
    expect(takesIn(folder, 'copy/false-takes')).toEqual([]);
    await expect(send('restore', { take: 'lab-001' })).rejects.toThrow('There is no false take "lab-001"');
  });

  test('gets a name that is free on both disks, if its own has been taken on either', async () => {
    const { take, send, folder } = await checking(MIRRORED);
    await take();
    mkdirSync(join(folder, 'copy/false-takes/lab-001'), { recursive: true });
    await send('setAside');
    for (const taken of ['copy/lab-001-2', 'takes/lab-001-2-2']) mkdirSync(join(folder, taken));
    const { take: name, folder: path } = await send('restore', { take: 'lab-001-2' });
    expect(name).toBe('lab-001-2-3');
    expect(manifestOf(join(folder, 'copy', name))).toEqual(manifestOf(path));
    expect([takesIn(folder, 'copy/lab-001-2'), (await command(['verify', path])).code]).toEqual([[], 0]);
  });
});
