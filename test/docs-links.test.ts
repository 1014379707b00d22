import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const read = (path) => readFileSync(path, 'utf8');
const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => ending.test(name))
    .map((name) => join(folder, name));
const proseOf = (page) => read(page).replace(/^```[^]*?^```/gm, '');
const linksIn = (page) =>
  Array.from(proseOf(page).matchAll(/\]\(([^)\s]+)\)/g), ([, link]) => link).filter(
    (link) => !/^[a-z]+:/.test(link),
  );

/** GitHub drops a heading's punctuation, and puts hyphens for its spaces. */
const anchorsIn = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function resolves(link, from) {
  const [path, anchor] = link.split('#');
  const target = path === '' ? from : join(dirname(from), path);
  return existsSync(target) && (anchor === undefined || anchorsIn(target).includes(anchor));
}

const PAGES = filesIn('docs', /\.md$/);

test('every relative link in the README and the docs leads to a file, and to a heading if it names one', () => {
  const broken = ['README.md', ...PAGES].flatMap((page) =>
    linksIn(page)
      .filter((link) => !resolves(link, page))
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('the README links to every page', () => {
  const linked = linksIn('README.md');
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual([]);
});

test('each screen stands on one page', () => {
  const screens = ['README.md', ...PAGES].flatMap((page) => read(page).match(/<!-- screen:\w+ -->/g) ?? []);
  expect(screens).toEqual([...new Set(screens)]);
});

test('every page that a comment, a message or a session file names is there', () => {
  const named = ['src', 'kernels', 'sessions', 'scripts', 'bench', 'test']
    .flatMap((folder) => filesIn(folder, /\.(tsx?|js|toml|sh)$/))
    .flatMap((file) =>
      Array.from(read(file).matchAll(/\bdocs\/[\w-]+\.md(#[\w-]+)?/g), ([link]) => ({ file, link })),
    );
  expect(named).not.toEqual([]);
  expect(named.filter(({ link }) => !resolves(link, 'README.md'))).toEqual([]);
});
