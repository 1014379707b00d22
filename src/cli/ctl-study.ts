import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { FIELD_NAME, LONGEST_VALUE, type Fields } from '../take/fields.js';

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
