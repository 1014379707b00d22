import { BODY_VALUES, type UnidentifiedMarker } from '../../motion/model.js';
import { readOsc, type OscArgument, type OscMessage } from '../osc/read.js';
import {
  MAX_ANALOG_CHANNELS,
  QTM_EVENTS,
  type QtmAnalog,
  type QtmFrame,
  type QtmItems,
  type QtmMessage,
} from './protocol.js';
import { checkFrame } from './read-frame.js';

type Arguments = readonly OscArgument[];

export const OSC_TEXTS = { answer: '/qtm/cmd_res', error: '/qtm/error', xml: '/qtm/xml' };

function numbersOf(args: Arguments, from: number, count: number): number[] {
  const values = args.slice(from, from + count);
  checkFrame(
    values.length === count && values.every((value) => typeof value === 'number'),
    'numbers are missing',
  );
  return values;
}

function readHeader(args: Arguments): QtmFrame {
  const [first] = args;
  // Before protocol 1.11 the timestamp was one int64.
  const isOld = typeof first === 'bigint';
  const [high = 0, low = 0] = isOld ? [] : numbersOf(args, 0, 2);
  const [word = 0, number = 0] = numbersOf(args, isOld ? 1 : 2, 2);
  const microseconds = isOld ? Number(first) : (high | 0) * 2 ** 32 + (low >>> 0);
  return { microseconds, word: word >>> 0, number: number >>> 0, unidentified: [], analog: [] };
}

/** `kind` is `3d` or `6d`. A client that asked for it both with and without residuals gets each item once. */
function readItems(messages: readonly OscMessage[], kind: string, width: number): QtmItems | undefined {
  for (const prefix of [`/qtm/${kind}_res/`, `/qtm/${kind}/`]) {
    const found = messages.filter(({ address }) => address.startsWith(prefix));
    if (found.length === 0) continue;
    const values = new Float64Array(found.length * width).fill(NaN);
    const residuals = new Float64Array(found.length).fill(NaN);
    found.forEach(({ args }, item) => {
      const numbers = numbersOf(args, 0, width);
      if (!Number.isFinite(numbers[0]! + numbers[1]! + numbers[2]!)) return;
      values.set(numbers, item * width);
      const residual = args[width];
      if (typeof residual === 'number') residuals[item] = residual;
    });
    return { values, residuals, names: found.map(({ address }) => address.slice(prefix.length)) };
  }
  return undefined;
}

function readUnidentified(args: Arguments, width: number): UnidentifiedMarker[] {
  const [count = 0] = numbersOf(args, 0, 1);
  checkFrame(count >= 0 && 1 + count * width <= args.length, `it claims ${count} markers`);
  return Array.from({ length: count }, (_, item) => {
    const [x = NaN, y = NaN, z = NaN, id = 0] = numbersOf(args, 1 + item * width, 4);
    return { id: id >>> 0, position: [x, y, z] };
  });
}

function readAnalog(args: Arguments): QtmAnalog[] {
  const devices: QtmAnalog[] = [];
  for (let [left = 0] = numbersOf(args, 0, 1), at = 1; left > 0; left--) {
    const [device = 0, channels = 0, count = 0, firstSample = 0] = numbersOf(args, at, 4).map((n) => n >>> 0);
    checkFrame(channels <= MAX_ANALOG_CHANNELS, `it claims ${channels} channels`);
    const values = Float64Array.from(numbersOf(args, at + 4, channels * count));
    at += 4 + values.length;
    if (values.length === 0) continue;
    const samples = Array.from({ length: channels }, (_, one) =>
      values.subarray(one * count, (one + 1) * count),
    );
    devices.push({ device, firstSample, samples });
  }
  return devices;
}

function readOscFrame(header: OscMessage, messages: readonly OscMessage[]): QtmFrame {
  const frame = readHeader(header.args);
  frame.markers = readItems(messages, '3d', 3);
  frame.bodies = readItems(messages, '6d', BODY_VALUES);
  for (const { address, args } of messages) {
    if (/^\/qtm\/analog\/?$/.test(address)) frame.analog = readAnalog(args);
    const unlabelled = /^\/qtm\/3d_no_labels(_res)?\/?$/.exec(address);
    if (unlabelled) frame.unidentified = readUnidentified(args, unlabelled[1] ? 5 : 4);
  }
  return frame;
}

/** Returns undefined for a datagram that is of no use here, and throws for a malformed one. */
export function readOscDatagram(bytes: Uint8Array): QtmMessage | undefined {
  const messages = readOsc(bytes);
  const header = messages.find(({ address }) => address === '/qtm/data');
  if (header) return { kind: 'frame', frame: readOscFrame(header, messages) };
  const { address, args: [text] = [] } = messages[0] ?? {};
  if (address === '/qtm/no_data') return { kind: 'idle' };
  if (typeof text !== 'string') return undefined;
  if (address === '/qtm/event') {
    const event = QTM_EVENTS.find((name) => name.toLowerCase() === text.trim().toLowerCase());
    return event && { kind: 'event', event };
  }
  const kind = (['answer', 'error', 'xml'] as const).find((key) => OSC_TEXTS[key] === address);
  return kind && { kind, text };
}
