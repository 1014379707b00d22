/** Samples keep their values as bytes, so that 64-bit integers and texts in any encoding pass through unchanged. */
import { concatBytes, viewOf } from '../bytes.js';

/** A text has no fixed size. */
export const VALUE_BYTES = {
  float32: 4,
  double64: 8,
  int8: 1,
  int16: 2,
  int32: 4,
  int64: 8,
  string: 0,
} as const;

export type ValueFormat = keyof typeof VALUE_BYTES;
export type NumberFormat = Exclude<ValueFormat, 'string'>;

export interface SampleShape {
  readonly format: ValueFormat;
  readonly channelCount: number;
}

export interface Samples {
  /** Each sample has a stamp, in seconds on its sender's clock. */
  readonly stamps: Float64Array;
  /** These are all channels of the first sample, then of the next, as XDF stores them. */
  readonly values: Uint8Array;
}

/** XDF writes a length as one byte that gives its width, and then the number. */
export function countedNumber(value: number): Uint8Array {
  if (value < 256) return Uint8Array.of(1, value);
  const bytes = new Uint8Array(9);
  bytes[0] = value < 2 ** 32 ? 4 : 8;
  viewOf(bytes).setBigUint64(1, BigInt(value), true);
  return bytes.subarray(0, 1 + bytes[0]);
}

export function unsignedAt(bytes: Uint8Array, at: number, width: number): number {
  let value = 0;
  for (let place = width - 1; place >= 0; place--) value = value * 256 + bytes[at + place]!;
  return value;
}

const textEnd = (values: Uint8Array, at: number): number =>
  at + 1 + values[at]! + unsignedAt(values, at + 1, values[at]!);

/** Returns where the sample that begins at `at` ends. */
export function sampleEnd({ format, channelCount }: SampleShape, values: Uint8Array, at: number): number {
  if (format !== 'string') return at + channelCount * VALUE_BYTES[format];
  let end = at;
  for (let channel = 0; channel < channelCount; channel++) end = textEnd(values, end);
  return end;
}

/** Returns the samples from `from` up to `to`, without copying them. */
export function sliceSamples(
  shape: SampleShape,
  { stamps, values }: Samples,
  from: number,
  to: number,
): Samples {
  let start = 0;
  for (let sample = 0; sample < from; sample++) start = sampleEnd(shape, values, start);
  let end = start;
  for (let sample = from; sample < Math.min(to, stamps.length); sample++) end = sampleEnd(shape, values, end);
  return { stamps: stamps.subarray(from, to), values: values.subarray(start, end) };
}

const GETTERS: Record<NumberFormat, (view: DataView, index: number) => number> = {
  float32: (view, index) => view.getFloat32(4 * index, true),
  double64: (view, index) => view.getFloat64(8 * index, true),
  int8: (view, index) => view.getInt8(index),
  int16: (view, index) => view.getInt16(2 * index, true),
  int32: (view, index) => view.getInt32(4 * index, true),
  int64: (view, index) => Number(view.getBigInt64(8 * index, true)),
};

/** Returns a function that gives the value at `sample * channelCount + channel`. Integers past 2⁵³ are rounded. */
export function numberReader(format: NumberFormat, values: Uint8Array): (index: number) => number {
  const [view, get] = [viewOf(values), GETTERS[format]];
  return (index) => get(view, index);
}

const decoder = new TextDecoder();

/** Returns every value as text, with all its digits. */
export function valueTexts(format: ValueFormat, values: Uint8Array): string[] {
  if (format === 'string') {
    const texts: string[] = [];
    for (let at = 0; at < values.length; at = textEnd(values, at))
      texts.push(decoder.decode(values.subarray(at + 1 + values[at]!, textEnd(values, at))));
    return texts;
  }
  const view = viewOf(values);
  return Array.from({ length: values.length / VALUE_BYTES[format] }, (_, index) => {
    if (format === 'int64') return String(view.getBigInt64(8 * index, true));
    const value = GETTERS[format](view, index);
    return String(format === 'float32' ? shortestFloat32(value) : value);
  });
}

function shortestFloat32(value: number): number {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value;
}

export function packNumbers(format: NumberFormat, numbers: ArrayLike<number>): Uint8Array {
  const arrays = {
    float32: Float32Array,
    double64: Float64Array,
    int8: Int8Array,
    int16: Int16Array,
    int32: Int32Array,
  };
  const packed =
    format === 'int64' ? BigInt64Array.from(Array.from(numbers), BigInt) : new arrays[format](numbers);
  return new Uint8Array(packed.buffer);
}

export function packTexts(texts: readonly string[]): Uint8Array {
  const encoded = texts.map((text) => new TextEncoder().encode(text));
  return concatBytes(encoded.flatMap((bytes) => [countedNumber(bytes.length), bytes]));
}
