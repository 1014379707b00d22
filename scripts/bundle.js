// Node takes about a millisecond to load each file, so the command and Ink are bundled into a few. The library is not.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';

const INK = 'dist/ui/ink.js';
const ENGINE = 'dist/host/thread.js';
const OUT = 'dist/bundle';
/**
 * These have native parts or are seldom loaded. Ink's bundle and the console must share one React. drawille makes a
 * deprecated call, of which Node warns, all over the console, unless it comes from node_modules.
 */
const UNBUNDLED = ['react', 'drawille-canvas-blessed-contrib', 'koffi', 'naudiodon', 'osc', '@nats-io/*'];
/** The console starts with these. To import CommonJS, Node first scans it for its exports, which `require` spares. */
const REQUIRED = /^(react|react\/jsx-runtime|drawille-canvas-blessed-contrib)$/;
/** A thread or a child process is named in this way, and is bundled as a program of its own. */
const PROGRAM = /new URL\('(\.[^']+\.js)', import\.meta\.url\)/g;

const COMMON = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  external: UNBUNDLED,
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
  },
  metafile: true,
  write: false,
};

const emptied = (filter) => ({
  name: 'emptied',
  setup: (bundler) => bundler.onLoad({ filter }, () => ({ contents: '' })),
});

const quickToLoad = {
  name: 'quick to load',
  setup(bundler) {
    bundler.onResolve({ filter: REQUIRED }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'required' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
    // wrap-ansi has an older string-width of its own, which measures differently.
    bundler.onResolve({ filter: /^string-width$/ }, ({ importer }) =>
      importer.includes('wrap-ansi') ? undefined : { path: resolve('scripts/lazy-string-width.js') },
    );
  },
};

const nameOf = (path) => relative('dist', path).replaceAll('/', '-');

/** Code in a bundle finds other programs beside it, and other files from where it lay before. */
const moved = {
  name: 'moved',
  setup(bundler) {
    bundler.onResolve({ filter: /^\..*\/ink\.js$/ }, () => ({ path: relative(OUT, INK), external: true }));
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (relative('dist', path).startsWith('..')) return undefined;
      const contents = readFileSync(path, 'utf8').replace(
        new RegExp(`${PROGRAM.source}|import\\.meta\\.url`, 'g'),
        (_, program) =>
          `new URL('${program ? `./${nameOf(join(dirname(path), program))}` : relative(OUT, path)}', import.meta.url)`,
      );
      // Only in this form does the bundler leave out what is not used of Zod.
      return { contents: contents.replace("import { z } from 'zod'", "import * as z from 'zod'") };
    });
  },
};

function programs() {
  const sources = readdirSync('src', { recursive: true }).filter((name) =>
    statSync(join('src', name)).isFile(),
  );
  return sources
    .filter((name) => name !== 'cli/main.ts')
    .flatMap((name) =>
      Array.from(readFileSync(join('src', name), 'utf8').matchAll(PROGRAM), ([, path]) =>
        join('dist', dirname(name), path),
      ),
    );
}

// Ink loads React's development tools only on request, and they are not installed. Given a `fetch`, Yoga would
// load all of Node's HTTP client only to decode its own code.
const ink = await build({
  ...COMMON,
  entryPoints: ['src/ui/ink.ts'],
  outfile: INK,
  define: { 'process.env.NODE_ENV': '"production"', fetch: 'undefined' },
  plugins: [emptied(/ink.build.devtools\.js$/), quickToLoad],
});

const widths = await build({
  ...COMMON,
  entryPoints: ['string-width'],
  outfile: join(OUT, 'string-width.cjs'),
  format: 'cjs',
  banner: {},
});

// Programs that are built together are cut into far more files, so the two that a console waits for are built apart.
const ours = await Promise.all(
  [['dist/cli/run.js'], [ENGINE], [...new Set(programs())].filter((path) => path !== ENGINE)].map((paths) =>
    build({
      ...COMMON,
      entryPoints: paths.map((path) => ({ in: path, out: nameOf(path).replace(/\.js$/, '') })),
      outdir: OUT,
      splitting: true,
      plugins: [quickToLoad, moved],
    }),
  ),
);

// Their licences ask that the notices go wherever the code does.
const packages = new Set(
  [ink, widths, ...ours]
    .flatMap(({ metafile }) => Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs)))
    .flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
);
const notices = [...packages].sort().map((folder) => {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${file ? readFileSync(join(folder, file), 'utf8') : `${license}, ${author?.name ?? author}`}`;
});

// A file that has not changed is left alone, since a running command may be about to load it.
const files = new Map(
  [ink, widths, ...ours].flatMap(({ outputFiles }) => outputFiles.map(({ path, text }) => [path, text])),
);
files.set(resolve(OUT, 'licences.txt'), notices.join(`\n${'-'.repeat(78)}\n`));
mkdirSync(OUT, { recursive: true });
for (const [path, text] of files)
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
for (const name of readdirSync(OUT)) if (!files.has(resolve(OUT, name))) rmSync(join(OUT, name));
