import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command, siempreJson } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { intactTake } from '../support/takes.js';

test('report lists takes as a table, CSV or JSON, and names and notes stay text', async () => {
  const root = scratch();
  const marks = [{ kind: 'note', label: '@SUM(A1), "flat"\n\x1b[2J', seconds: null, timecode: null }];
  await intactTake(join(root, '=1+1'), { marks, rating: 'good' });
  mkdirSync(join(root, 'torn'));
  writeFileSync(join(root, 'torn', 'take.json'), '{');
  expect(await siempreJson(['report', root])).toMatchObject([
    { name: 'torn', state: 'unreadable' },
    { name: '=1+1', startTimecode: '10:00:00:03', inputs: ['desk', 'body', 'emg'], notes: [marks[0].label] },
  ]);
  const [table, csv] = await Promise.all([command(['report', root]), command(['report', root, '--csv'])]);
  expect(table.stdout).toMatch(/^=1\+1 +complete +10:00:00:03 +00:00:01 .* good /m);
  expect(csv.stdout.split('\r\n')[2]).toMatch(/^'=1\+1,complete,.*,"'@SUM\(A1\), ""flat"" \[2J",/);
  expect(table.stdout + csv.stdout).not.toContain('\x1b');
});
