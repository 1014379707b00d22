/** A study's fields say who and what a take holds, such as its participant and its piece. */
import { printable, quoted } from '../support/text.js';
import type { Manifest } from './manifest.js';

/** A field without a value holds an empty text. */
export type Fields = Readonly<Record<string, string>>;
export type FieldsOfTake = Pick<Manifest, 'fields' | 'corrected' | 'marks'>;

export const MAX_FIELDS = 16;
export const LONGEST_VALUE = 200;
export const FIELD_NAME = /^\p{L}[\p{L}\p{M}\p{N}_ -]{0,39}$/u;

/** A field may have a name that every object answers to, such as `constructor`. */
export function valueOf(fields: Fields | undefined, name: string): string {
  return fields && Object.hasOwn(fields, name) ? fields[name]! : '';
}

/** Gives exactly the named fields, in that order. */
export function fieldsNamed(names: readonly string[], fields: Fields | undefined): Fields {
  return Object.fromEntries(names.map((name) => [name, valueOf(fields, name)]));
}

/** Values that look the same are the same, whichever program or keyboard they came from. */
export function tidyValue(text: string): string {
  return printable(text)
    .replace(/[\s\u200b]+/g, ' ')
    .trim()
    .normalize();
}

export function fieldNamesIn(takes: readonly { readonly fields?: Fields | undefined }[]): string[] {
  return [...new Set(takes.flatMap(({ fields = {} }) => Object.keys(fields)))];
}

export function fieldsText(fields: Fields): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name} ${value === '' ? '?' : value}`)
    .join(', ');
}

/**
 * Corrects fields, and adds a note of each old value, which the take's name and files still have. A correction from
 * before the latest one of its field changes nothing, so the orders of a rig may come late or twice.
 */
export function withCorrection<Take extends FieldsOfTake>(take: Take, given: Fields, when: Date): Take {
  return Object.entries(given).reduce((before, [name, value]) => {
    const old = valueOf(before.fields, name);
    const latest = Date.parse(valueOf(before.corrected, name)) || 0;
    if (when.getTime() <= latest) return before;
    const corrected = { ...before.corrected, [name]: when.toISOString() };
    if (value === old) return { ...before, corrected };
    const label = `Corrected ${name} from ${quoted(old, LONGEST_VALUE)} to ${quoted(value, LONGEST_VALUE)}. Names and WAV files are as recorded.`;
    return {
      ...before,
      fields: { ...before.fields, [name]: value },
      corrected,
      marks: [...before.marks, { kind: 'note', label, seconds: null, timecode: null }],
    };
  }, take);
}

/** Gives a time for a new correction, which is after all earlier ones even if the clock was set back. */
export function timeOfCorrection({ corrected = {} }: FieldsOfTake, now: Date): Date {
  return new Date(
    Math.max(now.getTime(), ...Object.values(corrected).map((at) => (Date.parse(at) || 0) + 1)),
  );
}

/** Gives the fields of two copies of a take, each from the copy in which it was corrected last. */
export function latestFields(one: Manifest, other: Manifest): Pick<Manifest, 'fields' | 'corrected'> {
  const later = Object.entries(other.corrected ?? {}).filter(
    ([name, at]) => at > valueOf(one.corrected, name),
  );
  if (later.length === 0) return { fields: one.fields, corrected: one.corrected };
  return {
    fields: {
      ...one.fields,
      ...Object.fromEntries(later.map(([name]) => [name, valueOf(other.fields, name)])),
    },
    corrected: { ...one.corrected, ...Object.fromEntries(later) },
  };
}
