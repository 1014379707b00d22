import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { verifyTake } from '../../../dist/index.js';
import { finalise } from '../../../dist/take/finalise.js';
import { instantDisk, simulatedPlatform } from '../../standins/platform.js';
import { command, commandJson } from '../../support/cli.js';
import { alarmOf, manifestOf } from '../../support/engine.js';
import { PLAN, PLANNED, recoverSimulated, simulateStudy, STUDY } from '../../support/study.js';

const never = () => new Promise(() => undefined);

describe('fields', () => {
  test('name the takes, and stay from take to take and over a restart', async () => {
    const { send, take, pathOf, folder } = await simulateStudy(STUDY);
    expect(await take()).toBe('lab-001');
    await send('set', { fields: { Group: ' A ' } });
    expect(await take()).toBe('A_unset');
    await send('set', { fields: { piece: 'Haydn' } });
    expect([await take(), await take(), await take({ take: 'own' })]).toEqual([
      'A_Haydn',
      'A_Haydn-2',
      'own',
    ]);
    expect(['lab-001', 'own'].map((name) => manifestOf(pathOf(name)).fields)).toEqual([
      { group: '', piece: '' },
      { group: 'A', piece: 'Haydn' },
    ]);
    await expect(send('set', { fields: { peace: 'x' } })).rejects.toThrow(
      /no field "peace"\. Use group, piece/,
    );
    await send('quit');
    expect(await (await simulateStudy(STUDY, { folder })).take()).toBe('A_Haydn-3');
  });

  test('that differ only in case give names that no disk takes for one', async () => {
    const { send, take } = await simulateStudy(STUDY);
    await send('set', { fields: { group: 'A', piece: 'Haydn' } });
    await take();
    await send('set', { fields: { group: 'a' } });
    expect(await take()).toBe('a_Haydn-2');
  });

  test('come back after a restart from the disk that has the latest', async () => {
    const study = `mirror = "copy"\n${STUDY}`;
    const { send, pathOf, folder } = await simulateStudy(study);
    await send('set', { fields: { group: 'A' } });
    const missedTheRest = readFileSync(pathOf('.study-lab.json'));
    await send('set', { fields: { group: 'B' } });
    await send('quit');
    writeFileSync(pathOf('.study-lab.json'), missedTheRest);
    expect((await (await simulateStudy(study, { folder })).status()).next.group).toBe('B');
  });

  test('that are set during a take reach its take.json and its iXML, and stay', async () => {
    const { send, time, status, pathOf } = await simulateStudy(STUDY);
    await send('set', { fields: { group: 'A', piece: 'Haydn' } });
    await send('record');
    await time.pass(10);
    const fields = { group: 'A', piece: '<Mozart & "Son">' };
    expect(await send('set', { fields: { piece: fields.piece } })).toEqual({ take: 'A_Haydn', fields });
    await time.pass(0.5);
    // A kill would leave the files as they are now.
    expect(await commandJson(['info', pathOf('A_Haydn', 'emg/left.wav')])).toMatchObject({ fields });
    await send('stop');
    expect([manifestOf(pathOf('A_Haydn')).fields, (await status()).next]).toEqual([fields, fields]);
  });

  test('are corrected afterwards in both copies, and no recorded file changes', async () => {
    const { send, take, status, pathOf, folder } = await simulateStudy(`mirror = "copy"\n${STUDY}`);
    await send('set', { fields: { group: 'A', piece: 'Haydn' } });
    const name = await take();
    const wav = pathOf(name, 'emg/left.wav');
    const before = readFileSync(wav);
    await send('set', { take: name, fields: { piece: '=Mozart' } });
    for (const copy of [pathOf(name), join(folder, 'copy', name)]) {
      expect(manifestOf(copy)).toMatchObject({
        fields: { group: 'A', piece: '=Mozart' },
        marks: [{ kind: 'note', label: expect.stringContaining('piece from "Haydn" to "=Mozart"') }],
      });
      expect(await verifyTake(copy)).toMatchObject({ ok: true });
    }
    expect(readFileSync(wav).equals(before)).toBe(true);
    expect((await status()).next.piece).toBe('Haydn');
    expect((await commandJson(['info', wav])).warnings).toEqual([
      'Its piece has been corrected to "=Mozart" in take.json.',
    ]);

    const printed = async (...words) => (await command(words)).stdout;
    expect(await commandJson(['report', pathOf()])).toMatchObject([{ fields: { piece: '=Mozart' } }]);
    expect(await printed('report', pathOf(), '--csv')).toMatch(/,group,piece\r\n.*,A,'=Mozart\r\n$/);
    expect(await printed('report', pathOf())).toMatch(/^Take +group +piece .*\nA_Haydn +A +=Mozart /);
    expect(await printed('info', pathOf(name))).toMatch(/^Field +piece: =Mozart$/m);
  });
});

describe('a plan', () => {
  test('is recorded row by row, and offers a bad or a false take again', async () => {
    const { send, take, status } = await simulateStudy(PLANNED);
    expect([await take(), await take()]).toEqual(['A_Haydn', 'A_Mozart']);
    await send('rate', { rating: 'bad', take: 'A_Haydn' });
    expect(await status()).toMatchObject({
      name: 'A_Haydn-2',
      plan: { rows: 4, done: 1, row: 1, isRedo: true },
    });
    expect([await take(), await take()]).toEqual(['A_Haydn-2', 'B_Haydn']);
    await send('setAside');
    expect([await take(), await take()]).toEqual(['B_Haydn-2', 'B_Mozart']);
    expect((await send('plan')).rows.map((row) => row.take)).toEqual([
      'A_Haydn-2',
      'A_Mozart',
      'B_Haydn-2',
      'B_Mozart',
    ]);
    expect(await status()).toMatchObject({ name: 'B_Mozart-2', plan: { done: 4, row: null } });
  });

  test('moves on at a stop, and back at a rating, while the take is still closing', async () => {
    let finish;
    const isAllowed = new Promise((resolve) => (finish = resolve));
    const platform = simulatedPlatform({ finalise: (...job) => isAllowed.then(() => finalise(...job)) });
    const { send, engine, time, status } = await simulateStudy(PLANNED, { platform });
    await send('record');
    await time.pass(0.5);
    await send('stop', { wait: false });
    expect((await status()).name).toBe('A_Mozart');
    const rating = engine.request({ type: 'rate', rating: 'bad' });
    expect(await send('record')).toMatchObject({ name: 'A_Haydn-2' });
    finish();
    await time.until(rating);
  });

  test('goes on from a chosen row, also after a restart, and comes back to the rest', async () => {
    const first = await simulateStudy(PLANNED);
    await first.send('set', { fields: { group: 'B' } });
    expect(await first.take()).toBe('B_Haydn');
    await first.send('quit');
    const { send, take } = await simulateStudy(PLANNED, { folder: first.folder });
    expect([await take(), await take()]).toEqual(['B_Mozart', 'A_Haydn']);
    await send('set', { fields: { piece: 'Haydn' } });
    expect([await take(), await take()]).toEqual(['A_Haydn-2', 'A_Mozart']);
  });

  test('is left for values that no row has, until a row is chosen', async () => {
    const { send, take, status } = await simulateStudy(PLANNED);
    expect(await send('set', { fields: { piece: 'tuning' } })).toMatchObject({ isOffPlan: true });
    expect([await take(), await take()]).toEqual(['A_tuning', 'A_tuning-2']);
    expect((await status()).plan).toMatchObject({ done: 0, row: null });
    await send('set', { fields: { piece: 'Haydn' } });
    expect([await take(), await take()]).toEqual(['A_Haydn', 'A_Mozart']);
  });

  test.each([
    [{ group: 'B' }, undefined, 'B_Mozart'],
    [{ piece: 'Mozart' }, undefined, 'A_Haydn-2'],
    [{ piece: 'Mozart' }, { group: 'B', piece: 'Haydn' }, 'B_Haydn'],
  ])('goes on from a take that is set to %j, with %j chosen, to %s', async (fields, chosen, next) => {
    const { send, status } = await simulateStudy(PLANNED);
    await send('record');
    if (chosen) await send('set', { fields: chosen, take: null });
    await send('set', { fields });
    expect((await status()).name).toBe(next);
  });

  test('stays done where a spreadsheet drops zeros, and warns of an edit that changes the next take', async () => {
    const { send, take, until, folder } = await simulateStudy(PLANNED, { plan: 'group,piece\n01,a\n02,a\n' });
    const edit = async (rows) => {
      writeFileSync(join(folder, 'plan.csv'), `group,piece\n${rows.join('\n')}\n`);
      return until(({ study }) => study.plan.rows === rows.length);
    };
    await take();
    await take();
    const extended = await edit(['1,a', '2,a', '3,a']);
    expect([extended.study.name, extended.alarms]).toEqual(['3_a', []]);
    expect((await send('set', { fields: { group: '03' } })).fields.group).toBe('3');
    await take();
    expect(alarmOf(await edit(['1,A', '2,A', '3,A', '4,A']), 'next').text).toMatch(
      /next take has group 1, piece A, and not group 3, piece a/,
    );
    expect((await edit(['1,a', '01,a'])).study.plan).toMatchObject({ done: 1, row: 1 });
  });

  test('keeps its progress while the takes cannot be read', async () => {
    let failing;
    const unless = (name) => (path) =>
      name === failing && path.includes('/takes')
        ? Promise.reject(Object.assign(new Error('i/o error'), { code: 'EIO' }))
        : instantDisk[name](path);
    const disk = { ...instantDisk, list: unless('list'), facts: unless('facts') };
    const { take, status, time } = await simulateStudy(PLANNED, { platform: simulatedPlatform({ disk }) });
    await take();
    for (failing of ['list', 'facts']) {
      await time.pass(2.5);
      expect((await status()).name).toBe('A_Mozart');
    }
  });

  test('counts repeated rows, and starts anew for each value of a field that it lacks', async () => {
    const { send, take, status } = await simulateStudy(PLANNED, { plan: 'piece\nrest\nHaydn\nrest\n' });
    await send('set', { fields: { group: 'A' } });
    expect([await take(), await take(), await take()]).toEqual(['A_rest', 'A_Haydn', 'A_rest-2']);
    await send('set', { fields: { group: 'B' } });
    expect(await status()).toMatchObject({ name: 'B_rest', plan: { done: 0, row: 1 } });
  });

  test('follows corrections, and what other programs do to the takes and the plan', async () => {
    const { send, take, until, status, pathOf, folder } = await simulateStudy(PLANNED);
    await send('set', { take: await take(), fields: { piece: 'Mozart' } });
    expect((await status()).plan).toMatchObject({ done: 1, row: 1 });
    rmSync(pathOf('A_Haydn'), { recursive: true });
    await until(({ study }) => study.plan.done === 0);
    writeFileSync(join(folder, 'plan.csv'), `${PLAN}C,Haydn\n`);
    expect((await until(({ study }) => study.plan.rows === 5)).alarms).toEqual([]);
  });

  test('offers a take that was cut off again, unless it is rated good', async () => {
    const { send, time, until, pathOf } = await simulateStudy(PLANNED);
    await send('record');
    await time.pass(1.5);
    cpSync(pathOf('A_Haydn'), pathOf('killed'), { recursive: true });
    await send('stop');
    await send('setAside');
    await recoverSimulated(pathOf('killed'));
    await until(({ study }) => study.plan.isRedo);
    await send('rate', { take: 'killed', rating: 'good' });
    expect((await send('plan')).rows[0].take).toBe('killed');
  });
});

describe('a take is recorded', () => {
  test('without its plan, with an alarm that is no fault of the take', async () => {
    const { send, take, until, pathOf, folder } = await simulateStudy(PLANNED, { plan: null });
    expect(alarmOf(await send('snapshot'), 'plan').text).toMatch(/plan\.csv: no such file/);
    expect(manifestOf(pathOf(await take()))).toMatchObject({ name: 'lab-001', faults: [] });
    writeFileSync(join(folder, 'plan.csv'), PLAN);
    await until((snapshot) => alarmOf(snapshot, 'plan').over);
    writeFileSync(join(folder, 'plan.csv'), 'half saved');
    await until((snapshot) => /no column.*as it last was/.test(alarmOf(snapshot, 'plan').text));
    expect(await take()).toBe('A_Haydn');
  });

  test("while the plan's disk hangs, which is asked only once", async () => {
    let asked = 0;
    let isHung = false;
    const facts = (path) =>
      isHung && path.endsWith('plan.csv') && ++asked ? never() : instantDisk.facts(path);
    const platform = simulatedPlatform({ disk: { ...instantDisk, facts } });
    const { send, take, time } = await simulateStudy(PLANNED, { platform });
    isHung = true;
    await time.pass(10);
    expect(alarmOf(await send('snapshot'), 'plan').text).toMatch(/does not answer/);
    expect([await take(), asked]).toEqual(['A_Haydn', 1]);
  });

  test('by the plan on the mirror, while the disk of the takes hangs', async () => {
    let hanging = Promise.resolve();
    const disk = Object.fromEntries(
      Object.entries(instantDisk).map(([name, call]) => [
        name,
        async (path, ...rest) => {
          if (path.includes('/takes')) await hanging;
          return call(path, ...rest);
        },
      ]),
    );
    const platform = simulatedPlatform({ disk });
    const { send, take, status, time } = await simulateStudy(`mirror = "copy"\n${PLANNED}`, { platform });
    await take();
    let wake;
    hanging = new Promise((resolve) => (wake = resolve));
    await time.pass(5);
    expect(await take()).toBe('A_Mozart');
    await send('rate', { take: 'A_Haydn', rating: 'bad' });
    expect(await status()).toMatchObject({ name: 'A_Haydn-2', plan: { done: 1 } });
    await send('rate', { take: 'A_Haydn', rating: null });
    await send('setAside', { take: 'A_Haydn' });
    expect(await status()).toMatchObject({ name: 'A_Haydn-2', plan: { done: 1 } });
    wake();
  });
});
