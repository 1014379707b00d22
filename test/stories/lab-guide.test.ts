import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { childrenOf, isRunning, MAIN } from '../support/cli.js';
import { manifestOf } from '../support/engine.js';
import { freePort } from '../support/nats.js';
import { scratch } from '../support/scratch.js';
import { rowsIn } from '../support/studies.js';
import { openTerminal } from '../support/tmux.js';
import { needs } from '../support/tools.js';

const LONG = { timeout: 150_000 };

/** Gives the lines of each block of the guide's rehearsal. Only the port is changed, so that two runs cannot meet. */
function rehearsal(port) {
  const [, section] = /## Rehearse[^\n]*([^]*?)\n## /.exec(readFileSync('docs/lab-guide.md', 'utf8'));
  return Array.from(section.matchAll(/```sh\n([^]*?)\n```/g), ([, block]) =>
    block.replaceAll('4223', port).split('\n'),
  );
}

needs(
  'tmux',
  'nats-server',
  'rsync',
  'gst-launch-1.0',
  'ffmpeg',
)(
  "the lab guide's rehearsal runs as it is written",
  async () => {
    const [start, finish] = rehearsal(await freePort());
    const bin = scratch();
    writeFileSync(join(bin, 'siempre'), `#!/bin/sh\nexec '${process.execPath}' '${MAIN}' "$@"\n`, {
      mode: 0o755,
    });
    const terminal = openTerminal({ width: 100, height: 40 });
    const at = (...names) => join(terminal.folder, 'rehearsal', ...names);
    let prompts = 0;
    /** The prompt tells how many lines have run, and how the last one ended. */
    const run = async (line) => {
      terminal.run(line);
      await expect.poll(() => terminal.screen(), LONG).toMatch(`[${++prompts}:`);
      expect(terminal.screen(), line).toMatch(`[${prompts}:0]`);
    };
    await run(`PATH='${bin}':$PATH PROMPT_COMMAND='ended=$?; ((++lines))' PS1='[$lines:$ended] '`);

    for (const line of start.slice(0, -1)) await run(line);
    const jobs = childrenOf(terminal.tmux('display', '-p', '#{pane_pid}').trim());
    onTestFinished(() => jobs.filter(isRunning).forEach((pid) => process.kill(pid, 'SIGKILL')));
    terminal.run(start.at(-1));
    await expect
      .poll(() => terminal.screen(), LONG)
      .toMatch(/NEXT 1\/12[^]*pc-a.*LOCKED[^]*pc-b.*LOCKED[^]*pc-c.*LOCKED/);
    terminal.press('r');
    await terminal.sees(/REC +A_Haydn_rehearsal +00:00:(0[7-9]|[1-9])/);
    terminal.press('s', 'y');
    await expect.poll(() => terminal.screen()).not.toMatch('● REC');
    // A take that is still closing cannot be collected, and nobody types the next command this fast.
    for (const pc of ['pc-a', 'pc-b', 'pc-c'])
      await expect.poll(() => manifestOf(at('takes', pc, 'A_Haydn_rehearsal')).state, LONG).toBe('complete');
    terminal.press('q');
    await terminal.sees(`[${++prompts}:0]`);

    for (const line of finish) {
      await run(line);
      if (line.includes(' clap ')) expect(terminal.screen()).toMatch(/body .*ms/);
    }
    await expect.poll(() => jobs.filter(isRunning)).toEqual([]);

    expect(rowsIn(at('dataset'), 'takes.csv')).toMatchObject([
      { take: 'A_Haydn_rehearsal', group: 'A', piece: 'Haydn', condition: 'rehearsal', state: 'ok' },
    ]);
    expect(readdirSync(at('dataset', 'A_Haydn_rehearsal'))).toEqual(
      expect.arrayContaining(['desk.wav', 'front.mov', 'body.tsv', 'emg', 'breath', 'A_Haydn_rehearsal.eaf']),
    );
    expect(rowsIn(at('measures.tsv'))[0]).toMatchObject({
      piece: 'Haydn',
      'violin1.head.x': expect.any(String),
    });
    expect(readFileSync(at('nats.log'), 'utf8')).not.toMatch(/violation/i);
  },
  300_000,
);
