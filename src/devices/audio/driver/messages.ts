/** These messages pass between the engine and a sound driver's child process, on its descriptor 3. */
import type { Writable } from 'node:stream';
import type { RecordingFormat } from '../sound-card.js';

export interface SoundCard {
  readonly name: string;
  readonly system: string;
  readonly inputs: number;
  readonly outputs: number;
  readonly defaultSampleRate: number;
}

export interface StreamJob {
  readonly kind: 'capture' | 'playback';
  readonly device: string;
  readonly sampleRate: number;
  readonly channelCount: number;
  readonly format: RecordingFormat;
  /** The card's own buffer should hold this many seconds. */
  readonly buffer: number;
}

export type DriverJob = StreamJob | { readonly kind: 'list' };

export type Answer =
  | { readonly kind: 'cards'; readonly driver: string; readonly cards: SoundCard[] }
  | { readonly kind: 'opened'; readonly driver: string; readonly name: string; readonly channelCount: number }
  | { readonly kind: 'failed'; readonly problem: string; readonly remedy: string };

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

export function sendPacket(stream: Writable, packet: Partial<Packet> & Pick<Packet, 'kind'>): void {
  const { kind, payload = new Uint8Array(), time = 0, count = 0, afterBreak = false } = packet;
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  bytes.writeUInt16LE(KINDS.indexOf(kind), 0);
  bytes.writeUInt16LE(Number(afterBreak), 2);
  bytes.writeUInt32LE(payload.length, 4);
  bytes.writeDoubleLE(time, 8);
  bytes.writeDoubleLE(count, 16);
  bytes.set(payload, HEADER_BYTES);
  stream.write(bytes);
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
