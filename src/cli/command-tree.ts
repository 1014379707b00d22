import type { Command } from 'commander';
import { closest } from 'fastest-levenshtein';

/** Lists a command and all under it, each with the words that name it after `siempre`. */
export function everyCommand(command: Command, path = ''): [path: string, command: Command][] {
  const below = command.commands.flatMap((one) => everyCommand(one, `${path} ${one.name()}`.trim()));
  return [[path, command], ...below];
}

export function didYouMean(program: Command, typed: string, prefix = 'siempre'): string {
  const paths = everyCommand(program).map(([path]) => path);
  return `Did you mean "${prefix} ${closest(typed, paths.slice(1))}"?`;
}
