import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { bindError, type Endpoint } from './endpoint.js';

/** A large buffer rides out a stall of the reader. The system grants no more than its `net.core.rmem_max`. */
const RECEIVE_BUFFER = 4 << 20;
/** When this many datagrams wait for the network, new ones are dropped. */
const MAX_QUEUED = 256;

/** Looks up a host's address. IPv4 is preferred, as lab devices mostly know no other. */
export async function addressOf(host: string): Promise<string> {
  const found = await lookup(host, { all: true }).catch(() => []);
  const { address } = found.find(({ family }) => family === 4) ?? found[0] ?? {};
  if (address === undefined)
    throw new SiempreError(`No computer is called ${quoted(host)}.`, 'Check the name, or give its address.');
  return address;
}

/** Binds a socket to that address alone. Port 0 takes a free one. */
export async function bindUdp(endpoint: Endpoint): Promise<Socket> {
  const socket = createSocket({
    type: isIPv6(endpoint.host) ? 'udp6' : 'udp4',
    recvBufferSize: RECEIVE_BUFFER,
  });
  try {
    await once(socket.bind(endpoint.port, endpoint.host), 'listening');
  } catch (error) {
    socket.close();
    throw bindError(endpoint, error);
  }
  // Only sending can fail from here on, and a datagram may be lost.
  return socket.on('error', () => undefined);
}

/** Sends nothing. The socket's own address is the one from which this PC reaches `to`. */
export async function connectUdp({ host, port }: Endpoint): Promise<Socket> {
  const address = await addressOf(host);
  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  try {
    socket.connect(port, address);
    await once(socket, 'connect');
  } catch (cause) {
    socket.close();
    throw new SiempreError(`There is no route to ${quoted(host)}.`, 'Check the network.', { cause });
  }
  // While nobody listens there, the system reports each datagram as refused.
  return socket.on('error', () => undefined);
}

/** `to` is for a socket that is not connected. */
export function sendUdp(socket: Socket, bytes: Uint8Array | undefined, to?: Endpoint): void {
  if (!bytes || socket.getSendQueueCount() > MAX_QUEUED) return;
  if (to) socket.send(bytes, to.port, to.host);
  else socket.send(bytes);
}

export function closeUdp(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.close(resolve));
}
