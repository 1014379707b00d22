import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as library from '../dist/index.js';
import { scratch } from './support/scratch.js';

describe('the package', () => {
  test('keeps every export that it has ever had', () => {
    const promised = readFileSync('test/fixtures/exports.txt', 'utf8').trim().split('\n');
    expect(Object.keys(library).sort()).toEqual(promised);
  });

  test('holds the command, its types and the demo', () => {
    const [{ files }] = JSON.parse(
      execFileSync('npm', ['pack', '--dry-run', '--json', '--ignore-scripts'], { encoding: 'utf8' }),
    );
    expect(files.map(({ path }) => path)).toEqual(
      expect.arrayContaining([
        'dist/cli/main.js',
        'dist/index.d.ts',
        'sessions/demo.toml',
        'sessions/study-plan.csv',
      ]),
    );
  });

  test('runs an engine for a program', async () => {
    const engine = await library.startEngine(
      library.defineSession({ audio: [{ name: 'desk', device: 'sim' }] }, scratch()),
    );
    await engine.request({ type: 'record', take: 'one' });
    const { folder } = await engine.request({ type: 'quit' });
    await engine.closed;
    expect(await library.verifyTake(folder)).toMatchObject({ ok: true });
  });
});
