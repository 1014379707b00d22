import { keyLabel } from '../keys.js';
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

/** The newest alarm that nobody has acknowledged, or else the newest that still holds. */
export function paintAlarm({ snapshot: { alarms } }: ConsoleModel, { width, height }: Size): Line[] {
  const alarm = alarms.findLast(({ acknowledged }) => !acknowledged) ?? alarms.at(-1);
  if (!alarm) return [];
  const { timecode, source, text, count, over, acknowledged } = alarm;
  const notes = [
    over && 'over now',
    count > 1 && `${count} times`,
    alarms.length > 1 && `${alarms.length - 1} more in the log`,
  ].filter(Boolean);
  const whole = `${timecode ?? ''} ${source}: ${text}${notes.length > 0 ? ` (${notes.join(', ')})` : ''}`;
  const lines = wrapped(whole, width - 2);
  return lines.slice(0, height).map((line, row) => {
    const shown = row === height - 1 ? column(lines.slice(row).join(' '), width - 2).trimEnd() : line;
    return [[`${row === 0 ? '▲' : ' '} ${shown}`, acknowledged ? WARNING : DANGER]];
  });
}

/** A question, a message, or the keys that are of use now. */
export function paintFooter(model: ConsoleModel, { width }: Size): Line[] {
  const { question, message } = model;
  if (question?.kind === 'confirm')
    return [
      fitted([[[question.label, WARNING], ' ', ['y', ACCENT], ' yes'], [['any other key: no', DIM]]], width),
    ];
  if (question) {
    const room = Math.max(1, width - question.label.length - 3);
    return [
      [
        [`${question.label}: `, BOLD],
        Array.from(cellsOf(question.text)).slice(-room).join(''),
        [' ', SELECTED],
      ],
    ];
  }
  if (message) return [[[column(message.text, width).trimEnd(), message.failed ? WARNING : BOLD]]];

  const taken = new Set<string>();
  const hints = model.bindings.flatMap((binding): Line[] => {
    const [key = ''] = binding.keys;
    if (model.whyNot(binding) || taken.has(key)) return [];
    taken.add(key);
    const word = typeof binding.hint === 'function' ? binding.hint(model) : binding.hint;
    const keys = binding.keys.length === 2 && !binding.keys[1]!.includes('+') ? binding.keys : [key];
    return word ? [[[keys.map(keyLabel).join(' '), ACCENT], ` ${word}`]] : [];
  });
  // The last hint leads to all the others, so it is the one that is never dropped.
  const last = hints.pop() ?? [];
  return [fitted([hints.length > 0 && fitted(hints, width - widthOf(last) - 2), last], width)];
}
