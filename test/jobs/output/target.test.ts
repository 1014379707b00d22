import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command, siempre } from '../../support/cli.js';
import { scratch } from '../../support/scratch.js';
import { RATE, readWav, silence, writeWav } from '../../support/sound.js';

test("a slip in an output's name costs no recording", async () => {
  const take = join(scratch(), 'take');
  cpSync('test/fixtures/format-1', take, { recursive: true });
  const loose = writeWav(join(scratch(), 'field.wav'), [silence(1)]);
  const motion = 'test/fixtures/format-1/body.tsv';
  const calls = [
    ['convert', motion, join(take, 'body.tsv'), '--force'],
    ['analyze', motion, '--out', join(take, 'body.tsv')],
    [
      'ltc',
      'encode',
      join(take, 'emg/left.wav'),
      '--start',
      '01:00:00:00',
      '--fps',
      25,
      '--duration',
      1,
      '--force',
    ],
    ['play', motion, '--ltc-out', `file:${loose}`],
  ];
  for (const outcome of await Promise.all(
    calls.map((call) => (call[0] === 'play' ? siempre : command)(call)),
  ))
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(/overwritten/) });
  expect(readWav(loose).sampleCount).toBe(RATE);
});
