import osc from 'osc/src/osc.js';
import { SiempreError } from '../../support/errors.js';
import { viewOf } from '../bytes.js';

/** An int64 is a bigint, true and false are 1 and 0, a time tag is seconds, and nil or a blob is null. */
export type OscArgument = number | bigint | string | null;

export interface OscMessage {
  readonly address: string;
  /** Arrays are flattened. */
  readonly args: readonly OscArgument[];
  /** The bundle's time tag is in seconds since 1900. It is undefined outside a bundle, and for "immediately". */
  readonly timeTag: number | undefined;
}

interface TimeTag {
  readonly raw: readonly [seconds: number, fraction: number];
}
type Packet = { address: string; args: unknown[] } | { timeTag: TimeTag; packets: Packet[] };

const DEEPEST_BUNDLE = 16;
const [SLASH, COMMA, FLOAT, INTEGER] = Array.from('/,fi', (letter) => letter.charCodeAt(0));

function secondsOf({ raw: [seconds, fraction] }: TimeTag): number {
  return seconds + fraction / 2 ** 32;
}

function argumentOf(value: unknown): OscArgument {
  if (typeof value === 'number' || typeof value === 'string') return value;
  if (typeof value === 'boolean') return Number(value);
  if (typeof value !== 'object' || value === null) return null;
  if ('raw' in value) return secondsOf(value as TimeTag);
  if (!('high' in value && 'low' in value)) return null;
  return (BigInt(value.high as number) << 32n) + BigInt((value.low as number) >>> 0);
}

function collect(packet: Packet, timeTag: number | undefined, depth: number, into: OscMessage[]): void {
  if ('address' in packet) {
    const plain = packet.args.every((value) => typeof value === 'number');
    const args = plain ? (packet.args as number[]) : packet.args.flat(DEEPEST_BUNDLE).map(argumentOf);
    into.push({ address: packet.address, args, timeTag });
    return;
  }
  if (depth === DEEPEST_BUNDLE) throw new RangeError('Bundles nest too deeply.');
  const seconds = secondsOf(packet.timeTag);
  for (const inner of packet.packets) collect(inner, seconds > 1e-9 ? seconds : timeTag, depth + 1, into);
}

/**
 * Reads a lone message of 32-bit numbers with an ASCII address, as most sensors send a thousand times a second. It
 * gives undefined for anything else, which the osc package reads at several times the cost.
 */
function readNumbers(bytes: Uint8Array): OscMessage | undefined {
  if (bytes[0] !== SLASH) return undefined;
  let address = '';
  for (let at = 0; bytes[at] !== 0; at++) {
    if (!(bytes[at]! < 128)) return undefined;
    address += String.fromCharCode(bytes[at]!);
  }
  const comma = afterText(address.length);
  const count = bytes.indexOf(0, comma) - comma - 1;
  const first = afterText(comma + 1 + count);
  if (bytes[comma] !== COMMA || count < 0 || first + 4 * count !== bytes.length) return undefined;
  const view = viewOf(bytes);
  const args = new Array<number>(count);
  for (let index = 0; index < count; index++) {
    const type = bytes[comma + 1 + index];
    if (type !== FLOAT && type !== INTEGER) return undefined;
    args[index] = type === FLOAT ? view.getFloat32(first + 4 * index) : view.getInt32(first + 4 * index);
  }
  return { address, args, timeTag: undefined };
}

/** Text ends with a zero at `end`, and more zeros fill it up to a multiple of four bytes. */
function afterText(end: number): number {
  return (end + 4) & ~3;
}

/** Returns the messages of one datagram in their order, out of any bundles. Addresses may hold spaces, as QTM's do. */
export function readOsc(bytes: Uint8Array): OscMessage[] {
  const numbers = readNumbers(bytes);
  if (numbers) return [numbers];
  const messages: OscMessage[] = [];
  try {
    if (bytes.length % 4 !== 0) throw new RangeError('OSC comes in fours of bytes.');
    const packet = osc.readPacket(bytes, { metadata: false, unpackSingleArgs: false });
    collect(packet as Packet, undefined, 0, messages);
  } catch (cause) {
    throw new SiempreError('A packet is not valid OSC.', 'Check what sends it.', { cause });
  }
  return messages;
}
