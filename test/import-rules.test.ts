import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from './support/scratch.js';

const ALLOWED = [
  ['devices/protocols', 'devices/metronome/protocol'],
  ['devices/metronome/protocol', 'devices/metronome/beat'],
  ['devices/metronome/protocol', 'devices/input/fields'],
  ['engine/output/sound-output', 'devices/audio/open'],
  ['cli/sim', 'devices/qtm/sim/server'],
  ['rig/rig', 'devices/nats/connection'],
];
const FORBIDDEN = [
  ['extras/user', 'support/text'],
  ['cli/main', 'extras/used'],
  ['engine/streams/motion/stream', 'devices/qtm/client'],
  ['devices/osc/port', 'devices/qtm/client'],
  ['engine/output/outputs', 'devices/qtm/client'],
  ['cli/sim', 'devices/metronome/beat'],
];

test('the import rules catch unlisted layers and ways into a protocol, and let a new protocol in', () => {
  const cwd = scratch();
  const append = (name, text) => {
    mkdirSync(dirname(join(cwd, 'src', name)), { recursive: true });
    writeFileSync(join(cwd, 'src', `${name}.ts`), text, { flag: 'a' });
  };
  for (const [from, to] of [...ALLOWED, ...FORBIDDEN]) {
    append(from, `import './${relative(dirname(from), to)}.js';\n`);
    append(to, '');
  }
  append('extras/alone', '');
  writeFileSync(join(cwd, 'tsconfig.json'), '{}');
  const args = ['src', '--config', resolve('.dependency-cruiser.js'), '--output-type', 'json'];
  const { stdout } = spawnSync(resolve('node_modules/.bin/depcruise'), args, { cwd, encoding: 'utf8' });
  const found = JSON.parse(stdout).summary.violations.map(({ from, to }) => `${from} ${to}`);
  const expected = [...FORBIDDEN, ['extras/alone', 'extras/alone']];
  expect(new Set(found)).toEqual(new Set(expected.map(([from, to]) => `src/${from}.ts src/${to}.ts`)));
});
