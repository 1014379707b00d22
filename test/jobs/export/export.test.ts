import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { exportTakes } from '../../../dist/jobs/export/export.js';
import { StagingFolder } from '../../../dist/jobs/output/staging.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { command, siempre } from '../../support/cli.js';
import { manifestOf } from '../../support/engine.js';
import { scratch } from '../../support/scratch.js';
import { mark, rowsIn, studyTake } from '../../support/studies.js';
import { editTake, spoil } from '../../support/takes.js';

function study() {
  const root = scratch();
  const [takes, out] = [join(root, 'takes'), join(root, 'out')];
  const run = async (...flags) => {
    const { code, stdout, stderr } = await command(['export', takes, '--out', out, '--json', ...flags]);
    const states =
      stdout && Object.fromEntries(JSON.parse(stdout).takes.map(({ name, state }) => [name, state]));
    return { code, states, stderr };
  };
  return { root, takes, out, run, text: (path) => readFileSync(join(out, path), 'utf8') };
}

async function exportedOnce() {
  const parts = study();
  const take = await studyTake(join(parts.takes, 'one'), 0, { fields: { piece: 'Haydn' } });
  expect((await parts.run()).states).toEqual({ one: 'exported' });
  return { ...parts, take };
}

describe('a first export', () => {
  test('goes on past a take that fails, and says so at the end', async () => {
    const { takes, out } = study();
    spoil(join(await studyTake(join(takes, 'a'), 0, { fields: { piece: 'Haydn' } }), 'desk.wav'));
    await studyTake(join(takes, 'b'), 10, { fields: { piece: 'Mozart' } });
    writeFileSync(join(await studyTake(join(takes, 'c'), 20), 'take.json'), '{');
    const { code, stdout, stderr } = await siempre(['export', takes, '--out', out]);
    expect([code, stdout]).toEqual([1, `${out}/takes.csv lists 3 takes: 1 exported, 2 failed.\n`]);
    expect(stderr).toMatch(/siempre: a: .*desk.wav: its checksum.*\nsiempre: c: .*take.json is damaged.*\n$/);
    expect(readdirSync(out).sort()).toEqual(['README.md', 'b', 'export.json', 'takes.csv']);
    expect(rowsIn(out, 'takes.csv').map(({ take, piece, state }) => [take, piece, state])).toEqual([
      ['a', 'Haydn', 'failed'],
      ['b', 'Mozart', 'ok'],
      ['c', '', 'failed'],
    ]);
    expect((await verifyTake(join(out, 'b'))).ok).toBe(true);
  });

  test('chooses by rating and fields, and keeps a take up to date that is no longer chosen', async () => {
    const { takes, out, run } = study();
    await studyTake(join(takes, 'a'), 0, { rating: 'good', fields: { piece: 'Haydn', group: '1' } });
    await studyTake(join(takes, 'b'), 10, { rating: null, fields: { piece: 'Haydn', group: '1' } });
    await studyTake(join(takes, 'c'), 20, { rating: 'good', fields: { piece: 'Haydn', group: '2' } });
    expect(await run('--where', 'peice=Haydn')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('piece, group'),
    });
    expect(await run('--where', 'piece=Hayden')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('one of: Haydn'),
    });
    expect(existsSync(out)).toBe(false);
    expect((await run('--good', '--where', 'piece=Haydn', '--where', 'group=1')).states).toEqual({
      a: 'exported',
    });
    editTake(join(takes, 'a'), (take) => (take.rating = 'bad'));
    expect(await run('--good')).toMatchObject({
      states: { a: 'updated', c: 'exported' },
      stderr: expect.stringContaining('is not chosen now: a.'),
    });
    expect(rowsIn(out, 'takes.csv').map(({ rating }) => rating)).toEqual(['bad', 'good']);
  });

  test("joins a rig's PCs, and fails a take that lacks one", async () => {
    const { takes, out, run } = study();
    const part = (name, engine, start) =>
      studyTake(join(takes, name, engine), start, { name, engine, rig: { id: name, name, pcs: ['a', 'b'] } });
    await Promise.all([part('one', 'a', 0), part('one', 'b', 0), part('two', 'a', 10)]);
    expect(await run()).toMatchObject({
      code: 1,
      states: { one: 'exported', two: 'failed' },
      stderr: expect.stringContaining('b: its part of two is not here'),
    });
    expect(rowsIn(out, 'takes.csv')[0].inputs).toBe('a-desk | b-desk | a-body | b-body');
  });

  test('writes neither among the originals, nor over a folder of the user, nor beside another run', async () => {
    const { takes, out, run, text } = study();
    await studyTake(join(takes, 'one'), 0);
    for (const wrong of [takes, join(takes, 'one/inside')])
      expect(await command(['export', takes, '--out', wrong])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('a folder of its own'),
      });
    mkdirSync(join(out, 'one'), { recursive: true });
    for (const path of ['one/desk.wav', 'README.md', 'takes.csv']) writeFileSync(join(out, path), 'mine');
    const other = await StagingFolder.open(out, '.exporting-');
    expect((await run().finally(() => other.remove())).stderr).toContain('Another export is writing');
    expect(await run()).toMatchObject({
      states: { one: 'failed' },
      stderr: expect.stringContaining('is in the way'),
    });
    expect(['one/desk.wav', 'README.md', 'takes.edited.csv'].map(text)).toEqual(['mine', 'mine', 'mine']);
  });
});

describe('a later export', () => {
  test('skips what is done, also after both folders were copied', async () => {
    const { takes, out, run } = await exportedOnce();
    const { ino } = statSync(join(out, 'one/desk.wav'));
    expect(await run()).toEqual({ code: 0, states: { one: 'unchanged' }, stderr: '' });
    expect(statSync(join(out, 'one/desk.wav')).ino).toBe(ino);
    const copy = study();
    cpSync(takes, copy.takes, { recursive: true });
    cpSync(out, copy.out, { recursive: true });
    expect((await copy.run()).states).toEqual({ one: 'unchanged' });
  });

  test('does a take again whose fields or marks changed, or whose output is not whole', async () => {
    const { take, out, run, text } = await exportedOnce();
    for (const change of [
      () => editTake(take, ({ fields }) => (fields.piece = 'Mozart')),
      () => editTake(take, ({ marks }) => marks.push(mark('late', 0.5))),
      () => rmSync(join(out, 'one/body.tsv')),
      () => truncateSync(join(out, 'one/one.eaf')),
    ]) {
      change();
      expect(await run()).toMatchObject({ code: 0, states: { one: 'updated' } });
    }
    expect(text('one/one.eaf')).toMatch(/Mozart.*late/s);
    expect(readdirSync(join(out, 'one')).filter((name) => /new|edited/.test(name))).toEqual([]);
    expect((await verifyTake(join(out, 'one'))).ok).toBe(true);
  });

  test('fails a take whose original is now damaged, and analyze does not use its old folder', async () => {
    const { takes, take, out, run } = await exportedOnce();
    await studyTake(join(takes, 'two'), 10);
    spoil(join(take, 'desk.wav'));
    expect(await run()).toMatchObject({ code: 1, states: { one: 'failed', two: 'exported' } });
    expect((await verifyTake(join(out, 'one'))).ok).toBe(true);
    const { code, stdout } = await command(['analyze', out, '--json']);
    expect([code, JSON.parse(stdout).takes.map(({ name }) => name)]).toEqual([1, ['two']]);
  });

  test('keeps all that the user added or edited', async () => {
    const { take, out, run, text } = await exportedOnce();
    for (const path of ['one/one.eaf', 'one/coding.txt', 'README.md'])
      appendFileSync(join(out, path), 'mine');
    expect(await run()).toEqual({ code: 0, states: { one: 'unchanged' }, stderr: '' });

    for (const path of ['one/marks.tsv', 'takes.csv']) appendFileSync(join(out, path), 'mine');
    editTake(take, ({ marks }) => marks.push(mark('late', 0.5)));
    expect(await run()).toMatchObject({ code: 0, states: { one: 'updated' } });
    expect(['one/one.new.eaf', 'one/one.TextGrid', 'one/marks.tsv'].map(text)).toEqual(
      Array(3).fill(expect.stringContaining('late')),
    );
    expect((await run()).stderr).toContain('one.eaf was edited, so it is kept');

    appendFileSync(join(out, 'one/one.new.eaf'), 'mine');
    editTake(take, ({ marks }) => marks.push(mark('later', 0.6)));
    await run();
    expect(text('one/one.new-2.eaf')).toContain('later');
    for (const path of [
      'one/one.eaf',
      'one/one.new.eaf',
      'one/coding.txt',
      'one/marks.edited.tsv',
      'README.md',
      'takes.edited.csv',
    ])
      expect(text(path), path).toMatch(/mine$/);
    rmSync(join(out, 'one/one.new-2.eaf'));
    expect(await run()).toEqual({ code: 0, states: { one: 'unchanged' }, stderr: '' });
  });

  test('does not move the time under an annotation', async () => {
    const { take, out, run } = await exportedOnce();
    appendFileSync(join(out, 'one/one.eaf'), 'mine');
    await studyTake(take, 0.4, { created: manifestOf(take).created });
    expect(await run()).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/moved by \+0.400 s.*wrong time: one.eaf/),
    });
    expect(manifestOf(join(out, 'one')).startTimecode).toBe('10:00:00:00');
  });

  test("keeps an earlier day's take in the table, and whole, when another has its name", async () => {
    const { takes, take, out, run } = await exportedOnce();
    await studyTake(take, 50, { fields: { piece: 'Mozart' } });
    expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining('holds another take') });
    const listed = () => rowsIn(out, 'takes.csv').map((row) => [row.take, row.piece, row.state]);
    expect(listed()).toEqual([
      [take, 'Mozart', 'failed'],
      ['one', 'Haydn', 'ok'],
    ]);
    renameSync(take, join(takes, 'two'));
    expect((await run()).code).toBe(0);
    expect(listed()).toEqual([
      ['one', 'Haydn', 'ok'],
      ['two', 'Mozart', 'ok'],
    ]);
  });

  test('counts no take twice that was renamed, and none that was set aside', async () => {
    const { takes, take, out, run } = await exportedOnce();
    renameSync(take, join(takes, 'uno'));
    expect(await run()).toMatchObject({
      states: { one: 'failed', uno: 'exported' },
      stderr: expect.stringContaining('one: Its take is now called uno.'),
    });
    rmSync(join(out, 'one'), { recursive: true });
    mkdirSync(join(takes, 'false-takes'));
    renameSync(join(takes, 'uno'), join(takes, 'false-takes/uno'));
    await studyTake(join(takes, 'two'), 10);
    expect(await run()).toMatchObject({
      states: { two: 'exported', uno: 'failed' },
      stderr: expect.stringContaining('uno: It was set aside as a false take.'),
    });
  });

  test('goes on from a run that was stopped, which left no table and no half of a take', async () => {
    const { takes, out, run } = await exportedOnce();
    await studyTake(join(takes, 'two'), 10);
    const stop = new AbortController();
    await expect(
      exportTakes(takes, { out, signal: stop.signal, onProgress: () => stop.abort() }),
    ).rejects.toThrow('was stopped');
    expect(readdirSync(out).sort()).toEqual(['README.md', 'export.json', 'one']);
    expect((await command(['analyze', out])).stderr).toContain('is not finished');
    expect((await run()).states).toEqual({ one: 'unchanged', two: 'exported' });
  });

  test('finishes a take whose files were being replaced when a run was killed', async () => {
    const { out, run } = await exportedOnce();
    const path = join(out, 'one/export.json');
    const ledger = JSON.parse(readFileSync(path, 'utf8'));
    writeFileSync(path, JSON.stringify({ ...ledger, files: [], arriving: ledger.files }));
    const before = readdirSync(join(out, 'one'));
    expect(await run()).toMatchObject({ code: 0, states: { one: 'updated' } });
    expect(readdirSync(join(out, 'one')).sort()).toEqual(before.sort());
  });
});
