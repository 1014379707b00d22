import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { NARROW } from '../../dist/support/narrow.js';
import { siempre } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { openTerminal } from '../support/tmux.js';
import { walkFile } from '../support/motion-files.js';
import { needs } from '../support/tools.js';

needs('tmux')('the bundled console draws the stage without a warning from Node', async () => {
  const terminal = openTerminal({ env: { NODE_OPTIONS: '--redirect-warnings=warnings' } });
  terminal.siempre('play', walkFile(1), '--paused');
  await terminal.sees('PAUSED');
  terminal.press('3');
  await terminal.sees(/[\u2801-\u28ff]/);
  terminal.press('q');
  await terminal.sees('exit=0');
  expect(existsSync(join(terminal.folder, 'warnings'))).toBe(false);
});

test('the characters that the bundle does not measure are one cell wide', () => {
  const narrow = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).filter((one) =>
    NARROW.test(one),
  );
  expect(narrow.filter((one) => stringWidth(`a${one}`) !== 2)).toEqual([]);
});

test('a table of the bundled command lines up wide characters, and align lists all that it wrote', async () => {
  const folder = scratch();
  const wide = join(folder, '演奏.tsv');
  copyFileSync(walkFile(1), wide);
  const { stdout } = await siempre(['align', wide, '--out', 'aligned', '--csv', '--wav'], { cwd: folder });
  expect(stdout.split('\n')).toEqual([
    expect.stringMatching(/^Output {4}Offset/),
    expect.stringMatching(/^演奏\.tsv {2}\+/),
    'Beside them: signals.csv, siempre-wav/ (3 files)',
    expect.stringMatching(/^Wrote 5 files/),
    '',
  ]);
});
