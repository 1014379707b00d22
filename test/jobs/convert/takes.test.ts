import { join } from 'node:path';
import { expect, test } from 'vitest';
import { convert } from '../../../dist/jobs/convert/convert.js';
import { motionContents } from '../../support/motion-files.js';
import { TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { from, makeTake, tsv, wav } from '../../support/takes.js';

const motion = (name) => tsv(name, { Head: () => [1, 2, 3] }, { start: TEN, seconds: 0.2 });
const sound = wav('desk.wav', [tone(440)], { runs: from(0, 0.2) });

test.each(['pc', '.'])('the take or rig folder "%s" gives its motion, and not its sound', async (named) => {
  const folder = scratch();
  await makeTake(join(folder, 'pc'), [sound, motion('body.tsv')]);
  const { warnings } = await convert(join(folder, named), join(folder, 'x.c3d'));
  expect(motionContents(join(folder, 'x.c3d'))).toMatchObject({
    layout: { markers: ['Head'], channels: [] },
    start: TEN.toFixed(6),
  });
  expect(warnings).toEqual([expect.stringContaining("Only the take's motion")]);
});

test('a take with two motion files asks which, and one with none says so', async () => {
  const out = join(scratch(), 'x.c3d');
  const two = await makeTake(scratch(), [motion('a.tsv'), motion('b.tsv')]);
  await expect(convert(two, out)).rejects.toThrow(/2 motion files: .*a\.tsv, .*b\.tsv/);
  const { warnings } = await convert(await makeTake(scratch(), [sound]), out);
  expect(warnings).toEqual([expect.stringContaining('The take has no motion')]);
});
