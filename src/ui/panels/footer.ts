import { keyLabel } from '../keys.js';
import type { LineEditor } from '../line-editor.js';
import type { ConsoleModel } from '../model.js';
import {
  ACCENT,
  BOLD,
  cellsOf,
  column,
  DANGER,
  DIM,
  fitted,
  SELECTED,
  WARNING,
  widthOf,
  wrapped,
  type Line,
  type Size,
} from '../text.js';

export const ALARM_ROWS = 2;
const MAX_MESSAGE_ROWS = 3;
const GO_ON = 'Keys are ignored until Enter or Esc.';
/** A long label leaves this many cells to the answer. */
const MIN_ANSWER_CELLS = 12;

export function isAlarmed({ snapshot, silence }: ConsoleModel): boolean {
  return snapshot.alarms.length > 0 || silence > 0;
}

/** Returns the newest alarm that nobody has acknowledged, or else the newest that still holds. */
function alarmOf({
  snapshot: { alarms },
  silence,
}: ConsoleModel): { whole: string; acknowledged: boolean } | undefined {
  if (silence > 0) {
    const whole = `The engine has not answered for ${silence} s. See whether its PC is overloaded, suspended or cut off.`;
    return { whole, acknowledged: false };
  }
  const alarm = alarms.findLast(({ acknowledged }) => !acknowledged) ?? alarms.at(-1);
  if (!alarm) return undefined;
  const { timecode, source, text, count, over, acknowledged } = alarm;
  const notes = [
    over && 'over now',
    count > 1 && `${count} times`,
    alarms.length > 1 && `${alarms.length - 1} more in the log`,
  ].filter(Boolean);
  const whole = `${timecode ?? ''} ${source}: ${text}${notes.length > 0 ? ` (${notes.join(', ')})` : ''}`;
  return { whole, acknowledged };
}

export function paintAlarm(model: ConsoleModel, { width, height }: Size): Line[] {
  const alarm = alarmOf(model);
  if (!alarm) return [];
  const { whole, acknowledged } = alarm;
  return inRows(whole, { width: width - 2, height }).map((line, row) => [
    [`${row === 0 ? '▲' : ' '} ${line}`, acknowledged ? WARNING : DANGER],
  ]);
}

/** A message's remedy comes last, so a long one gets more rows instead of being cut. */
export function footerRows({ message, question, size }: ConsoleModel): number {
  if (question?.kind === 'text') return 1;
  const text = question
    ? `${question.label} ${question.kind === 'confirm' ? 'y yes' : GO_ON}`
    : message?.text;
  return text ? Math.min(MAX_MESSAGE_ROWS, wrapped(text, size.width - 2).length) : 1;
}

/** Returns as many rows as there are, the last with all that is left. */
function inRows(text: string, { width, height }: Size): string[] {
  const lines = wrapped(text, width);
  return lines
    .slice(0, height)
    .map((line, row) => (row === height - 1 ? column(lines.slice(row).join(' '), width).trimEnd() : line));
}

/** A line that is too long scrolls, so that the cursor and some of what follows it stay in view. */
function promptLine(label: string, { before, after }: LineEditor, width: number): Line {
  const title = `${column(label, Math.max(4, width - MIN_ANSWER_CELLS)).trimEnd()}: `;
  const room = Math.max(2, width - widthOf([title]));
  const [under = ' ', ...rest] = Array.from(cellsOf(after));
  const ahead = Math.min(widthOf([under]) + rest.length, Math.ceil(room / 3));
  const shown = Array.from(cellsOf(before)).slice(ahead - room);
  return [[title, BOLD], shown.join(''), [under, SELECTED], rest.join('')];
}

export function paintFooter(model: ConsoleModel, { width, height }: Size): Line[] {
  const { question, message } = model;
  if (question?.kind === 'confirm') {
    const rows = inRows(`${question.label} y yes`, { width, height });
    const last = column((rows.pop() ?? '').replace(/ ?y yes$/, ''), width - 6).trimEnd();
    return [
      ...rows.map((row): Line => [[row, WARNING]]),
      fitted([[[last, WARNING], ' ', ['y', ACCENT], ' yes'], [['any other key: no', DIM]]], width),
    ];
  }
  if (question?.kind === 'refused')
    return inRows(`${question.label} ${GO_ON}`, { width, height }).map((line) => [[line, WARNING]]);
  if (question) return [promptLine(question.label, question.line, width)];
  if (message)
    return inRows(message.text, { width, height }).map((line) => [[line, message.failed ? WARNING : BOLD]]);

  return [hintLine(model, width)];
}

/** The keys for a take and an alarm come first, and the key that leads to all the others is never dropped. */
function hintLine(model: ConsoleModel, width: number): Line {
  const usable = model.bindings.filter(
    (binding) => !model.whyNot(binding) && model.bindingOf(binding.keys[0]!) === binding,
  );
  const hints = usable
    .sort((a, b) => Number(b.urgent ?? false) - Number(a.urgent ?? false))
    .flatMap(({ keys, hint, hintKeys }): Line[] => {
      const word = typeof hint === 'function' ? hint(model) : hint;
      const shown = keys.length === 2 && !keys[1]!.includes('+') ? keys : keys.slice(0, 1);
      return word ? [[[hintKeys ?? shown.map(keyLabel).join(' '), ACCENT], ` ${word}`]] : [];
    });
  const last = hints.pop() ?? [];
  return fitted([hints.length > 0 && fitted(hints, width - widthOf(last) - 2), last], width);
}
