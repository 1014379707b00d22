import { existsSync, readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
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

needs('rsync')('keeps a rating and a field that were changed in the collected copy alone', async () => {
  const { out, run } = await rigDay();
  await run('--good');
  editTake(join(out, 'one/a'), (take) => Object.assign(take, { rating: 'bad', fields: { piece: 'mine' } }));
  expect((await run('--good')).stderr).toContain('stays rated bad');
  expect(manifestOf(join(out, 'one/a'))).toMatchObject({ rating: 'bad', fields: { piece: 'mine' } });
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
