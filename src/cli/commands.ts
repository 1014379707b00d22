import type { Command } from 'commander';

interface CommandModule {
  register: (program: Command) => void;
}

export const CONSOLE = (): Promise<CommandModule> => import('./console.js');

export const RUN_AN_ENGINE = ['demo', 'record', 'play', 'serve'];

/** These tell of the other commands, so all must be loaded for them. */
export const TELL_OF_ALL = ['completion', 'help'];

/** Help lists the commands in this order. */
export const COMMANDS = new Map<string, () => Promise<CommandModule>>([
  ['demo', () => import('./demo.js')],
  ['init', () => import('./init.js')],
  ['devices', () => import('./devices.js')],
  ['doctor', () => import('./doctor.js')],
  ['record', () => import('./record.js')],
  ['play', () => import('./play.js')],
  ['serve', () => import('./serve.js')],
  ['attach', () => import('./attach.js')],
  ['listen', () => import('./listen.js')],
  ['ctl', () => import('./ctl.js')],
  ['rig', () => import('./rig.js')],
  ['collect', () => import('./collect.js')],
  ['export', () => import('./export.js')],
  ['report', () => import('./report.js')],
  ['verify', () => import('./verify.js')],
  ['recover', () => import('./recover.js')],
  ['align', () => import('./align.js')],
  ['clap', () => import('./clap.js')],
  ['review', () => import('./review.js')],
  ['analyze', () => import('./analyze.js')],
  ['info', () => import('./info.js')],
  ['frames', () => import('./frames.js')],
  ['convert', () => import('./convert.js')],
  ['ltc', () => import('./ltc.js')],
  ['sim', () => import('./sim.js')],
  ['completion', () => import('./completion.js')],
  ['help', () => import('./help.js')],
]);
