import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align, analyze, convert } from '../../dist/index.js';
import { emg, takeOf } from '../support/ramps.js';
import { scratch } from '../support/scratch.js';
import { editTake, from, listed, tsv } from '../support/takes.js';

test('analyze and convert warn of the doubtful spans of a take and of its alignment', async () => {
  const doubtful = [{ at: 100, length: 100 }];
  const body = tsv('body.tsv', { Head: (seconds) => [seconds % 7, 2, 3] }, from(0, 3)[0]);
  const take = await takeOf([body, emg(from(0, 3), { doubtful })], listed(3, { body: [], emg: [] }));
  const doubtsOf = async (job) => (await job).warnings.filter((text) => text.includes('wrong time'));
  const converted = (...path) => doubtsOf(convert(join(...path), join(scratch(), 'out.csv')));
  const doubt = (...path) =>
    `${join(...path)}: Its data may be at a wrong time from 10:00:01:00 to 10:00:02:00.`;
  expect([await doubtsOf(analyze(take)), await converted(take, 'body.tsv')]).toEqual([[], []]);

  editTake(take, ({ files }) => (files[0].doubtful = doubtful));
  const out = join(scratch(), 'out');
  await align([take], { out, csv: true, wav: true });
  for (const folder of [take, out]) {
    expect(await doubtsOf(analyze(folder))).toEqual([doubt(folder, 'body.tsv')]);
    expect(await converted(folder, 'body.tsv')).toEqual([doubt(folder, 'body.tsv')]);
    expect(await converted(folder, 'emg')).toEqual([doubt(folder, 'emg')]);
  }
  expect(await converted(out, 'siempre-wav/body')).toEqual([doubt(out, 'body.tsv')]);
  expect(await converted(out, 'signals.csv')).toEqual([doubt(out, 'body.tsv'), doubt(out, 'emg')]);
});
