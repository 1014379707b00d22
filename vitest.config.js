import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// Many tests wait on peers that run in real time, so extra workers help even on two cores. The tests of video
// need a core for their encoder, so where those run there are only two.
const workers = spawnSync('sh', ['-c', 'command -v ffmpeg']).status === 0 ? 2 : 3;

export default defineConfig({
  // The console draws with the Ink that the build bundles, so ink-testing-library must render with that one too.
  resolve: { alias: { ink: fileURLToPath(new URL('dist/ui/ink.js', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // The bundled Ink needs React's production build, which the command also chooses.
    env: { NODE_ENV: 'production' },
    // Tests import the built product. Node loads it as it is, once for each worker, so a test must undo what it
    // changes in its process.
    server: { deps: { external: [/\/dist\//, /\/test\/.*\.js$/], inline: ['ink-testing-library'] } },
    isolate: false,
    maxWorkers: workers,
    minWorkers: workers,
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
  },
});
