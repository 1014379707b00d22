import type { Command } from '../engine/control/commands.js';
import { asUsage, UsageError } from '../support/errors.js';
import { checkTakeName } from '../take/names.js';
import { parsePairs } from './ctl-study.js';
import type { RigFlags } from './rig-options.js';

export const ACTIONS = [
  'status',
  'record',
  'stop',
  'mark',
  'note',
  'rate',
  'aside',
  'restore',
  'takes',
  'check',
  'set',
  'plan',
  'acknowledge',
  'quit',
] as const;
export type Action = (typeof ACTIONS)[number];

export interface CtlFlags extends RigFlags {
  rig?: string;
  strict?: boolean;
  to?: string;
  take?: string;
  at?: string;
  until?: string;
  duration?: number;
  whileLtc?: boolean;
  set?: string[];
  start?: boolean;
  end?: boolean;
  aside?: boolean;
  all?: boolean;
  json?: boolean;
}

const OPTIONS: Partial<Record<Action, readonly string[]>> = {
  record: ['take', 'at', 'until', 'duration', 'set'],
  stop: ['take', 'at'],
  mark: ['take', 'start', 'end'],
  set: ['take'],
  note: ['take'],
  rate: ['take'],
  aside: ['take'],
  restore: ['take'],
  takes: ['aside'],
  check: ['take', 'all'],
};

export function commandFor(action: Action, texts: readonly string[], flags: CtlFlags): Command {
  const [text] = texts;
  const { take, at, until, duration, set, start, end, aside, all } = flags;
  const given = { take, at, until, duration, set, start, end, aside, all, 'while-ltc': flags.whileLtc };
  const allowed = flags.whileLtc && action === 'record' ? ['while-ltc', 'set'] : (OPTIONS[action] ?? []);
  const stray = Object.entries(given).find(
    ([option, value]) => value !== undefined && !allowed.includes(option),
  );
  if (stray) throw new UsageError(`--${stray[0]} does not go with "${action}" here.`, 'Leave it out.');
  if (take !== undefined) asUsage(() => checkTakeName(take));
  if (action === 'set') return { type: 'set', fields: parsePairs(texts), take };
  if (all && take !== undefined) throw new UsageError('--all does not go with --take.', 'Give one of them.');
  if (start && end) throw new UsageError('--start does not go with --end.', 'Give one of them.');
  if (text !== undefined && !['mark', 'note', 'rate'].includes(action)) {
    throw new UsageError(
      `"${action}" takes no text.`,
      'To name a take, use --take; to name an engine, --to.',
    );
  }
  if (texts.length > 1) throw new UsageError(`"${action}" takes one text.`, 'Put its words in quotes.');
  switch (action) {
    case 'status':
      return { type: 'snapshot' };
    case 'record':
      return flags.whileLtc
        ? { type: 'autoRecord', on: true }
        : { type: 'record', take, at, until, duration };
    case 'stop':
      return { type: 'stop', at, take };
    case 'mark':
      return { type: 'mark', label: text, take, span: start ? 'start' : end ? 'end' : undefined };
    case 'note':
      if (!text) throw new UsageError('A note needs its text.', 'Write: siempre ctl note "TEXT"');
      return { type: 'note', text, take };
    case 'rate':
      if (text !== 'good' && text !== 'bad' && text !== 'none')
        throw new UsageError('A rating is good, bad or none.', 'Write: siempre ctl rate good');
      return { type: 'rate', rating: text === 'none' ? null : text, take };
    case 'aside':
      return { type: 'setAside', take };
    case 'restore':
      return { type: 'restore', take };
    case 'takes':
      return { type: 'takes', aside, checks: true };
    case 'check':
      return { type: 'check', take, all };
    case 'plan':
    case 'acknowledge':
    case 'quit':
      return { type: action };
  }
}
