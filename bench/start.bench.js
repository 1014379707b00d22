// Times whole commands beside a Node that does nothing.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { bareNodeMilliseconds, MAIN, medianMilliseconds, report, scratch } from './support.js';

const folder = scratch();
process.env.SIEMPRE_SOCKETS = join(folder, 'sockets');
const session = join(folder, 'bench.toml');
writeFileSync(session, '[[audio]]\nname = "desk"\ndevice = "sim"\n');
const engine = spawn(process.execPath, [MAIN, 'serve', session], { stdio: 'ignore' });
try {
  while (spawnSync(process.execPath, [MAIN, 'ctl', 'record']).status !== 0) await setTimeout(100);
  for (const words of [['--help'], ['ctl', 'mark']]) {
    const [bare, ours] = [bareNodeMilliseconds(), medianMilliseconds(MAIN, ...words)];
    const figure = `${(ours / bare).toFixed(2)} × bare Node (${ours.toFixed(0)} against ${bare.toFixed(0)} ms)`;
    report(`siempre ${words.join(' ')}`, figure, 'at most 2', ours <= 2 * bare);
  }
} finally {
  engine.kill();
  await once(engine, 'exit');
}
