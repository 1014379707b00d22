// Compiles kernels/ to WebAssembly, and writes that as a module, so that loading it needs no file system.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const OUT = 'dist/support/kernel-code.js';
/**
 * These 4 MB cost nothing until they are used, and are enough for usual work. Growing detaches the memory's buffer,
 * after which V8 checks every typed array of that thread at each use.
 */
const PAGES = '64';
const OPTIONS = [
  '--optimizeLevel',
  '3',
  '--enable',
  'simd',
  '--runtime',
  'stub',
  '--noAssert',
  '--initialMemory',
  PAGES,
];

// The compiler takes seconds to load, so it runs only when its input has changed.
const sources = readdirSync('kernels').map((name) => readFileSync(`kernels/${name}`, 'utf8'));
const stamp = `// Built from kernels/ ${createHash('sha256').update([OPTIONS, sources].join()).digest('hex')}\n`;
if (!existsSync(OUT) || !readFileSync(OUT, 'utf8').startsWith(stamp)) {
  const { main } = await import('assemblyscript/asc');
  const { error } = await main(['kernels/index.ts', '--outFile', 'kernels.wasm', ...OPTIONS], {
    stderr: process.stderr,
    writeFile: (_, code) =>
      writeFileSync(OUT, `${stamp}export const KERNEL_CODE = Uint8Array.of(${code.join()});\n`),
  });
  if (error) throw error;
}
