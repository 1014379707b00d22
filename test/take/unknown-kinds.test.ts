import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align, analyze, openTake, verifyTake } from '../../dist/index.js';
import { collectTake } from '../../dist/jobs/collect/collect.js';
import { checksumOf } from '../../dist/take/finalise.js';
import { command, commandJson } from '../support/cli.js';
import { manifestOf } from '../support/engine.js';
import { TEN } from '../support/recordings.js';
import { scratch } from '../support/scratch.js';
import { cutOff, editTake, makeTake, tsv } from '../support/takes.js';
import { needs } from '../support/tools.js';

const WARNING = /gaze.tsv: Its kind, "gaze", is unknown/;
const warned = expect.arrayContaining([expect.stringMatching(WARNING)]);
/** It looks like a motion file that a crash cut, and its keys have other types than ours. */
const TEXT = 'NO_OF_FRAMES\t1\nhalf a ro';

async function takeFromLater() {
  const folder = await makeTake(scratch(), [
    tsv('body.tsv', { V1_Head: () => [1, 2, 3] }, { start: TEN, seconds: 1 }),
  ]);
  const path = join(folder, 'gaze.tsv');
  writeFileSync(path, TEXT);
  const entry = { path: 'gaze.tsv', kind: 'gaze', rate: 'uneven', length: -1, gaps: 3, ...checksumOf(path) };
  editTake(folder, ({ files }) => files.unshift(entry));
  return { folder, path, entry };
}

test('every reader passes over a file of an unknown kind, with a warning', async () => {
  const { folder, path, entry } = await takeFromLater();
  expect(await openTake(folder)).toMatchObject({ tracks: [{ name: 'body.tsv' }], warnings: warned });
  expect(await openTake(path)).toMatchObject({ tracks: [], warnings: warned });
  expect(await analyze(folder)).toMatchObject({ frames: 100, warnings: warned });
  expect(await align([folder], { out: join(scratch(), 'out') })).toMatchObject({
    files: ['body.tsv'],
    warnings: warned,
  });
  const [info, report] = await Promise.all([commandJson(['info', folder]), command(['report', folder])]);
  expect(info).toMatchObject({ files: expect.arrayContaining([entry]), warnings: warned });
  expect(report).toMatchObject({ code: 0, stderr: expect.stringMatching(WARNING) });
});

test('verify still checks its checksum', async () => {
  const { folder, path } = await takeFromLater();
  expect(await verifyTake(folder)).toMatchObject({ ok: true, warnings: warned });
  writeFileSync(path, TEXT.toLowerCase());
  expect((await verifyTake(folder)).damage).toEqual([expect.stringMatching(/^gaze.tsv: its checksum/)]);
});

test('recover leaves it as it is, and keeps its entry', async () => {
  const { folder, path, entry } = await takeFromLater();
  cutOff(folder);
  expect(await command(['recover', folder])).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(WARNING),
  });
  expect(manifestOf(folder).files).toContainEqual(entry);
  expect(manifestOf(folder)).not.toHaveProperty('unknownFiles');
  expect(readFileSync(path, 'utf8')).toBe(TEXT);
});

needs('rsync')('collect copies it', async () => {
  const { folder } = await collectTake({ path: (await takeFromLater()).folder }, scratch(), {});
  expect(readFileSync(join(folder, 'gaze.tsv'), 'utf8')).toBe(TEXT);
});

test('a command that is given only that file says why it cannot use it', async () => {
  const { path } = await takeFromLater();
  await expect(analyze(path)).rejects.toThrow(WARNING);
  await expect(align([path], { out: join(scratch(), 'out') })).rejects.toThrow(WARNING);
  expect(await command(['play', path, '--headless'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(WARNING),
  });
});
