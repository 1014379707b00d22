// Makes dist/ui/ink.js one file. Loaded module by module, Ink takes most of a second before the first screen.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const OUT = 'dist/ui/ink.js';

/** Ink loads React's development tools only on request, and they are not installed. */
const withoutDevtools = {
  name: 'without-devtools',
  setup: (bundler) => bundler.onLoad({ filter: /ink.build.devtools\.js$/ }, () => ({ contents: '' })),
};

const { metafile } = await build({
  entryPoints: ['src/ui/ink.ts'],
  outfile: OUT,
  bundle: true,
  platform: 'node',
  format: 'esm',
  external: ['react'],
  define: { 'process.env.NODE_ENV': '"production"' },
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
  },
  plugins: [withoutDevtools],
  metafile: true,
});

// Their licences ask that the notices go wherever the code does.
const packages = new Set(
  Object.keys(metafile.outputs[OUT].inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  ),
);
const notices = [...packages].sort().map((folder) => {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${file ? readFileSync(join(folder, file), 'utf8') : `${license}, ${author?.name ?? author}`}`;
});
writeFileSync('dist/ui/ink.licences.txt', notices.join(`\n${'-'.repeat(78)}\n`));
