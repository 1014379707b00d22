import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withCorrection } from '../../../dist/take/fields.js';
import { command, commandJson } from '../../support/cli.js';
import { manifestOf } from '../../support/engine.js';
import { loopbackShell } from '../../support/rig.js';
import { scratch } from '../../support/scratch.js';
import { mark, rowsIn, studyTake } from '../../support/studies.js';
import { editTake } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

/** Two PCs have recorded the takes `one`, which is good, and `two`. */
async function rigDay() {
  const root = scratch();
  for (const engine of ['a', 'b'])
    for (const [name, start, rating] of [
      ['one', 0, 'good'],
      ['two', 10, null],
    ])
      await studyTake(join(root, engine, name), start, {
        ...{ name, engine, rating, rig: { id: name, name, pcs: ['a', 'b'] } },
        ...{ fields: { piece: name }, marks: [mark('solo', 0.2, { duration: 0.5 })] },
      });
  const sources = ['--from', join(root, 'a'), '--from', `pc:${join(root, 'b')}`, '--ssh', loopbackShell()];
  const out = join(root, 'collected');
  const run = async (...flags) => {
    const { code, stdout, stderr } = await command([
      'collect',
      '--all',
      ...sources,
      '--out',
      out,
      '--json',
      ...flags,
    ]);
    return { code, stderr, states: JSON.parse(stdout).takes.map(({ name, state }) => `${name} ${state}`) };
  };
  return { root, out, sources, run };
}

needs('rsync')('collects the chosen takes once, and again when they change on either side', async () => {
  const { root, out, run } = await rigDay();
  expect(await run('--good')).toMatchObject({ code: 0, states: ['one collected'] });
  expect((await run()).states).toEqual(['one unchanged', 'two collected']);

  editTake(join(root, 'a/one'), (take) =>
    Object.assign(take, withCorrection(take, { piece: 'Haydn' }, new Date()), { rating: 'bad' }),
  );
  truncateSync(join(out, 'two/b/desk.wav'), 5000);
  expect(await run()).toMatchObject({ code: 0, states: ['one collected', 'two collected'] });
  expect(manifestOf(join(out, 'one/a'))).toMatchObject({
    rating: 'bad',
    fields: { piece: 'Haydn' },
    marks: [{ label: 'solo', duration: 0.5 }, { kind: 'note' }],
  });
  expect((await commandJson(['verify', out])).takes).toHaveLength(4);
  expect((await commandJson(['report', out])).map(({ name }) => name)).toEqual([
    'one/a',
    'one/b',
    'two/a',
    'two/b',
  ]);
});

needs('rsync')(
  'keeps what was changed in the collected copy alone, and sets a take aside after its PCs',
  async () => {
    const { root, out, run } = await rigDay();
    await run('--good');
    editTake(join(out, 'one/a'), (take) => Object.assign(take, { rating: 'bad', fields: { piece: 'mine' } }));
    expect((await run('--good')).stderr).toContain('stays rated bad');
    expect(manifestOf(join(out, 'one/a'))).toMatchObject({ rating: 'bad', fields: { piece: 'mine' } });

    for (const pc of ['a', 'b']) {
      mkdirSync(join(root, pc, 'false-takes'));
      renameSync(join(root, pc, 'one'), join(root, pc, 'false-takes/one'));
    }
    expect(await run()).toMatchObject({
      code: 0,
      states: ['two collected'],
      stderr: expect.stringContaining('one was set aside'),
    });
    expect(readdirSync(out).sort()).toEqual(['false-takes', 'two']);
    expect(manifestOf(join(out, 'false-takes/one/a')).rating).toBe('bad');
  },
);

needs('rsync')("collects a good take whose name another PC's bad take has too", async () => {
  const root = scratch();
  await studyTake(join(root, 'a/one'), 0, { engine: 'a', rating: 'good' });
  await studyTake(join(root, 'b/one'), 10, { engine: 'b', rating: 'bad' });
  const sources = ['--from', join(root, 'a'), '--from', join(root, 'b')];
  await commandJson(['collect', '--all', '--good', ...sources, '--out', join(root, 'all')]);
  expect(manifestOf(join(root, 'all/one/a')).rating).toBe('good');
});

needs('rsync')(
  'goes on past a damaged take and an absent folder, and never takes them for done',
  async () => {
    const { root, run } = await rigDay();
    writeFileSync(join(root, 'a/one/desk.wav'), 'x', { flag: 'r+' });
    expect(await run('--from', join(root, 'absent'))).toMatchObject({
      code: 1,
      states: ['one failed', 'two collected'],
      stderr: expect.stringMatching(/Cannot copy from .*absent.*\nsiempre: one: .* is damaged: desk.wav/),
    });
    expect(await run()).toMatchObject({ code: 1, states: ['one failed', 'two unchanged'] });
  },
);

needs('rsync')("hands a rig's day over in one command, and names a part that no PC has", async () => {
  const { root, out, sources } = await rigDay();
  rmSync(join(root, 'b/two'), { recursive: true });
  const { code, stderr } = await command(['export', out, ...sources, '--out', join(root, 'dataset')]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('two: The part of b is missing')]);
  expect(rowsIn(root, 'dataset/takes.csv').map(({ state }) => state)).toEqual(['ok', 'failed']);
  expect(rowsIn(root, 'dataset/one/marks.tsv')).toMatchObject([{ label: 'solo', duration: '0.5' }]);
  expect(existsSync(join(root, 'dataset/one/b-desk.wav'))).toBe(true);
});

test('refuses a call that makes no sense, and a folder that has takes of its own', async () => {
  const takes = scratch();
  await studyTake(join(takes, 'one'), 0);
  for (const words of [['--all'], ['one', '--all', '--from', takes], ['one', '--good', '--from', takes]])
    expect((await command(['collect', ...words])).code).toBe(2);
  expect((await command(['collect', '--all', '--from', scratch(), '--out', takes])).stderr).toContain(
    'holds takes of its own',
  );
  expect(readdirSync(takes)).toEqual(['one']);
});
