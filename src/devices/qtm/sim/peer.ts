import type { Socket } from 'node:net';
import { writeOscMessage } from '../../../formats/osc/write.js';
import { writeMessage } from '../../../formats/qtm/packets.js';
import { VERSIONS, type Component, type QtmFrame, type QtmMessage } from '../../../formats/qtm/protocol.js';
import { OSC_TEXTS } from '../../../formats/qtm/read-osc.js';
import { writeBinaryFrame, writeOscFrame } from '../../../formats/qtm/write-frame.js';

export interface Stream {
  readonly components: readonly Component[];
  /** One in so many frames is sent. Without a divisor, only the next frame is. */
  readonly divisor?: number;
  /** A TCP client may ask for its frames on this UDP port instead. */
  readonly udpPort?: number;
}

/** A peer is one client of the simulator. */
export interface Peer {
  /** The name is its address and port, as QTM words them. */
  readonly name: string;
  readonly osc: boolean;
  /** This is the minor number of the protocol's version. */
  version: number;
  stream?: Stream | undefined;
  tell(message: Exclude<QtmMessage, { kind: 'frame' }>): void;
  sendFrame(frame: QtmFrame, stream: Stream): void;
}

/** Past the first backlog, a client that does not read has its frames skipped. Past the second, it is let go. */
const [SKIP_BACKLOG_BYTES, DROP_BACKLOG_BYTES] = [8 << 20, 16 << 20];

export function binaryPeer(socket: Socket, sendDatagram: (bytes: Uint8Array, port: number) => void): Peer {
  return {
    name: `${socket.remoteAddress ?? ''} (${socket.remotePort ?? ''})`,
    osc: false,
    // A real QTM would begin with 1.1, whose frames we do not write.
    version: VERSIONS.oldest,
    tell(message): void {
      if (socket.writableLength > DROP_BACKLOG_BYTES) socket.destroy();
      else socket.write(writeMessage(message));
    },
    sendFrame(frame, { components, udpPort }) {
      if (socket.writableLength > SKIP_BACKLOG_BYTES) return;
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
