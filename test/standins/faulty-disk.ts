import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratch } from '../support/scratch.js';

/** The environment that preloads faults.c. */
export function withFaults(settings) {
  const library = join(scratch(), 'faults.so');
  execFileSync('cc', [
    '-shared',
    '-fPIC',
    '-o',
    library,
    fileURLToPath(new URL('./faults.c', import.meta.url)),
    '-ldl',
  ]);
  return { LD_PRELOAD: library, UV_USE_IO_URING: '0', ...settings };
}
