/** Writes the parameter section, in Intel's number format. */
import { SiempreError } from '../../support/errors.js';
import { BLOCK, INTEL, KEY, WORD_MAX } from './header.js';
import { type Caption, type Captions, type Groups, TYPES, type Value } from './parameters.js';

/** A full list of such labels is the most that a signed link can step over. */
export const MAX_LABEL_BYTES = 128;
const LONGEST_LIST = 255;
const MAX_BLOCKS = 255;
const MAX_GROUPS = 127;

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

function record(id: number, key: string, content: readonly number[], caption: Caption | undefined): number[] {
  const { name = encoder.encode(key), description = [], isLocked = false } = caption ?? {};
  const link = content.length + description.length + 3;
  const start = [isLocked ? -name.length : name.length, id, ...name, link & 0xff, link >> 8];
  return [...start, ...content, description.length, ...description];
}

function recordsOf(groups: Groups, captions: Captions | undefined): number[][] {
  return Object.entries(groups).flatMap(([group, members], index) => [
    record(-index - 1, group, [], captions?.get(group)),
    ...Object.entries(members).map(([name, { type, dimensions, data }]) =>
      record(
        index + 1,
        name,
        [type, dimensions.length, ...dimensions, ...data],
        captions?.get(`${group}:${name}`),
      ),
    ),
  ]);
}

/** Four bytes lead the section, and a record of no name, id or link ends it. */
function blocksFor(records: readonly number[][]): number {
  return Math.ceil(records.reduce((sum, { length }) => sum + length, 8) / BLOCK);
}

/** It leaves a block to spare, for text whose length depends on the frames. */
export function fitsSection(groups: Groups, captions: Captions): boolean {
  const records = recordsOf(groups, captions);
  const canBeLinked = records.every(({ length }) => length <= WORD_MAX);
  return canBeLinked && Object.keys(groups).length <= MAX_GROUPS && blocksFor(records) < MAX_BLOCKS;
}

export function parameterSection(groups: Groups, captions?: Captions): Uint8Array {
  const records = recordsOf(groups, captions);
  const content = records.flat();
  const blocks = blocksFor(records);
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
