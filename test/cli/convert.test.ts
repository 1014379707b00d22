import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { command, siempreJson } from '../support/cli.js';
import { capture, motionContents } from '../support/motion-files.js';

test("the command passes on the TSV writer's parameters", async () => {
  const at = capture();
  const flags =
    '--no-siblings --no-events --no-smpte-column --no-time-column --first-frame 7 --decimals 0 --gaps nan --cameras 5 --markers tête,,Nose';
  const { files, warnings } = await siempreJson([
    'convert',
    at('take.tsv'),
    at('out.tsv'),
    ...flags.split(' '),
  ]);
  expect([files, warnings.slice(1)]).toEqual([
    [at('out.tsv')],
    [expect.stringContaining('"Nose"'), expect.stringContaining('1 marker')],
  ]);
  const written = readFileSync(at('out.tsv'), 'utf8');
  expect(written).toMatch(/NO_OF_CAMERAS\t5\r.*\n7\t4\t0\t1601\tNaN\tNaN\tNaN\r/s);
  expect([written.includes('EVENT'), motionContents(at('out.tsv')).start]).toEqual([false, '36000.950000']);
});

test.each([
  [['out.xlsx'], /does not show a format/],
  [['out.c3d', '--no-header'], /--no-header is for TSV output only/],
  [['out.c3d', '--start', '10:00'], /not a timecode/],
])('%j is a wrong call', async ([name, ...flags], message) => {
  const at = capture();
  expect(await command(['convert', at('take.tsv'), at(name), ...flags])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});
