import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command, commandJson } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { needs } from '../support/tools.js';

needs('ffprobe')('a take of format 1 opens whole', async () => {
  const take = 'test/fixtures/format-1';
  expect(await commandJson(['verify', take])).toMatchObject({ ok: true });
  expect(await commandJson(['info', take])).toMatchObject({
    format: 1,
    startTimecode: '10:00:05:00',
    rating: 'good',
    marks: [{ label: 'Bar 1' }],
  });
});

test('a take of a later format is refused by name', async () => {
  const folder = scratch();
  writeFileSync(join(folder, 'take.json'), '{"format": 2}');
  expect((await command(['info', folder])).stderr).toMatch(/format 2, from a later siempre/);
});
