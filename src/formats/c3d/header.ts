import { SiempreError } from '../../support/errors.js';
import type { MotionEvent } from '../../motion/model.js';
import { beforeNul, readBytes, viewOf, type ByteSource } from '../bytes.js';
import { decodeText } from '../text/decode.js';
import { NumberView, type Processor } from './numbers.js';

export const BLOCK = 512;
export const WORD_MAX = 0xffff;
export const KEY = 0x50;
export const INTEL = 84;

const PROCESSORS: readonly Processor[] = ['intel', 'dec', 'sgi'];
const FOUR_CHARACTER_LABELS = 12345;
const MAX_HEADER_EVENTS = 18;
const MAX_LEADING_ZEROS = 8 * BLOCK;

const AT = {
  points: 2,
  analogValues: 4,
  firstFrame: 6,
  lastFrame: 8,
  longestGap: 10,
  scale: 12,
  dataBlock: 16,
  analogSamples: 18,
  rate: 20,
  eventKey: 298,
  eventCount: 300,
  eventTimes: 304,
  eventFlags: 376,
  eventLabels: 396,
};

export interface HeaderEvent extends MotionEvent {
  /** The flag tells a viewer whether to show the event. */
  readonly flag: number;
  readonly storedLabel: Uint8Array;
}

interface HeaderFields {
  readonly points: number;
  /** A frame holds `analogValues` for all channels together, and `analogSamples` for each. */
  readonly analogValues: number;
  readonly analogSamples: number;
  readonly firstFrame: number;
  readonly lastFrame: number;
  /** The scale is negative where frames hold floats. */
  readonly scale: number;
  readonly dataBlock: number;
  readonly rate: number;
  /** The longest gap that was filled had this many frames. */
  readonly longestGap: number;
  readonly events: readonly HeaderEvent[];
}

export interface Header extends HeaderFields {
  readonly processor: Processor;
  readonly parameterBlock: number;
}

/** Blocks count from 1. */
export function blockStart(block: number): number {
  return (block - 1) * BLOCK;
}

export function refusal(source: ByteSource, cause: string, remedy = 'Export it again.'): SiempreError {
  return new SiempreError(`Cannot read ${source.name} as C3D: ${cause}.`, remedy);
}

/** Text is padded with blanks or NULs, and may have leftovers after a NUL. */
export function storedText(bytes: Uint8Array): string {
  return decodeText(beforeNul(bytes)).trim();
}

/** Some files have zeros before the header, and count their blocks from after them. */
export function withoutLeadingZeros(source: ByteSource): ByteSource {
  const skipped = readBytes(source, 0, MAX_LEADING_ZEROS).findIndex((byte) => byte !== 0);
  if (skipped <= 0) return source;
  return {
    name: source.name,
    size: source.size - skipped,
    read: (position, into) => source.read(position + skipped, into),
  };
}

export function isC3d(source: ByteSource): boolean {
  const bytes = readBytes(withoutLeadingZeros(source), 0, BLOCK);
  // Text may have a P in second place, but has no NUL.
  return bytes[1] === KEY && bytes.includes(0);
}

function processorOf(source: ByteSource, bytes: Uint8Array, offset: number, warnings: string[]): Processor {
  const [code] = readBytes(source, offset, 1);
  if (code === undefined) throw refusal(source, `it ends at byte ${source.size}, before its parameters`);
  const named = PROCESSORS[code - INTEL];
  if (named) return named;
  const likely = PROCESSORS.find((processor) => {
    const rate = new NumberView(bytes, processor).float(AT.rate);
    return rate >= 1 && rate <= 100_000;
  });
  const fault = `byte ${offset} is ${code}, where 84, 85 or 86 should name the number format`;
  if (!likely) throw refusal(source, fault);
  warnings.push(`The frame rate reads as ${likely.toUpperCase()}, which is used: ${fault}.`);
  return likely;
}

function readEvents(view: NumberView): HeaderEvent[] {
  const count = view.uint16(AT.eventCount);
  const width = view.uint16(AT.eventKey) === FOUR_CHARACTER_LABELS ? 4 : 2;
  return Array.from({ length: count <= MAX_HEADER_EVENTS ? count : 0 }, (_, index) => {
    const storedLabel = view.bytes.subarray(AT.eventLabels + index * width).subarray(0, width);
    const seconds = view.float(AT.eventTimes + 4 * index);
    return {
      label: storedText(storedLabel),
      seconds,
      storedLabel,
      flag: view.bytes[AT.eventFlags + index] ?? 0,
    };
  });
}

export function readHeader(source: ByteSource, warnings: string[]): Header {
  const bytes = readBytes(source, 0, BLOCK);
  const [parameterBlock = 0, key] = bytes;
  if (key === undefined) throw refusal(source, 'it is empty');
  if (key !== KEY) throw refusal(source, `byte 1 is ${key}, not ${KEY}`, 'Check that it is a C3D file.');
  if (parameterBlock < 2) throw refusal(source, 'it is a parameter template, with no header or frames');
  const processor = processorOf(source, bytes, blockStart(parameterBlock) + 3, warnings);
  const view = new NumberView(bytes, processor);
  return {
    processor,
    parameterBlock,
    points: view.uint16(AT.points),
    analogValues: view.uint16(AT.analogValues),
    analogSamples: view.uint16(AT.analogSamples),
    firstFrame: view.uint16(AT.firstFrame),
    lastFrame: view.uint16(AT.lastFrame),
    longestGap: view.uint16(AT.longestGap),
    scale: view.float(AT.scale),
    dataBlock: view.uint16(AT.dataBlock),
    rate: view.float(AT.rate),
    events: readEvents(view),
  };
}

/** Builds an Intel header, which puts the parameters in the next block. */
export function headerBlock(fields: HeaderFields): Uint8Array {
  const bytes = new Uint8Array(BLOCK);
  const view = viewOf(bytes);
  bytes.set([2, KEY]);
  for (const name of [
    'points',
    'analogValues',
    'analogSamples',
    'firstFrame',
    'lastFrame',
    'longestGap',
    'dataBlock',
  ] as const) {
    view.setUint16(AT[name], fields[name], true);
  }
  view.setFloat32(AT.scale, fields.scale, true);
  view.setFloat32(AT.rate, fields.rate, true);
  view.setUint16(AT.eventKey, FOUR_CHARACTER_LABELS, true);
  view.setUint16(AT.eventCount, fields.events.length, true);
  fields.events.forEach(({ seconds, flag, storedLabel }, index) => {
    view.setFloat32(AT.eventTimes + 4 * index, seconds, true);
    bytes[AT.eventFlags + index] = flag;
    bytes.set(storedLabel, AT.eventLabels + 4 * index);
  });
  return bytes;
}
