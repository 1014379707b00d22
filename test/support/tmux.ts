import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { childrenOf, isRunning, MAIN } from './cli.js';
import { scratch } from './scratch.js';

const quote = (word) => `'${String(word).replaceAll("'", `'\\''`)}'`;

/** A shell in a real terminal, on a tmux server of its own. */
export function openTerminal({ width = 80, height = 24, env = {} } = {}) {
  const folder = scratch();
  const environment = {
    ...process.env,
    LANG: 'C.UTF-8',
    LC_ALL: '',
    NO_COLOR: '',
    PS1: '$ ',
    TMPDIR: folder,
    ...env,
  };
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', join(folder, 'tmux'), ...args.map(String)], {
      encoding: 'utf8',
      env: environment,
      stdio: 'pipe',
    });
  tmux('new-session', '-d', '-x', width, '-y', height, '-c', folder, 'bash --norc --noprofile');
  let open = true;
  const started = [];
  const terminal = {
    folder,
    tmux,
    screen: (...flags) => tmux('capture-pane', '-p', ...flags),
    /** Keys by tmux's names: `r`, `Enter`, `C-c`. */
    press: (...keys) => tmux('send-keys', ...keys),
    type: (text) => tmux('send-keys', '-l', text),
    run: (line) => terminal.type(`${line}\r`),
    /** Runs the built command, and prints `exit=N` when it ends. */
    siempre: (...args) =>
      terminal.run(`${[process.execPath, MAIN, ...args].map(quote).join(' ')}; echo "exit"=$?`),
    /** Waits until the screen shows something, and returns the screen. */
    async sees(pattern) {
      let screen;
      await expect.poll(() => (screen = terminal.screen())).toMatch(pattern);
      return screen;
    },
    resize: (columns, rows) => tmux('resize-window', '-x', columns, '-y', rows),
    hangUp() {
      if (open) started.push(...childrenOf(tmux('display', '-p', '#{pane_pid}').trim()));
      if (open) tmux('kill-server');
      open = false;
    },
  };
  onTestFinished(() => {
    terminal.hangUp();
    // An engine in mid-take outlives its terminal, by design.
    for (const pid of started.filter(isRunning)) process.kill(pid, 'SIGKILL');
  });
  return terminal;
}
