/** These are the kinds of value that a session file holds. A message continues the sentence "KEY …". */
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { closest } from 'fastest-levenshtein';
import { z } from 'zod';
import { messageOf } from '../../support/errors.js';
import { nameFault } from '../../support/file-name.js';
import { printable, quoted } from '../../support/text.js';
import { parseFileDevice } from '../simulation/simulated-lab.js';
import { MAX_CHANNELS } from './limits.js';

/** Makes a table that refuses unknown keys, and offers the nearest known one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `is not a known key. Did you mean "${closest((issue.keys[0] ?? '').toLowerCase(), Object.keys(shape))}"?`
        : 'must be a section. Write its name in single brackets, with its keys below.',
  });
}

export function sections<Entry extends z.ZodType>(entry: Entry): z.ZodDefault<z.ZodArray<Entry>> {
  return z
    .array(entry, 'can occur several times. Write its name in double brackets, such as [[audio]].')
    .max(64, 'occurs more than 64 times. Split the session over several engines.')
    .default([]);
}

const expecting = (what: string) => (issue: { input?: unknown }) =>
  issue.input === undefined ? `is missing. Add it, as ${what}.` : `must be ${what}.`;

export const text = z
  .string({ error: expecting('text in quotes') })
  .min(1, 'must not be empty.')
  .max(1000, 'is longer than 1000 characters.');

export const flag = z.boolean('must be true or false, without quotes.');

export function number(least: number, most: number): z.ZodNumber {
  const error = expecting(`a number from ${least} to ${most}, without quotes`);
  return z.number({ error }).min(least, { error }).max(most, { error });
}

export function integer(least: number, most: number): z.ZodNumber {
  return number(least, most).int('must be a whole number.');
}

export function list<Item extends z.ZodType>(item: Item, most = MAX_CHANNELS): z.ZodArray<Item> {
  return z
    .array(item, { error: expecting('a list in brackets') })
    .min(1, 'must not be empty.')
    .max(most, `must not list more than ${most}.`);
}

export function oneOf<const Words extends readonly [string, ...string[]]>(
  words: Words,
): z.ZodType<Words[number]> {
  const spelled = (value: unknown): unknown =>
    typeof value === 'string'
      ? (words.find((word) => word.toLowerCase() === value.trim().toLowerCase()) ?? value)
      : value;
  return z.preprocess(
    spelled,
    z.enum(words, { error: expecting(`one of ${words.map((word) => `"${word}"`).join(', ')}`) }),
  );
}

/** Reads text, or a bare number, with one of our parsers. */
export function parsed<Value>(parse: (text: string) => Value): z.ZodType<Value> {
  return z
    .union([z.string(), z.number()], { error: expecting('text in quotes') })
    .transform((value, context) => {
      try {
        return parse(String(value));
      } catch (error) {
        context.addIssue({ code: 'custom', message: `is wrong. ${messageOf(error)}` });
        return z.NEVER;
      }
    });
}

/** Keeps the text as it is, once `check` has not thrown. */
export function checked(schema: z.ZodType<string>, check: (value: string) => unknown): z.ZodType<string> {
  return schema.superRefine((value, context) => {
    try {
      check(value);
    } catch (error) {
      context.addIssue({ code: 'custom', message: `is wrong. ${messageOf(error)}` });
    }
  });
}

/** A name must be fit to name a file or folder. */
export const name = text.superRefine((value, context) => {
  const fault = nameFault(value);
  if (fault) context.addIssue({ code: 'custom', message: `${quoted(value)} ${fault}. Choose another.` });
});

/** Channels count from 1. */
export const channel = integer(1, MAX_CHANNELS);

export const channels = list(channel).refine(
  (all) => new Set(all).size === all.length,
  'lists a channel twice.',
);

export const sampleRate = integer(8000, 768_000);

/** An input arrives this many milliseconds later than its driver says. */
export const offset = number(-2000, 2000).default(0);

function resolveIn(folder: string, path: string): string {
  return resolve(folder, path.replace(/^~(?=\/|$)/, homedir));
}

/** A path is relative to the session file's folder. */
export function path(folder: string): z.ZodType<string> {
  return text.transform((value) => resolveIn(folder, value));
}

/** Reads a device's name or URL, and makes the path of a `file:` absolute. */
export function device(folder: string): z.ZodType<string> {
  return text.transform((value) => {
    const file = parseFileDevice(value);
    return file === undefined ? value : `file:${resolveIn(folder, file)}`;
  });
}

/** Writes a device's or a user's text as a TOML string. */
export const tomlText = (value: string): string => JSON.stringify(printable(value));
