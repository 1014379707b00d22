import { decodeAs } from '../text/decode.js';
import { SiempreError } from '../../support/errors.js';
import { beforeNul, concatBytes, viewOf } from '../bytes.js';
import { readFrame } from './read-frame.js';
import { QTM_EVENTS, type QtmMessage } from './protocol.js';

export const PACKET_TYPES = { error: 0, answer: 1, xml: 2, frame: 3, idle: 4, event: 6 };
const PACKET_HEAD = 8;
/** Types go up to 8 today. A much larger one means that the stream is not this protocol, or is out of step. */
const HIGHEST_TYPE = 63;

export interface Packet {
  readonly type: number;
  /** The payload is undefined for a packet that was too large and has been passed over. */
  readonly payload: Uint8Array | undefined;
}

/** Nothing tells where the next packet begins, so the connection has to be made anew. */
export class OutOfStep extends SiempreError {
  constructor(readonly bigEndian: boolean) {
    super("What came is not QTM's little-endian protocol.", 'Check the port.');
  }
}

/** Joins and splits what TCP delivers, which may be cut at any byte. It keeps no view of a chunk, so that may be used again. */
export class PacketSplitter {
  private pieces: Uint8Array[] = [];
  private length = 0;
  private needed = PACKET_HEAD;
  private skipping = 0;

  constructor(private readonly mostBytes: number) {}

  *push(chunk: Uint8Array): Generator<Packet> {
    const skipped = Math.min(this.skipping, chunk.length);
    this.skipping -= skipped;
    if (skipped === chunk.length) return;
    let bytes = chunk.subarray(skipped);
    this.length += bytes.length;
    if (this.length < this.needed) return void this.pieces.push(new Uint8Array(bytes));
    if (this.pieces.length > 0) bytes = concatBytes([...this.pieces, bytes]);
    for (this.needed = PACKET_HEAD; bytes.length >= PACKET_HEAD;) {
      const view = viewOf(bytes);
      const [size, type] = [view.getUint32(0, true), view.getUint32(4, true)];
      if (size < PACKET_HEAD || type > HIGHEST_TYPE) throw new OutOfStep(view.getUint32(4) <= HIGHEST_TYPE);
      if (size > this.mostBytes) {
        this.skipping = Math.max(0, size - bytes.length);
        yield { type, payload: undefined };
      } else if (size > bytes.length) {
        this.needed = size;
        break;
      } else yield { type, payload: bytes.subarray(PACKET_HEAD, size) };
      bytes = bytes.subarray(size);
    }
    this.pieces = bytes.length > 0 ? [new Uint8Array(bytes)] : [];
    this.length = bytes.length;
  }
}

/** QTM does not say how it encodes labels. What is not UTF-8 is taken for the code page of a western Windows. */
export function textOf(payload: Uint8Array): string {
  return decodeAs(beforeNul(payload), { name: 'bytes', markBytes: 0 });
}

/** Returns undefined for a packet that is of no use here, and throws for a malformed one. */
export function readPacket(type: number, payload: Uint8Array): QtmMessage | undefined {
  if (type === PACKET_TYPES.frame) return { kind: 'frame', frame: readFrame(payload) };
  if (type === PACKET_TYPES.idle) return { kind: 'idle' };
  if (type === PACKET_TYPES.event) {
    const event = QTM_EVENTS[(payload[0] ?? 0) - 1];
    return event && { kind: 'event', event };
  }
  const kind = (['error', 'answer', 'xml'] as const)[type];
  return kind && { kind, text: textOf(payload) };
}

export function writePacket(type: number, ...parts: Uint8Array[]): Uint8Array {
  const bytes = concatBytes([new Uint8Array(PACKET_HEAD), ...parts]);
  viewOf(bytes).setUint32(0, bytes.length, true);
  viewOf(bytes).setUint32(4, type, true);
  return bytes;
}

/** A command is written as an `answer`. */
export function writeMessage(message: Exclude<QtmMessage, { kind: 'frame' }>): Uint8Array {
  const type = PACKET_TYPES[message.kind];
  if (message.kind === 'idle') return writePacket(type);
  if (message.kind === 'event')
    return writePacket(type, Uint8Array.of(QTM_EVENTS.indexOf(message.event) + 1));
  return writePacket(type, new TextEncoder().encode(`${message.text}\0`));
}
