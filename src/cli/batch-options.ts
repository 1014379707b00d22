/** These are shared by the commands that work through a folder of takes. */
import { InvalidArgumentError, type Command } from 'commander';
import { tidyValue } from '../take/fields.js';
import { integerFrom } from './options.js';

function addCondition(word: string, conditions: [string, string][] = []): [string, string][] {
  const [, field, value] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
  if (field === undefined || value === undefined) throw new InvalidArgumentError('Write KEY=VALUE.');
  return [...conditions, [field, tidyValue(value)]];
}

export function withChoiceFlags(command: Command): Command {
  return command
    .option('--good', 'only the takes that are rated good')
    .option(
      '--where <KEY=VALUE>',
      'only the takes whose field has this value; may be repeated',
      addCondition,
    );
}

export function withJobsFlag(command: Command): Command {
  return command.option(
    '--jobs <N>',
    'how many takes to work on at once (default: one for each core)',
    integerFrom(1, 256),
  );
}

/** Counts takes by their states, as in `9 exported, 2 unchanged, 1 failed`. */
export function tally(takes: readonly { readonly state: string }[]): string {
  return [...new Set(takes.map(({ state }) => state))]
    .sort((a, b) => +(a === 'failed') - +(b === 'failed'))
    .map((state) => `${takes.filter((take) => take.state === state).length} ${state}`)
    .join(', ');
}
