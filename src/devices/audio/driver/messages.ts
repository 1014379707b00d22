/** These messages pass between the engine and a sound driver's child process, on its descriptor 3. */
import type { Writable } from 'node:stream';
import type { RecordingFormat } from '../sound-card.js';

export type Direction = 'capture' | 'playback';

export interface SoundCard {
  readonly name: string;
  readonly system: string;
  readonly inputs: number;
  readonly outputs: number;
  readonly defaultSampleRate: number;
  /** A session should call it this, which stays the same when cards are replugged or numbered anew. */
  readonly lastingName: string;
  /** Only a card that ALSA reaches directly has the keys below. Its address, such as `hw:1,0`, does not last. */
  readonly address?: string;
  readonly id?: string;
  readonly port?: string | undefined;
  readonly serial?: string | undefined;
  /** Another program holds it in these directions, so their channels are not known. */
  readonly busy?: readonly Direction[];
}

/** This engine has this card open. */
export interface HeldCard {
  readonly name: string;
  readonly kind: Direction;
  readonly sampleRate: number;
}

export interface StreamJob {
  readonly kind: Direction;
  readonly device: string;
  /** A card that comes back must be the one that was opened first. */
  readonly first?: SoundCard | undefined;
  /** Without a rate, the card chooses. */
  readonly sampleRate: number | undefined;
  readonly channelCount: number | 'all';
  readonly format: RecordingFormat;
  /** The card's own buffer should hold this many seconds. */
  readonly buffer: number;
  readonly held: readonly HeldCard[];
}

export type DriverJob = StreamJob | { readonly kind: 'list' };

/** A stream runs like this. */
export interface StreamShape {
  readonly sampleRate: number;
  readonly channelCount: number;
  readonly format: RecordingFormat;
}

export interface Opened extends StreamShape {
  readonly kind: 'opened';
  readonly driver: string;
  readonly versions: string;
  readonly card: SoundCard;
  /** These are the sample formats that the card has, in ALSA's words, and the seconds that its buffer holds. */
  readonly formats: readonly string[];
  readonly buffer: number | undefined;
  /** The session's name for it holds a number that it shares out with a twin. */
  readonly maySwap: boolean;
}

export type Answer =
  | {
      readonly kind: 'cards';
      readonly driver: string;
      readonly versions: string;
      readonly cards: SoundCard[];
    }
  | Opened
  | { readonly kind: 'failed'; readonly problem: string; readonly remedy: string };

/** The child prints this line once the card is open. What drivers print before it is mostly about other cards. */
export const STARTED_LINE = 'The card is open.';

/** An `answer` carries JSON. `played` carries nothing, and tells the engine to send one more block. */
const KINDS = ['answer', 'samples', 'played'] as const;

export interface Packet {
  readonly kind: (typeof KINDS)[number];
  readonly payload: Uint8Array;
  readonly time: number;
  readonly count: number;
  readonly afterBreak: boolean;
}

const HEADER_BYTES = 24;

/** The bytes of the last packet that a stream has sent are used again, as fresh ones pile up between collections. */
const spares = new WeakMap<Writable, Buffer>();

export function sendPacket(stream: Writable, packet: Partial<Packet> & Pick<Packet, 'kind'>): void {
  const { kind, payload = new Uint8Array(), time = 0, count = 0, afterBreak = false } = packet;
  const length = HEADER_BYTES + payload.length;
  const spare = spares.get(stream);
  const bytes = spare?.length === length ? spare : Buffer.allocUnsafe(length);
  spares.delete(stream);
  bytes.writeUInt16LE(KINDS.indexOf(kind), 0);
  bytes.writeUInt16LE(Number(afterBreak), 2);
  bytes.writeUInt32LE(payload.length, 4);
  bytes.writeDoubleLE(time, 8);
  bytes.writeDoubleLE(count, 16);
  bytes.set(payload, HEADER_BYTES);
  stream.write(bytes, () => spares.set(stream, bytes));
}

/** Returns a function that takes bytes cut anywhere. A packet's payload is only valid during `onPacket`. */
export function packetReader(onPacket: (packet: Packet) => void): (chunk: Uint8Array) => void {
  let held = Buffer.alloc(HEADER_BYTES);
  let filled = 0;
  const wanted = (): number => HEADER_BYTES + (filled < HEADER_BYTES ? 0 : held.readUInt32LE(4));
  return (chunk) => {
    for (let at = 0; at < chunk.length;) {
      if (held.length < wanted()) held = Buffer.concat([held], wanted());
      const part = chunk.subarray(at, at + wanted() - filled);
      held.set(part, filled);
      filled += part.length;
      at += part.length;
      if (filled < wanted()) continue;
      const payload = held.subarray(HEADER_BYTES, filled);
      filled = 0;
      onPacket({
        kind: KINDS[held.readUInt16LE(0)]!,
        afterBreak: held.readUInt16LE(2) !== 0,
        time: held.readDoubleLE(8),
        count: held.readDoubleLE(16),
        payload,
      });
    }
  };
}
