// Builds dist/. An install from a git URL runs this without the development dependencies.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync } from 'node:fs';

const compiler = 'node_modules/typescript/bin/tsc';
const run = (...args) => execFileSync(process.execPath, args, { stdio: 'inherit' });

if (!existsSync(compiler)) {
  run(
    process.env.npm_execpath,
    'install',
    '--global=false',
    '--prefix',
    '.',
    '--include=dev',
    '--ignore-scripts',
  );
}
run(compiler);
run('scripts/build-kernels.js');
run('scripts/bundle.js');
chmodSync('dist/cli/main.js', 0o755);
