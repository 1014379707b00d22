import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { openTake } from '../../dist/take/open-take.js';
import { performancesIn } from '../../dist/take/performances.js';
import { commandJson } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { studyTake } from '../support/studies.js';

const ofRig = (name, engine) => ({ name, engine, rig: { id: name, name, pcs: ['a', 'b'] } });

async function folderOf(takes) {
  const root = scratch();
  for (const [path, start, facts] of takes) await studyTake(join(root, path), start, facts);
  return root;
}

const listed = (root) =>
  Object.fromEntries(
    performancesIn(root).performances.map(({ name, folders }) => [
      name,
      folders.map((folder) => relative(root, folder)),
    ]),
  );

test.each([
  [
    'takes that a pre-roll lets overlap',
    [
      ['x-9', 0],
      ['x-10', 0.4],
    ],
    { 'x-9': ['x-9'], 'x-10': ['x-10'] },
  ],
  [
    'a PC that was restarted',
    [
      ['x', 0, ofRig('x', 'a')],
      ['x-2', 5, ofRig('x', 'a')],
    ],
    { x: ['x', 'x-2'] },
  ],
  [
    'collected takes',
    [
      ['x/a', 0, ofRig('x', 'a')],
      ['x/b', 0, ofRig('x', 'b')],
      ['y/a', 0, ofRig('y', 'a')],
    ],
    { x: ['x/a', 'x/b'], y: ['y/a'] },
  ],
  [
    "each PC's own folder",
    [
      ['a/x', 0, ofRig('x', 'a')],
      ['b/x', 0, ofRig('x', 'b')],
    ],
    { x: ['a/x', 'b/x'] },
  ],
  [
    'takes started by hand',
    [
      ['x/a', 0, { engine: 'a' }],
      ['x/b', 0.2, { engine: 'b' }],
    ],
    { x: ['x/a', 'x/b'] },
  ],
  [
    'takes of two PCs with one timecode on two days',
    [
      ['x', 0, { engine: 'a', created: '2026-03-02T10:00:00Z' }],
      ['y', 0, { engine: 'b', created: '2026-03-03T10:00:00Z' }],
    ],
    { x: ['x'], y: ['y'] },
  ],
  [
    'a folder with false takes',
    [
      ['x', 0],
      ['false-takes/y', 10],
    ],
    { x: ['x'] },
  ],
  [
    'an alignment among its originals',
    [
      ['x', 0],
      ['out/x', 0, { aligned: [] }],
    ],
    { x: ['x'] },
  ],
])('performances are found in %s', async (_, takes, expected) => {
  expect(listed(await folderOf(takes))).toEqual(expected);
});

test('a part that cannot be read stays with its performance', async () => {
  const root = await folderOf([
    ['x/a', 0, { engine: 'a' }],
    ['x/b', 0, { engine: 'b' }],
  ]);
  writeFileSync(join(root, 'x/b/take.json'), '');
  expect(listed(root)).toEqual({ x: ['x/a', 'x/b'] });
});

test('whatever reads a folder of several performances as one is warned', async () => {
  const { warnings } = await openTake(
    await folderOf([
      ['x', 0],
      ['y', 0.4],
    ]),
  );
  expect(warnings).toEqual([expect.stringContaining('holds takes of several performances')]);
});

test('a copy, a take that lies too deep and one without its take.json are named as passed over', async () => {
  const root = await folderOf([
    ['x', 0, { name: 'x' }],
    ['bare', 10],
    ['day/y/a', 20],
  ]);
  cpSync(join(root, 'x'), join(root, 'backup'), { recursive: true });
  rmSync(join(root, 'bare/take.json'));
  expect(listed(root)).toEqual({ x: ['x'] });
  expect(performancesIn(root).passedOver.map(({ warning }) => warning.replaceAll(`${root}/`, ''))).toEqual([
    'backup is a copy of x, and is passed over.',
    'bare holds recordings but no take.json, and is passed over.',
    'day/y/a lies more than two folders down, and is passed over.',
  ]);
});

test("verify and report keep to a folder's own takes, where it has any", async () => {
  const root = await folderOf([
    ['x', 0],
    ['old/y', 10],
    ['false-takes/z', 20],
  ]);
  expect((await commandJson(['verify', root])).takes).toHaveLength(1);
  expect(await commandJson(['report', root])).toMatchObject([{ name: 'x' }]);
});
