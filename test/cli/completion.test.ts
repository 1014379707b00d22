import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { command } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';

const SHELLS = { bash: 'bash --norc', zsh: 'zsh -f', fish: 'fish --no-config' };

/** Each line is typed up to the bar, and Tab adds the rest. */
const LINES = [
  'siempre ali|gn',
  'siempre help veri|fy',
  'siempre ltc enc|ode',
  'siempre ltc encode --user|-bits',
  'siempre ctl ackn|owledge',
  'siempre play danc|e.c3d',
  'siempre play dance.c3d --end lo|op',
  'siempre analyze x --session quar|tet.toml',
  'siempre quar|tet.toml',
  'siempre ctl --rig nats://a:1 ackn|owledge',
  'siempre play od|d\\ é.c3d',
];

for (const [shell, start] of Object.entries(SHELLS)) {
  needs('tmux', shell)(`Tab completes commands, options, choices and files in ${shell}`, async () => {
    const terminal = openTerminal({ env: { HOME: scratch() } });
    const files = {
      script: (await command(['completion', shell])).stdout,
      'dance.c3d': '',
      'quartet.toml': '',
      'session.toml': '',
      'odd é.c3d': '',
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(terminal.folder, name), text);
    terminal.run(`exec ${start}`);
    terminal.run('source ./script; echo rea"dy"');
    await terminal.sees('ready');
    for (const line of LINES) {
      terminal.type(`${line.split('|')[0]}\t!`);
      await terminal.sees(`${line.replace('|', '')} !`);
      terminal.press('C-u');
    }
    // A session file that begins as a command does is offered beside it.
    terminal.type('siempre se\t\t');
    await terminal.sees('session.toml');
  });
}
