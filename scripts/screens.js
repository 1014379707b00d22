// node scripts/screens.js: rewrites the parts of README.md and docs/ that are made from the built console.
// Between <!-- screen:NAME --> and <!-- /screen --> goes a screen of the running demo, which needs tmux.
// Between <!-- keys --> and <!-- /keys --> go the tables of keys.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { keyTables } from './key-tables.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const PATIENCE_SECONDS = 60;

/** The screens are taken in this order. `keys` lead to each, and `ready` shows when it is ready. */
const SCREENS = {
  record: { size: [100, 30], keys: ['r'], ready: /REC {2}demo-001 {2}00:00:0[4-9]/ },
  stage: { size: [100, 34], keys: ['3', 'o'], ready: /► .* 1[12]\d ms/ },
  markers: { size: [100, 30], keys: ['2', '/', 'BowTip', 'Enter'], ready: /V1_BowTip z[^]*(\d┘.*){3}/ },
};

async function takeScreens() {
  const folder = mkdtempSync(join(tmpdir(), 'siempre-screens-'));
  const env = { ...process.env, LC_ALL: 'C.UTF-8', SIEMPRE_SOCKETS: folder };
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', join(folder, 'tmux'), ...args.map(String)], {
      encoding: 'utf8',
      env,
    });
  const sees = async (pattern) => {
    for (let tries = 0; tries < 10 * PATIENCE_SECONDS; tries++) {
      const screen = tmux('capture-pane', '-p');
      if (pattern.test(screen)) return screen.trimEnd();
      await setTimeout(100);
    }
    throw new Error(`The demo never showed ${pattern}:\n${tmux('capture-pane', '-p')}`);
  };
  const demo = [process.execPath, join(ROOT, 'dist/cli/main.js'), 'demo', '--takes', join(folder, 'takes')];
  tmux('new-session', '-d', ...demo, ';', 'set', 'remain-on-exit', 'on');
  const pid = Number(tmux('display', '-p', '#{pane_pid}'));
  try {
    await sees(/LOCKED/);
    const screens = {};
    for (const [name, { size, keys, ready }] of Object.entries(SCREENS)) {
      tmux('resize-window', '-x', size[0], '-y', size[1], ';', 'send-keys', ...keys);
      screens[name] = await sees(ready);
    }
    return screens;
  } finally {
    process.kill(pid, 'SIGTERM');
    while (tmux('display', '-p', '#{pane_dead}').trim() !== '1') await setTimeout(100);
    tmux('kill-server');
    rmSync(folder, { recursive: true });
  }
}

const screens = await takeScreens();
const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => join('docs', name))];
for (const path of pages.map((page) => join(ROOT, page))) {
  if (!path.endsWith('.md') || !existsSync(path)) continue;
  const before = readFileSync(path, 'utf8');
  const after = before
    .replace(/(<!-- screen:(\w+) -->)[^]*?(<!-- \/screen -->)/g, (_, start, name, end) => {
      if (!Object.hasOwn(screens, name))
        throw new Error(`${path} asks for "${name}". There are: ${Object.keys(screens)}.`);
      return `${start}\n\n\`\`\`text\n${screens[name]}\n\`\`\`\n\n${end}`;
    })
    .replace(
      /(<!-- keys -->)[^]*?(<!-- \/keys -->)/,
      (_, start, end) => `${start}\n\n${keyTables()}\n\n${end}`,
    );
  if (after !== before)
    writeFileSync(path, await format(after, { ...(await resolveConfig(path)), filepath: path }));
}
