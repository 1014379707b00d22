import type { Command } from 'commander';

interface CommandModule {
  register: (program: Command) => void;
}

/** In the order that help lists them. */
export const COMMANDS = new Map<string, () => Promise<CommandModule>>([
  ['info', () => import('./info.js')],
  ['frames', () => import('./frames.js')],
  ['convert', () => import('./convert.js')],
  ['ltc', () => import('./ltc.js')],
]);
