import { truncateSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { verifyTake } from '../../dist/jobs/verify/verify.js';
import { commandJson } from '../support/cli.js';
import { editTake, intactTake } from '../support/takes.js';

test('an unfinished take is sent to recover, and is intact after it, wherever its clock file was cut', async () => {
  const folder = await intactTake();
  editTake(folder, (take) => Object.assign(take, { state: 'recording', recorder: { host: 'gone', pid: 1 } }));
  utimesSync(join(folder, 'take.json'), 0, 0);
  expect((await verifyTake(folder)).damage).toEqual([expect.stringMatching(/siempre recover/)]);
  truncateSync(join(folder, 'desk.clock.tsv'), 45);
  truncateSync(join(folder, 'body.clock.tsv'), 0);
  await commandJson(['recover', folder]);
  expect(await commandJson(['verify', folder])).toMatchObject({
    ok: true,
    faults: [expect.stringMatching(/recovered/)],
  });
});
