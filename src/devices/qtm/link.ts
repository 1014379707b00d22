/** Makes one connection to QTM, over either protocol. */
import { connect } from 'node:net';
import { writeOscMessage } from '../../formats/osc/write.js';
import { OutOfStep, PacketSplitter, readPacket, writeMessage } from '../../formats/qtm/packets.js';
import type { QtmMessage } from '../../formats/qtm/protocol.js';
import { readOscDatagram } from '../../formats/qtm/read-osc.js';
import { codeOf, messageOf } from '../../support/errors.js';
import type { Caution } from '../input/device.js';
import { parseEndpoint, type Endpoint } from '../network/endpoint.js';
import { floodGate } from '../network/rate-limit.js';
import { addressOf, bindUdp, connectUdp, sendUdp } from '../network/udp.js';
import { systemTime } from '../time.js';
import { FrameJoiner } from './frame-joiner.js';
import { ReceiveBuffer } from './receive-buffer.js';
import type { QtmAddress } from './url.js';

export interface LinkListener {
  message(message: QtmMessage, time: number): void;
  /** A packet was malformed, oversized or part of a flood. */
  dropped(): void;
  /** `cause` continues the sentence "QTM …". */
  lost(cause: string): void;
}

export interface QtmConnection {
  readonly cautions?: readonly Caution[];
  send(command: string): void;
  close(): void;
}

/** Frames of the largest camera systems, and their parameters, are a small part of this. */
const MAX_PACKET = 4 << 20;
const READ_BYTES = 1 << 16;

const CAUSES = new Map([
  ['ECONNREFUSED', 'refuses the connection'],
  ['ENOTFOUND', 'has a name that no computer has'],
  ['EAI_AGAIN', 'has a name that cannot be looked up'],
  ['EHOSTUNREACH', 'cannot be reached'],
  ['ENETUNREACH', 'cannot be reached'],
  ['ECONNRESET', 'has closed the connection'],
  ['ETIMEDOUT', 'does not answer'],
  ['EPIPE', 'has closed the connection'],
]);

function receiver(listener: LinkListener) {
  const passes = floodGate();
  return (
    bytes: Uint8Array | undefined,
    time: number,
    read: (bytes: Uint8Array) => QtmMessage | undefined,
  ) => {
    try {
      if (bytes && passes(bytes.length, time)) return read(bytes);
    } catch {
      // It is counted below.
    }
    listener.dropped();
    return undefined;
  };
}

function binaryLink({ host, port }: Endpoint, listener: LinkListener): QtmConnection {
  const splitter = new PacketSplitter(MAX_PACKET);
  const receive = receiver(listener);
  const buffer = new Uint8Array(READ_BYTES);
  const read = (length: number): boolean => {
    const time = systemTime.now();
    try {
      for (const { type, payload } of splitter.push(buffer.subarray(0, length))) {
        const message = receive(payload, time, (bytes) => readPacket(type, bytes));
        if (message) listener.message(message, time);
      }
    } catch (error) {
      if (!(error instanceof OutOfStep)) throw error;
      listener.dropped();
      listener.lost(
        error.bigEndian ? 'talks big-endian there, as on its base port' : 'sends what is not its protocol',
      );
    }
    return true;
  };
  // Reading into one buffer spares an allocation for each frame.
  const socket = connect({
    host,
    port,
    noDelay: true,
    autoSelectFamily: true,
    onread: { buffer, callback: read },
  });
  socket.on('error', (error) =>
    listener.lost(CAUSES.get(codeOf(error) ?? '') ?? `fails: ${messageOf(error)}`),
  );
  socket.on('close', () => listener.lost('has closed the connection'));
  return {
    send: (text) => void socket.write(writeMessage({ kind: 'answer', text })),
    close: () => void socket.destroy(),
  };
}

async function ownAddressTowards(qtm: Endpoint): Promise<string> {
  const probe = await connectUdp(qtm);
  const { address } = probe.address();
  probe.close();
  return address;
}

/** Without `listen` it takes a free port, on the one address from which this PC reaches QTM. */
async function oscLink(
  qtm: Endpoint,
  listen: Endpoint | undefined,
  listener: LinkListener,
): Promise<QtmConnection> {
  const to = { host: await addressOf(qtm.host), port: qtm.port };
  const socket = await bindUdp(listen ?? { host: await ownAddressTowards(to), port: 0 });
  const receive = receiver(listener);
  const buffer = new ReceiveBuffer(socket);
  const joiner = new FrameJoiner((frame, time) => listener.message({ kind: 'frame', frame }, time));
  socket.on('message', (bytes, { address }) => {
    const time = systemTime.now();
    buffer.count(bytes.length, time);
    const message = receive(address === to.host ? bytes : undefined, time, readOscDatagram);
    if (message?.kind === 'frame') joiner.add(message.frame, time);
    else if (message) {
      joiner.flush();
      listener.message(message, time);
    }
  });
  const packet = (text: string): Uint8Array | undefined =>
    writeOscMessage({ address: '/qtm', types: 's', values: [text] });
  const send = (text: string): void => sendUdp(socket, packet(text), to);
  send(`Connect ${socket.address().port}`);
  return {
    send,
    get cautions() {
      return buffer.cautions;
    },
    close() {
      joiner.flush();
      socket.removeAllListeners('message');
      socket.send(packet('Disconnect')!, to.port, to.host, () => socket.close());
    },
  };
}

export async function openLink(
  qtm: QtmAddress,
  listen: string | undefined,
  listener: LinkListener,
): Promise<QtmConnection> {
  return qtm.osc
    ? oscLink(qtm, listen === undefined ? listen : parseEndpoint(listen), listener)
    : binaryLink(qtm, listener);
}
