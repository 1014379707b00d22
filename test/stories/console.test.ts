import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { writeQuartet } from '../support/motion-files.js';
import { MAIN, siempreJson, startSiempre } from '../support/cli.js';
import { manifestOf, sessionFile } from '../support/engine.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';

const story = needs('tmux');
const modesOf = (terminal) =>
  terminal.tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}').trim();

/** Checks that the shell is as `stty -g > before` found it, with nothing typed into it. */
async function expectRestored(terminal) {
  await terminal.sees(/exit=0\n\S*[$#]\s*$/);
  terminal.run('stty -g > after; echo "checked"=$?');
  await terminal.sees('checked=0');
  const read = (name) => readFileSync(join(terminal.folder, name), 'utf8');
  expect([read('after'), modesOf(terminal)]).toEqual([read('before'), '0 1 1']);
}

story('the demo locks, records, stops and quits, leaving the terminal as it was', async () => {
  const terminal = openTerminal();
  terminal.run('stty -g > before; echo "earlier" work');
  terminal.siempre('demo', '--takes', 'takes');
  await terminal.sees(/LOCKED \d\d:/);
  expect(modesOf(terminal)).toBe('1 0 0');
  terminal.press('r');
  await terminal.sees(/▄{80}\n█ .*● REC {2}demo-001/);
  expect(terminal.screen('-e')).toContain('\x1b[31m');
  terminal.press('m', '3');
  await terminal.sees(/1 mark[^]*Who leads/);

  terminal.resize(160, 50);
  await terminal.sees(/██████[^]*contr\. +box/);
  terminal.resize(34, 3);
  await terminal.sees(/^\d\d:\d\d:\d\d:\d\d LOCKED ● REC/);
  terminal.resize(80, 24);
  terminal.press('s');
  await terminal.sees('Stop demo-001?');
  terminal.press('y');
  await terminal.sees('demo-001 saved');
  terminal.press('q');
  await expectRestored(terminal);
  expect(terminal.screen('-S', '-')).toContain('earlier work');
  expect(manifestOf(join(terminal.folder, 'takes', 'demo-001'))).toMatchObject({
    state: 'complete',
    stamped: true,
  });
});

story('play shows its markers move, and holds them still on Space', async () => {
  const terminal = openTerminal({ width: 120, height: 40 });
  terminal.siempre('play', writeQuartet(join(terminal.folder, 'q.tsv'), 30));
  const head = () => /V1_HeadBack +(\S+)/.exec(terminal.screen())?.[1];
  await terminal.sees(/► PLAY[^]*V1_HeadBack +-\d/);
  const first = head();
  await expect.poll(head).not.toBe(first);
  terminal.press('Space', 'Home');
  await terminal.sees(/PAUSED[^]*frame 1 /);
  const stored = readFileSync(join(terminal.folder, 'q.tsv'), 'utf8').split('\n')[5].split('\t')[0];
  await expect.poll(head).toBe(Number(stored).toFixed(1));
  terminal.press('q');
  await terminal.sees('exit=0');
});

story('without colour or UTF-8 it is plain ASCII, and SIGTERM in a take restores the terminal', async () => {
  const terminal = openTerminal({ env: { LANG: 'C', NO_COLOR: '1' } });
  terminal.run(
    `stty -g > before; sh -c 'echo $$ > pid; exec "$@"' sh '${process.execPath}' '${MAIN}' demo --takes takes; echo "exit"=$?`,
  );
  await terminal.sees(/LOCKED \d\d:/);
  terminal.press('r');
  for (const [key, sign] of Object.entries({
    1: 'V1_HeadBack',
    2: /V1_HeadBack z[^]*\d\d\|/,
    3: 'Who leads',
    '?': 'Orbit',
  })) {
    terminal.press(key);
    await terminal.sees(sign);
    expect(await terminal.sees(/#{80}\n# .*\* REC/)).toMatch(/^[ -~\n]*$/);
    expect(terminal.screen('-e')).not.toMatch(/\[(\d+;)*[34][0-8][;m]/);
  }
  process.kill(Number(readFileSync(join(terminal.folder, 'pid'), 'utf8')), 'SIGTERM');
  await expectRestored(terminal);
  expect(readdirSync(join(terminal.folder, 'takes'))).toContain('demo-001');
});

story('an attached console says when its engine is suspended, and carries on after it', async () => {
  const { child } = startSiempre(['serve', sessionFile('[timecode]\nstart = "10:00:00:00"')]);
  await expect.poll(() => siempreJson(['ctl', 'status']).then(({ lock }) => lock)).toBe('locked');
  const terminal = openTerminal();
  terminal.run('stty -g > before');
  terminal.siempre('attach');
  await terminal.sees('LOCKED 10:');
  child.kill('SIGSTOP');
  expect(await terminal.sees(/NO ANSWER[^]*has not answered/)).not.toMatch(/LOCKED|10:0/);
  child.kill('SIGCONT');
  await terminal.sees('LOCKED 10:');
  terminal.press('d');
  await expectRestored(terminal);
});
