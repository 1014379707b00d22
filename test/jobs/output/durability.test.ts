import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { StagingFolder } from '../../../dist/jobs/output/staging.js';
import { launch } from '../../support/cli.js';
import { writeQuartet } from '../../support/motion-files.js';
import { scratch } from '../../support/scratch.js';
import { unsyncedAfter } from '../../support/syncs.js';
import { intactTake } from '../../support/takes.js';

test('what align reports as written is on the disk, with its new folders', async () => {
  const root = scratch();
  const args = ['align', await intactTake(), '--out', join(root, 'new/deeper'), '--wav', '--csv'];
  expect(await unsyncedAfter(args, root)).toEqual([]);
});

test.each([
  ['convert', (root) => [`${root}/wavs/`]],
  ['convert', (root) => [join(root, 'x.c3d')]],
  ['analyze', (root) => ['--out', join(root, 'x.tsv'), '--html', join(root, 'x.html')]],
])('so is what %s writes', async (name, outputs) => {
  const [input, root] = [join(scratch(), 'quartet.tsv'), scratch()];
  writeQuartet(input, 1);
  expect(await unsyncedAfter([name, input, ...outputs(root)], root)).toEqual([]);
});

test("align removes a dead run's folder, and leaves those of live runs, frozen or not, and the user's", async () => {
  const out = scratch();
  const module = new URL('../../../dist/jobs/output/staging.js', import.meta.url);
  const otherRun = async () => {
    const script = `const { StagingFolder } = await import('${module.href}');
      console.log((await StagingFolder.open(process.argv[1], '.aligning-')).path); setInterval(() => 0, 1000);`;
    const run = launch(process.execPath, ['--input-type=module', '-e', script, out]);
    await expect.poll(() => run.output.stdout).toMatch(/\n/);
    return { ...run, path: run.output.stdout.trim() };
  };
  const [dead, frozen, live] = [
    await otherRun(),
    await otherRun(),
    await StagingFolder.open(out, '.aligning-'),
  ];
  frozen.child.kill('SIGSTOP');
  dead.child.kill('SIGKILL');
  await dead.ended;
  expect(existsSync(dead.path)).toBe(true);
  const foreign = ['.aligning-backup', '.aligning-notes.old'].map((name) => join(out, name));
  for (const path of foreign) mkdirSync(path);
  await align([await intactTake()], { out });
  const hidden = readdirSync(out).filter((name) => name.startsWith('.'));
  expect(hidden.map((name) => join(out, name)).sort()).toEqual([frozen.path, live.path, ...foreign].sort());
  live.remove();
});
