/** Joins what the PCs of one performance say of it, and chooses performances by that. */
import { SiempreError, UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { fieldNamesIn, valueOf } from './fields.js';
import type { Manifest } from './manifest.js';

type Described = Pick<Manifest, 'engine' | 'rating' | 'fields' | 'corrected'>;

export interface Choice {
  /** Only takes that are rated good are chosen. */
  readonly good?: boolean | undefined;
  /** Each pair is a field and a value. Every field must match, and one that is repeated may have any of its values. */
  readonly where?: readonly (readonly [string, string])[] | undefined;
}

export function ratingOf(takes: readonly Described[]): Manifest['rating'] {
  const ratings = takes.map(({ rating }) => rating);
  return ratings.includes('bad') ? 'bad' : (ratings.find(Boolean) ?? null);
}

/** A PC may have missed a correction, so only those that have the latest one count. */
function valuesOf(takes: readonly Described[], name: string): string[] {
  const latest = takes
    .map(({ corrected }) => valueOf(corrected, name))
    .sort()
    .at(-1);
  const informed = takes.filter(({ corrected }) => valueOf(corrected, name) === latest);
  return [...new Set(informed.map(({ fields }) => valueOf(fields, name)))].filter(Boolean);
}

/** Where PCs differ on a field and nothing says which is right, it holds all their values. */
export function joinedFields(takes: readonly Described[]): Pick<Manifest, 'fields'> & { warnings: string[] } {
  const names = fieldNamesIn(takes);
  const joined = (name: string): string => valuesOf(takes, name).join(' | ');
  const warnings = names.flatMap((name) => {
    const stating = takes.filter(({ fields }) => valueOf(fields, name));
    if (stating.every(({ fields }) => valueOf(fields, name) === joined(name))) return [];
    const said = stating.map(({ engine, fields }) => `${quoted(valueOf(fields, name))} on ${engine}`);
    return `The field ${name} is ${said.join(' and ')}. It is given as ${quoted(joined(name))}.`;
  });
  const fields = Object.fromEntries(names.map((name) => [name, joined(name)]));
  return { fields: names.length > 0 ? fields : undefined, warnings };
}

export function isChosen(takes: readonly Described[], { good, where = [] }: Choice): boolean {
  const has = (name: string, value: string): boolean =>
    value === '' ? valuesOf(takes, name).length === 0 : valuesOf(takes, name).includes(value);
  return (
    (!good || ratingOf(takes) === 'good') &&
    where.every(([field]) => where.some(([name, value]) => name === field && has(name, value)))
  );
}

/** Gives a warning for each value that no take has, which may be mistyped. It throws for a field that none has. */
export function checkChoice(takes: readonly Described[], { where = [] }: Choice): string[] {
  const names = fieldNamesIn(takes);
  return where.flatMap(([name, value]) => {
    if (!names.includes(name))
      throw new UsageError(
        `No take has a field ${quoted(name)}.`,
        names.length > 0
          ? `Name one of: ${names.join(', ')}.`
          : 'Fields are named under [study] in the session.',
      );
    const values = [...new Set(takes.map(({ fields }) => valueOf(fields, name)))].filter(Boolean);
    if (value === '' || values.includes(value)) return [];
    return `No take has ${quoted(value)} as its ${name}, which is one of: ${values.join(', ')}.`;
  });
}

export function nothingChosen(place: string, warnings: readonly string[]): SiempreError {
  return new SiempreError(
    [`None of the takes in ${place} is chosen.`, ...warnings].join(' '),
    'Check --good and --where. "siempre report" lists the ratings and fields.',
  );
}
