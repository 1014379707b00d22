import type { Answers, Command } from '../engine/control/commands.js';
import type { Snapshot, TakeStatus } from '../engine/control/snapshot.js';
import { asUsage, UsageError } from '../support/errors.js';
import { setText } from '../engine/control/study-view.js';
import { bytesText, clockText, durationText } from '../support/quantities.js';
import { plural } from '../support/text.js';
import { checkingText } from '../take/check.js';
import { checkTakeName } from '../take/names.js';
import { NO_TIMECODE } from '../timecode/timecode.js';
import { nextText, parsePairs, printPlan } from './ctl-study.js';
import { printTakes } from './ctl-takes.js';
import { tellOfEmptyInputs } from './empty-inputs.js';
import { print, printTable } from './output.js';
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

export interface CtlResult {
  readonly json: object;
  readonly print: () => void;
  readonly failed?: boolean;
}

const lineResult = (json: object, line: string): CtlResult => ({ json, print: () => print(line) });

export function answerResult(command: Command, answer: unknown): CtlResult {
  switch (command.type) {
    case 'snapshot':
      return { json: answer as Snapshot, print: () => printStatus(answer as Snapshot) };
    case 'record':
      return takeResult(answer as TakeStatus | null, 'armed', `Armed for ${command.at ?? ''}.`);
    case 'autoRecord':
      return takeResult(null, 'armed', 'Armed: a take starts whenever LTC runs.');
    case 'stop':
      if (command.at !== undefined)
        return takeResult(answer as TakeStatus | null, 'armed', `The armed take will stop at ${command.at}.`);
      return takeResult(answer as TakeStatus | null, 'idle', 'The armed take is cancelled.');
    case 'quit':
      return takeResult(answer as TakeStatus | null, 'idle', 'The engine has quit.');
    case 'mark': {
      const mark = answer as Answers['mark'];
      const [what, length] = [command.span ? ` ${command.span}s` : '', mark.duration];
      const after = length === undefined ? '' : `, after ${length} s`;
      return lineResult(mark, `${mark.label}${what} at ${mark.timecode ?? 'no timecode'}${after}`);
    }
    case 'set':
      return lineResult(answer as Answers['set'], setText(answer as Answers['set']));
    case 'plan':
      return { json: answer as Answers['plan'], print: () => printPlan(answer as Answers['plan']) };
    case 'takes':
      return { json: answer as Answers['takes'], print: () => printTakes(answer as Answers['takes']) };
    case 'check':
      return lineResult(answer as Answers['check'], checkingText((answer as Answers['check']).takes));
    case 'restore':
    case 'setAside': {
      const moved = answer as Answers['setAside'];
      return lineResult(moved, `${moved.take} is now ${moved.folder}`);
    }
    case 'note':
    case 'rate': {
      const changed = answer as Answers['note'];
      return lineResult(changed, `${command.type === 'note' ? 'Noted in' : 'Rated'} ${changed.take}.`);
    }
    default:
      return lineResult(answer ?? {}, 'Done.');
  }
}

function takeResult(status: TakeStatus | null, otherwise: string, line: string): CtlResult {
  if (!status) return lineResult({ take: null, state: otherwise }, line);
  const { folder, ...rest } = status;
  tellOfEmptyInputs(status);
  return {
    ...lineResult({ take: folder, ...rest }, `${takeText(status)}: ${folder}`),
    failed: status.state === 'cut',
  };
}

function takeText({ name, state, seconds, startTimecode, stopsAt, faults, short = [] }: TakeStatus): string {
  const parts = [
    `${name} ${state === 'cut' ? 'cut short' : state}`,
    clockText(seconds),
    startTimecode && `from ${startTimecode}`,
    stopsAt && `until ${stopsAt}`,
  ];
  return [[...parts, faults > 0 && plural(faults, 'fault')].filter(Boolean).join(', '), ...short].join('; ');
}

function printStatus({
  name,
  state,
  lock,
  timecode,
  fps,
  source,
  take,
  lastTake,
  armedFor,
  study,
  inputs,
  disks,
  alarms,
}: Snapshot): void {
  const shown = take ?? lastTake;
  printTable([
    [name, state + (armedFor ? ` for ${armedFor}` : '')],
    [
      'timecode',
      `${lock.toUpperCase()} ${timecode ?? NO_TIMECODE}${fps ? ` at ${fps} fps` : ''}, from ${source}`,
    ],
    ...(shown ? [[take ? 'take' : 'last take', takeText(shown)]] : []),
    ...(study ? [['next take', nextText(study)]] : []),
    ...inputs.map((input) => [
      input.name,
      `${input.description}, ${input.format}, ${input.trouble ?? input.lock}, ${input.lost} lost`,
    ]),
    ...disks.map(({ folder, freeBytes, secondsLeft }) => [
      'disk',
      `${folder}: ${freeBytes === null ? 'unknown' : bytesText(freeBytes)}${secondsLeft === null ? '' : `, ${durationText(secondsLeft)} left`}`,
    ]),
    ...alarms.map((alarm) => [alarm.over ? 'alarm, over' : 'ALARM', `${alarm.source}: ${alarm.text}`]),
  ]);
}
