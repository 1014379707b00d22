import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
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
