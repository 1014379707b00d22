import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PERFORMER_MEASURES } from '../../dist/motion/ensemble/meter.js';
import { keyTables } from '../../scripts/key-tables.js';

const page = (name) => readFileSync(new URL(`../../docs/${name}`, import.meta.url), 'utf8');
const unpadded = (text) => text.replace(/ +/g, ' ').replace(/-+/g, '-');

test('the docs have the keys of today; if not, run scripts/screens.js', () => {
  expect(unpadded(page('console.md'))).toContain(unpadded(keyTables()));
});

test('the docs have every measure', () => {
  const names = PERFORMER_MEASURES.map(({ name }) => name.replace(/\.[xyz]$/, '.x'));
  expect(names.filter((name) => !page('measures.md').includes(`\`P.${name}\``))).toEqual([]);
});
