import { spawn, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { isIsolated, isolating } from '../test/support/isolation.js';
import { LIBLSL } from '../test/support/lsl-peers.js';

/** LSL's discovery multicasts, so this returns only in a network namespace. Outside one, it runs the script again inside. */
export function runIsolated(script) {
  if (isIsolated()) return;
  const [program, ...words] = isolating() ?? [];
  if (program && existsSync(LIBLSL))
    process.exit(
      spawnSync(program, [...words, process.execPath, fileURLToPath(script)], { stdio: 'inherit' }).status,
    );
  console.log(`Skipped: it needs ${program ? 'scripts/install-liblsl.sh' : 'a network namespace'}.`);
  process.exit(0);
}

/** The program ends with the benchmark at the latest. */
export function start(program, ...words) {
  const child = spawn(program, words.map(String), { stdio: ['ignore', 'pipe', 'ignore'] });
  process.on('exit', () => child.kill());
  return child;
}
