/** Writes the parameter section, in Intel's number format. */
import { SiempreError } from '../../support/errors.js';
import { BLOCK, INTEL, KEY } from './header.js';
import { TYPES } from './parameters.js';

export interface Value {
  readonly type: number;
  readonly dimensions: readonly number[];
  readonly data: Uint8Array;
}

export type Groups = Record<string, Record<string, Value>>;

/** A full list of such labels is the most that a signed link can step over. */
export const MAX_LABEL_BYTES = 128;
const LONGEST_LIST = 255;
const MAX_BLOCKS = 255;

const encoder = new TextEncoder();

function numeric(type: number, List: Int8ArrayConstructor | Int16ArrayConstructor | Float32ArrayConstructor) {
  return (values: number | readonly number[], dimensions?: readonly number[]): Value => ({
    type,
    dimensions: dimensions ?? (typeof values === 'number' ? [] : [values.length]),
    data: new Uint8Array(new List([values].flat()).buffer),
  });
}

export const bytes = numeric(TYPES.byte, Int8Array);
export const int16s = numeric(TYPES.int16, Int16Array);
export const floats = numeric(TYPES.float, Float32Array);

/** Encodes a label as UTF-8, cut between characters to the limit. A NUL would end it early. */
function labelBytes(label: string): Uint8Array {
  const data = new Uint8Array(MAX_LABEL_BYTES);
  return data.subarray(0, encoder.encodeInto(label.replaceAll('\0', ' '), data).written);
}

export function isTooLong(label: string): boolean {
  return encoder.encode(label).length > MAX_LABEL_BYTES;
}

export function texts(labels: readonly string[]): Value {
  const rows = labels.map(labelBytes);
  const width = Math.max(1, ...rows.map((row) => row.length));
  const data = new Uint8Array(width * rows.length).fill(0x20);
  rows.forEach((row, index) => data.set(row, index * width));
  return { type: TYPES.text, dimensions: [width, rows.length], data };
}

export function text(value: string): Value {
  const { type, data } = texts([value]);
  return { type, dimensions: [data.length], data };
}

/** Returns a list of any length, as `NAME`, `NAME2` and so on. */
export function continued<T>(
  name: string,
  items: readonly T[],
  valueOf: (part: T[]) => Value,
): Record<string, Value> {
  const parts = Array.from(
    { length: Math.ceil(items.length / LONGEST_LIST) || 1 },
    (_, index) =>
      [
        index === 0 ? name : `${name}${index + 1}`,
        valueOf(items.slice(index * LONGEST_LIST, (index + 1) * LONGEST_LIST)),
      ] as const,
  );
  return Object.fromEntries(parts);
}

/** The description, which ends each record, is left empty. */
function record(id: number, name: string, content: readonly number[]): number[] {
  const link = content.length + 3;
  return [name.length, id, ...encoder.encode(name), link & 0xff, link >> 8, ...content, 0];
}

export function parameterSection(groups: Groups): Uint8Array {
  const records = Object.entries(groups).flatMap(([group, members], index) => [
    record(-index - 1, group, []),
    ...Object.entries(members).map(([name, { type, dimensions, data }]) =>
      record(index + 1, name, [type, dimensions.length, ...dimensions, ...data]),
    ),
  ]);
  const content = records.flat();
  // Four bytes lead the section, and a record of no name, id or link ends it.
  const blocks = Math.ceil((content.length + 8) / BLOCK);
  if (blocks > MAX_BLOCKS) {
    throw new SiempreError(
      `The labels and events take ${content.length} bytes, and C3D has room for ${MAX_BLOCKS * BLOCK}.`,
      'Use fewer or shorter ones, or write TSV.',
    );
  }
  const section = new Uint8Array(blocks * BLOCK);
  section.set([1, KEY, blocks, INTEL]);
  section.set(content, 4);
  return section;
}
