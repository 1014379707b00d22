import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkPlan } from '../../dist/jobs/setup/plan-check.js';
import { command, commandJson, siempreJson } from '../support/cli.js';
import { manifestOf, sessionFile } from '../support/engine.js';
import { scratch } from '../support/scratch.js';
import { serve } from '../support/serve.js';
import { PLAN, PLANNED, SLOW_SENSOR, STUDY } from '../support/study.js';

test('a script sets fields, follows the plan and marks a span', async () => {
  const folder = scratch();
  writeFileSync(join(folder, 'plan.csv'), PLAN);
  const session = sessionFile(PLANNED + SLOW_SENSOR, { folder, name: 'scripted' });
  expect(await siempreJson(['record', session, '--duration', 0.1, '--set', 'group=B'])).toMatchObject({
    name: 'B_Haydn',
    fields: { group: 'B', piece: 'Haydn' },
  });

  await serve(PLANNED + SLOW_SENSOR, { folder, name: 'scripted' });
  const ctl = async (...words) => (await command(['ctl', ...words, '--to', 'scripted'])).stdout;
  expect(await ctl('plan')).toMatch(
    /3 +B +Haydn +B_Haydn\n.*\nNext: group B, piece Mozart \(row 4; 1 of 4 done\)/,
  );
  expect(await ctl('set', '--take', 'B_Haydn', 'group=C', 'piece=a = b')).toBe(
    'B_Haydn has group C, piece a = b.\n',
  );
  const { take } = await commandJson([
    'ctl',
    'record',
    '--set',
    'group=A',
    '--set',
    'piece=Mozart',
    '--to',
    'scripted',
  ]);
  expect(await ctl('mark', 'theme', '--start')).toMatch(/^theme starts at/);
  expect(await ctl('mark', '--end')).toMatch(/^theme ends at .*, after [\d.]+ s/);
  await ctl('quit');
  expect(manifestOf(take)).toMatchObject({
    name: 'A_Mozart',
    marks: [{ label: 'theme', duration: expect.any(Number) }],
  });
});

test('a wrong field is a wrong call, before any engine is asked or started', async () => {
  const session = sessionFile(STUDY);
  for (const [words, cause] of [
    [['ctl', 'set'], /no KEY=VALUE/],
    [['ctl', 'set', 'piece'], /"piece" is not KEY=VALUE/],
    [['ctl', 'mark', '--start', '--end'], /--start does not go with --end/],
    [['ctl', 'note', 'two', 'words'], /takes one text/],
    [['record', session, '--set', 'peace=x'], /no field "peace"/],
  ])
    expect(await command(words)).toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
});

test('doctor says what a plan lacks', async () => {
  const path = join(scratch(), 'plan.csv');
  writeFileSync(path, 'group,peice\nA,Haydn\n');
  expect(await checkPlan(path, ['group', 'piece'])).toMatchObject({
    verdict: 'ok',
    detail: '1 take by group; no column for piece, which the operator sets',
  });
  writeFileSync(path, 'group,piece\nA,Haydn\n,Mozart\n');
  expect(await checkPlan(path, ['group', 'piece'])).toMatchObject({ verdict: 'warn' });
});
