import type { Answers } from '../engine/control/commands.js';
import type { StudyStatus } from '../engine/control/study-view.js';
import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { FIELD_NAME, fieldsText, LONGEST_VALUE, type Fields } from '../take/fields.js';
import { print, printTable } from './output.js';

export const SET_OPTION = [
  '--set <KEY=VALUE>',
  "set a study's field for this take and later ones; may be repeated",
  (pair: string, earlier: string[] = []): string[] => [...earlier, pair],
] as const;

export function parsePairs(pairs: readonly string[]): Fields {
  const remedy = 'Write it as participant=P01, and in quotes if it has a space.';
  if (pairs.length === 0) throw new UsageError('There is no KEY=VALUE to set.', remedy);
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, key = '', value = ''] = /^\s*(.*?)\s*=(.*)$/s.exec(pair) ?? [];
      if (!FIELD_NAME.test(key)) throw new UsageError(`${quoted(pair)} is not KEY=VALUE.`, remedy);
      if (value.length <= LONGEST_VALUE) return [key, value];
      throw new UsageError(`The value of ${key} has more than ${LONGEST_VALUE} characters.`, 'Shorten it.');
    }),
  );
}

export function nextText({ next, plan }: StudyStatus): string {
  const place =
    plan && `${plan.row === null ? 'no row' : `row ${plan.row}`}; ${plan.done} of ${plan.rows} done`;
  return fieldsText(next) + (place ? ` (${place})` : '');
}

export function printPlan(answer: Answers['plan']): void {
  printTable([
    ['Row', ...Object.keys(answer.next), 'Take'],
    ...answer.rows.map(({ fields, take, rejected }, index) => [
      String(index + 1),
      ...Object.values(fields),
      take ?? (rejected.length > 0 ? `again, after ${rejected.join(', ')}` : '-'),
    ]),
  ]);
  print(`Next: ${nextText(answer)}`);
}
