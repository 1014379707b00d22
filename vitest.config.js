import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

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
    // Many tests wait on devices that run in real time, so two workers help even on two cores.
    maxWorkers: 2,
    minWorkers: 2,
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
  },
});
