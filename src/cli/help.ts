import type { Command } from 'commander';
import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { didYouMean, everyCommand } from './command-tree.js';

export function register(program: Command): void {
  program
    .command('help')
    .argument('[COMMAND...]', 'the command (default: a list of all)')
    .action((words: string[]) => {
      const path = words.join(' ');
      const command = new Map(everyCommand(program)).get(path);
      if (!command)
        throw new UsageError(`${quoted(path)} is no command.`, didYouMean(program, path, 'siempre help'));
      command.outputHelp();
    });
}
