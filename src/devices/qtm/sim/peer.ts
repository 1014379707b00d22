import type { Socket } from 'node:net';
import { writeOscMessage } from '../../../formats/osc/write.js';
import { writeMessage } from '../../../formats/qtm/packets.js';
import { VERSIONS, type Component, type QtmFrame, type QtmMessage } from '../../../formats/qtm/protocol.js';
import { OSC_TEXTS } from '../../../formats/qtm/read-osc.js';
import { writeBinaryFrame, writeOscFrame } from '../../../formats/qtm/write-frame.js';

export interface Stream {
  readonly components: readonly Component[];
  /** Every so many frames are sent. Undefined for the next one alone. */
  readonly divisor?: number;
  /** Where a TCP client wants its frames instead. */
  readonly udpPort?: number;
}

/** One client of the simulator. */
export interface Peer {
  /** Its address and port, as QTM words them. */
  readonly name: string;
  readonly osc: boolean;
  /** The protocol's minor number. */
  version: number;
  stream?: Stream | undefined;
  tell(message: Exclude<QtmMessage, { kind: 'frame' }>): void;
  sendFrame(frame: QtmFrame, stream: Stream): void;
}

/** Bytes that wait for a client that does not read, past which its frames are skipped, and then it is let go. */
const [MAX_WAITING, HOPELESS] = [8 << 20, 16 << 20];

export function binaryPeer(socket: Socket, sendDatagram: (bytes: Uint8Array, port: number) => void): Peer {
  return {
    name: `${socket.remoteAddress ?? ''} (${socket.remotePort ?? ''})`,
    osc: false,
    // A real QTM would begin with 1.1, whose frames we do not write.
    version: VERSIONS.oldest,
    tell(message): void {
      if (socket.writableLength > HOPELESS) socket.destroy();
      else socket.write(writeMessage(message));
    },
    sendFrame(frame, { components, udpPort }) {
      if (socket.writableLength > MAX_WAITING) return;
      const packet = writeBinaryFrame(frame, components, this.version);
      if (udpPort === undefined) socket.write(packet);
      else sendDatagram(packet, udpPort);
    },
  };
}

export function oscPeer(name: string, send: (bytes: Uint8Array | undefined) => void): Peer {
  return {
    name,
    osc: true,
    version: VERSIONS.newest,
    tell(message): void {
      if (message.kind === 'idle')
        return send(writeOscMessage({ address: '/qtm/no_data', types: '', values: [] }));
      const [address, text] =
        message.kind === 'event' ? ['/qtm/event', message.event] : [OSC_TEXTS[message.kind], message.text];
      const packet = writeOscMessage({ address, types: 's', values: [text] });
      if (packet) send(packet);
      else this.tell({ kind: 'error', text: 'Parameters not available' });
    },
    sendFrame: (frame, { components }) => writeOscFrame(frame, components).forEach((bundle) => send(bundle)),
  };
}
