// node scripts/screens.js: rewrites the parts of README.md and docs/ that are made from the built console.
// Between <!-- screen:NAME --> and <!-- /screen --> goes a screen of the running demo, which needs tmux, GStreamer and ffmpeg.
// Between <!-- keys --> and <!-- /keys --> go the tables of keys.
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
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

/** The demo has no camera and no sensor, so the Play screen is taken from a session that has. */
const LAB = `
timecode.start = "10:00:00:00"
audio = [{ name = "desk", device = "sim", tracks = ["Violin", "Cello", "LTC"], ltc = 3 }]
video = [{ name = "front", device = "sim" }]
mocap = [{ name = "body", url = "sim" }]
sensor = [{ name = "emg", listen = "sim", channels = ["left", "right"], rate = 250 }]
`;
const LAB_SCREENS = {
  take: { size: [110, 36], keys: ['r'], ready: /REC {2}lab-001 {2}00:00:2/ },
  checked: { size: [110, 36], keys: ['s', 'y', '5'], ready: /► lab-001.*intact/ },
  play: { size: [110, 36], keys: ['Enter'], ready: /00:00:08 of[^]*front 10:/ },
};

/** The example study, with a tracker added, has three takes recorded and the last of them rated bad. */
const TRACKER = '\n[[mocap]]\nname = "body"\nurl = "sim"\n';
const step = (keys, ready) => ({ size: [100, 24], keys, ready });
const recorded = (name) => ({
  [`${name} runs`]: step(['r'], new RegExp(`REC {2}${name} {2}00:00:0[5-9]`)),
  [`${name} ends`]: step(['s', 'y'], new RegExp(`${name} saved`)),
});
const STUDY_SCREENS = {
  ...recorded('A_Haydn_rehearsal'),
  ...recorded('A_Haydn_concert'),
  ...recorded('A_Mozart_rehearsal'),
  listed: step(['5'], /► A_Mozart_rehearsal.*intact/),
  takes: step(['b'], /AGAIN 3\/12[^]*► A_Mozart_rehearsal.*bad +intact[^]*r record/),
  plan: step(['P'], /Schubert/),
};

/** A page shows a lab's folder in place of the temporary one, and keeps the width of its line. */
function inLabFolder(screen, folder) {
  return screen.replace(/\/\S+/g, (path) => path.replace(folder, '/data/study').padEnd(path.length));
}

/** `wordsIn` gives the command's arguments for a folder of its own. */
async function takeScreens(wanted, wordsIn, more = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'siempre-screens-'));
  const env = { ...process.env, LC_ALL: 'C.UTF-8', SIEMPRE_SOCKETS: folder, XDG_STATE_HOME: folder, ...more };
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
  const demo = [process.execPath, join(ROOT, 'dist/cli/main.js'), ...wordsIn(folder)];
  tmux('new-session', '-d', ...demo, ';', 'set', 'remain-on-exit', 'on');
  const pid = Number(tmux('display', '-p', '#{pane_pid}'));
  try {
    await sees(/LOCKED/);
    const screens = {};
    for (const [name, { size, keys, ready }] of Object.entries(wanted)) {
      tmux('resize-window', '-x', size[0], '-y', size[1], ';', 'send-keys', ...keys);
      screens[name] = inLabFolder(await sees(ready), folder);
    }
    return screens;
  } finally {
    process.kill(pid, 'SIGTERM');
    while (tmux('display', '-p', '#{pane_dead}').trim() !== '1') await setTimeout(100);
    tmux('kill-server');
    rmSync(folder, { recursive: true });
  }
}

function labIn(folder) {
  writeFileSync(join(folder, 'lab.toml'), LAB);
  return [join(folder, 'lab.toml')];
}

function studyIn(folder) {
  const example = readFileSync(join(ROOT, 'sessions/study.toml'), 'utf8');
  writeFileSync(join(folder, 'study.toml'), example + TRACKER);
  copyFileSync(join(ROOT, 'sessions/study-plan.csv'), join(folder, 'study-plan.csv'));
  return [join(folder, 'study.toml')];
}

const screens = {
  ...(await takeScreens(STUDY_SCREENS, studyIn)),
  ...(await takeScreens(SCREENS, (folder) => ['demo', '--takes', join(folder, 'takes')])),
  // Without colour a picture is drawn in shades, which a page of text can show.
  ...(await takeScreens(LAB_SCREENS, labIn, { NO_COLOR: '1' })),
};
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
