/** Reads the parameter section. Parameters go by names such as `POINT:USED`, in capitals. */
import { type ByteSource, readBytes } from '../bytes.js';
import { BLOCK, blockStart, type Header, storedText, WORD_MAX } from './header.js';
import { NumberView } from './numbers.js';

/** A type's code is its size in bytes, but for the sign. */
export const TYPES = { text: -1, byte: 1, int16: 2, float: 4 } as const;
/** The format allows 255 blocks, and some writers overrun that. */
const MAX_BYTES = 4_000_000;

/** The data is in Intel's number format. */
export interface Value {
  readonly type: number;
  readonly dimensions: readonly number[];
  readonly data: Uint8Array;
}

export type Groups = Record<string, Record<string, Value>>;

/** A group or parameter has these beside its value. The bytes are as stored, in whatever encoding. */
export interface Caption {
  readonly name: Uint8Array;
  readonly description: Uint8Array;
  readonly isLocked: boolean;
}

/** Captions go by names such as `POINT` and `POINT:USED`. */
export type Captions = ReadonlyMap<string, Caption>;

interface Parameter {
  readonly type: number;
  readonly dimensions: readonly number[];
  readonly start: number;
  readonly count: number;
}

interface StoredRecord {
  readonly name: string;
  /** A group has a negative id. */
  readonly id: number;
  readonly at: number;
  readonly linkAt: number;
  readonly descriptionAt: number;
  /** The record ends here by its own lengths. */
  readonly end: number;
  readonly parameter?: Parameter;
}

function recordAt(view: NumberView, at: number): StoredRecord | undefined {
  const { bytes } = view;
  if (at + 2 > bytes.length) return undefined;
  const id = view.int8(at + 1);
  const linkAt = at + 2 + Math.abs(view.int8(at));
  if (id === 0 || linkAt === at + 2 || linkAt + 2 > bytes.length || bytes[at + 2]! < 0x20) return undefined;
  const name = storedText(bytes.subarray(at + 2, linkAt)).toUpperCase();
  const afterDescription = (start: number): number => start + 1 + (bytes[start] ?? 0);
  if (id < 0) return { name, id, at, linkAt, descriptionAt: linkAt + 2, end: afterDescription(linkAt + 2) };

  if (linkAt + 4 > bytes.length) return undefined;
  const type = view.int8(linkAt + 2);
  const start = linkAt + 4 + bytes[linkAt + 3]!;
  const dimensions = [...bytes.subarray(linkAt + 4, start)];
  const size = Math.abs(type);
  let count = dimensions.reduce((product, length) => product * length, 1);
  // A single number may be given the dimension 0. The link shows that it is there.
  const linked = linkAt + view.uint16(linkAt);
  const hidesOne = afterDescription(start) !== linked && afterDescription(start + size) === linked;
  if (type > 0 && dimensions.length === 1 && count === 0 && hidesOne) count = 1;
  const descriptionAt = start + count * size;
  const end = afterDescription(descriptionAt);
  const isIntact = [1, 2, 4].includes(size) && type >= -1 && descriptionAt <= bytes.length;
  return {
    name,
    id,
    at,
    linkAt,
    descriptionAt,
    end,
    parameter: isIntact ? { type, dimensions, start, count } : undefined,
  };
}

/** The link is trusted over the lengths, unless its bytes are reversed or it leads nowhere. */
function nextOffset(view: NumberView, { linkAt, end }: StoredRecord): number | undefined {
  const link = view.uint16(linkAt);
  if (link === 0) return undefined;
  if (linkAt + (((link & 0xff) << 8) | (link >> 8)) === end) return end;
  const linked = linkAt + link;
  return recordAt(view, linked) || view.bytes[linked] === 0 || !recordAt(view, end) ? linked : end;
}

export class Parameters {
  private readonly byName = new Map<string, Parameter>();
  private readonly view: NumberView;
  private readonly records: StoredRecord[] = [];
  private readonly groupNames: ReadonlyMap<number, string>;

  constructor(source: ByteSource, header: Header, warnings: string[]) {
    // The section's own count of blocks is too often wrong to use.
    const start = blockStart(header.parameterBlock);
    const blocks = header.dataBlock > header.parameterBlock ? header.dataBlock - header.parameterBlock : 255;
    this.view = new NumberView(
      readBytes(source, start, Math.min(blocks * BLOCK, MAX_BYTES)),
      header.processor,
    );

    const { records } = this;
    let at: number | undefined = 4;
    while (at !== undefined && (this.view.bytes[at] ?? 0) !== 0) {
      const record = recordAt(this.view, at);
      if (!record)
        warnings.push(`The parameters are damaged at byte ${start + at}; any later ones were not read.`);
      else records.push(record);
      at = record && nextOffset(this.view, record);
    }
    this.groupNames = new Map(records.toReversed().map(({ id, name }) => [-id, name]));
    for (const { id, name, parameter } of records) {
      const fullName = `${this.groupNames.get(id) ?? ''}:${name}`;
      // Of repeated names, the first that has a value counts.
      if (parameter && !this.byName.get(fullName)?.count) this.byName.set(fullName, parameter);
    }
  }

  has(name: string): boolean {
    return this.byName.has(name);
  }

  dimensions(name: string): readonly number[] {
    return this.byName.get(name)?.dimensions ?? [];
  }

  /** Returns every number of a list, which goes on in `NAME2`, `NAME3` and so on. */
  numbers(name: string, sign: 'signed' | 'unsigned' = 'signed'): number[] {
    return this.continued(name).flatMap((parameter) => this.numbersOf(parameter, sign === 'signed'));
  }

  number(name: string, sign: 'signed' | 'unsigned' = 'signed'): number | undefined {
    const parameter = this.byName.get(name);
    const value = parameter && this.numbersOf(parameter, sign === 'signed')[0];
    return Number.isFinite(value) ? value : undefined;
  }

  /** Returns a whole number from 0 up, whatever type it is stored in. */
  count(name: string): number | undefined {
    const value = this.number(name, 'unsigned');
    return value !== undefined && value >= 0 && value < 2 ** 32 ? Math.round(value) : undefined;
  }

  texts(name: string): string[] {
    return this.continued(name).flatMap(({ type, dimensions, start, count }) => {
      if (type !== TYPES.text) return [];
      const [width = count, ...rest] = dimensions;
      // Rows of no width take no room, so the section's size does not bound their number.
      const rows = Math.min(
        width > 0 ? WORD_MAX : 255,
        rest.reduce((product, length) => product * length, 1),
      );
      return Array.from({ length: rows }, (_, row) =>
        storedText(this.view.bytes.subarray(start + row * width, start + (row + 1) * width)),
      );
    });
  }

  text(name: string): string {
    return this.texts(name)[0] ?? '';
  }

  /** Returns all that a copy needs. A repeated name is given as `NAME#1` and so on. */
  all(): { groups: Groups; captions: Captions } {
    const groups: Groups = {};
    const captions = new Map<string, Caption>();
    let room = this.view.bytes.length;
    this.records.forEach((record, index) => {
      const { id, name, parameter } = record;
      const group = id < 0 ? name : (this.groupNames.get(id) ?? `GROUP_${id}`);
      const members = (groups[group] ??= {});
      const caption = this.captionOf(record, this.records[index + 1]?.at ?? record.end);
      if (id < 0) captions.set(group, caption);
      // Damaged records can overlap, and so claim more than the section holds.
      if (!parameter || (room -= parameter.count) < 0) return;
      const counts = (this.byName.get(`${group}:${name}`) ?? parameter) === parameter;
      const key = counts ? name : `${name}#${index}`;
      members[key] = this.valueOf(parameter);
      captions.set(`${group}:${key}`, caption);
    });
    return { groups, captions };
  }

  private captionOf({ at, linkAt, descriptionAt, end }: StoredRecord, next: number): Caption {
    const { bytes } = this.view;
    // Some writers leave out the description's length, so that the next record stands in its place.
    const description = bytes.subarray(descriptionAt + 1, Math.min(end, next));
    return { name: bytes.subarray(at + 2, linkAt), description, isLocked: this.view.int8(at) < 0 };
  }

  private valueOf(parameter: Parameter): Value {
    const { type, start, count } = parameter;
    const dimensions = count > 0 && parameter.dimensions.includes(0) ? [] : parameter.dimensions;
    if (Math.abs(type) === 1)
      return { type, dimensions, data: this.view.bytes.subarray(start, start + count) };
    const List = type === TYPES.float ? Float32Array : Int16Array;
    return { type, dimensions, data: new Uint8Array(new List(this.numbersOf(parameter, true)).buffer) };
  }

  private continued(name: string): Parameter[] {
    const parts: Parameter[] = [];
    let values = 0;
    for (let part = this.byName.get(name); part; part = this.byName.get(`${name}${parts.length + 1}`)) {
      // Damaged records can overlap, and so claim more than the section holds.
      if ((values += part.count) > this.view.bytes.length) break;
      parts.push(part);
    }
    return parts;
  }

  private numbersOf({ type, start, count }: Parameter, signed: boolean): number[] {
    const { view } = this;
    return Array.from({ length: type === TYPES.text ? 0 : count }, (_, index) => {
      const at = start + index * type;
      if (type === TYPES.float) return view.float(at);
      if (type === TYPES.int16) return signed ? view.int16(at) : view.uint16(at);
      return signed ? view.int8(at) : view.bytes[at]!;
    });
  }
}
