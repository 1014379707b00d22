import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command, commandJson } from '../../support/cli.js';
import { tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { rowsIn, studyTake } from '../../support/studies.js';
import { from, makeTake, wav } from '../../support/takes.js';

async function twoGroups() {
  const takes = scratch();
  await studyTake(join(takes, 'one'), 0, { rating: 'good', fields: { piece: '=1, 2', frame: 'x' } });
  await studyTake(join(takes, 'two'), 10, { fields: { piece: 'Haydn' } }, { speed: 300, who: 'B' });
  return takes;
}

test('a folder of takes and its export give one table, with the fields and the columns of all', async () => {
  const [takes, root] = [await twoGroups(), scratch()];
  await commandJson(['export', takes, '--out', join(root, 'dataset')]);
  for (const folder of [takes, join(root, 'dataset')]) {
    const done = await commandJson([
      'analyze',
      folder,
      '--out',
      join(root, 'all.csv'),
      '--summary',
      join(root, 'means.tsv'),
    ]);
    expect(done).toMatchObject({ frames: 200, takes: [{ name: 'one' }, { name: 'two' }], problems: [] });
    const rows = rowsIn(root, 'all.csv');
    expect([rows.length, rows[50], rows[150]]).toMatchObject([
      200,
      {
        take: 'one',
        piece: "'=1, 2",
        'field.frame': 'x',
        rating: 'good',
        frame: '51',
        'A.qom': '100',
        'B.qom': 'NaN',
      },
      {
        take: 'two',
        piece: 'Haydn',
        seconds: '0.5',
        timecode: '10:00:10:12',
        'A.qom': 'NaN',
        'B.qom': '300',
      },
    ]);
    expect(rowsIn(root, 'means.tsv')).toMatchObject([
      { take: 'one', duration: '1.000', 'A.qom': '100' },
      { take: 'two', piece: 'Haydn', 'B.qom': '300' },
    ]);
  }
});

test('a take without markers is named and fails the command, unless it is not chosen', async () => {
  const takes = await twoGroups();
  await makeTake(join(takes, 'sound'), [wav('desk.wav', [tone(440)], { runs: from(20, 1), rate: 8000 })]);
  expect(await command(['analyze', takes])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('200 frames in 2 takes'),
    stderr: expect.stringMatching(/siempre: sound: .* no frames of markers/),
  });
  expect((await commandJson(['analyze', takes, '--good'])).takes).toMatchObject([{ name: 'one' }]);
  expect((await command(['analyze', takes, '--html', join(takes, 'report.html')])).code).toBe(2);
});
