import type { Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { readOsc } from '../../../formats/osc/read.js';
import { PACKET_TYPES, PacketSplitter, textOf } from '../../../formats/qtm/packets.js';
import { OSC_PORT_ABOVE, WELCOME } from '../../../formats/qtm/protocol.js';
import { bindError, type Endpoint } from '../../network/endpoint.js';
import { RateLimit } from '../../network/rate-limit.js';
import { addressOf, bindUdp, closeUdp, sendUdp } from '../../network/udp.js';
import { systemTime } from '../../time.js';
import type { MotionSource } from '../motion-source.js';
import { runCommand } from './commands.js';
import { binaryPeer, oscPeer, type Peer } from './peer.js';
import { Studio } from './studio.js';

export interface SimulatorOptions extends Endpoint {
  /** A client must give this with `TakeControl`. */
  readonly password?: string | undefined;
  /** Only so many of the motion's frames a second are sent. */
  readonly reduced?: number | undefined;
  readonly log: (line: string) => void;
}

/** QTM takes this many clients on each protocol. */
const MAX_CLIENTS = 10;
const MAX_COMMAND = 4096;
const COMMANDS_A_SECOND = 500;
const FREE_PORT_TRIES = 20;

async function bindBoth({ host, port }: Endpoint, tries: number): Promise<[Server, UdpSocket]> {
  const tcp = createServer({ noDelay: true });
  await once(tcp.listen(port, host), 'listening').catch((error: unknown) => {
    throw bindError({ host, port }, error);
  });
  try {
    return [tcp, await bindUdp({ host, port: (tcp.address() as AddressInfo).port + OSC_PORT_ABOVE })];
  } catch (error) {
    tcp.close();
    if (port === 0 && tries > 1) return bindBoth({ host, port }, tries - 1);
    throw error;
  }
}

/** Serves motion as QTM would: the binary protocol on a TCP port, and OSC two ports above. */
export class QtmSimulator {
  readonly studio: Studio;
  readonly port: number;
  private readonly sockets = new Set<Socket>();
  /** The OSC clients are kept by name, the oldest first. */
  private readonly oscPeers = new Map<string, { peer: Peer; host: string; sendsFrom: number }>();
  private readonly oscCommands = new RateLimit(COMMANDS_A_SECOND, 1);

  /** Port 0 takes a free pair. */
  static async open(motion: MotionSource, options: SimulatorOptions): Promise<QtmSimulator> {
    const [tcp, udp] = await bindBoth(
      { host: await addressOf(options.host), port: options.port },
      FREE_PORT_TRIES,
    );
    return new QtmSimulator(motion, options, tcp, udp);
  }

  private constructor(
    motion: MotionSource,
    private readonly options: SimulatorOptions,
    private readonly tcp: Server,
    private readonly udp: UdpSocket,
  ) {
    this.studio = new Studio(motion, options.log, options.reduced);
    this.port = (tcp.address() as AddressInfo).port;
    tcp.on('connection', (socket) => this.serve(socket));
    udp.on('message', (bytes, { address, port }) => this.receiveOsc(bytes, { host: address, port }));
  }

  async close(): Promise<void> {
    this.studio.stop();
    this.studio.announce('QTM Shutting Down');
    this.studio.flush();
    this.studio.peers.clear();
    this.udp.removeAllListeners('message');
    // What was just said gets its turn to leave.
    await new Promise(setImmediate);
    for (const socket of this.sockets) socket.destroy();
    await Promise.all([once(this.tcp.close(), 'close'), closeUdp(this.udp)]);
  }

  private welcome(peer: Peer): void {
    this.studio.peers.add(peer);
    this.options.log(`${peer.name} has connected${peer.osc ? ' over OSC' : ''}.`);
    peer.tell({ kind: 'answer', text: WELCOME });
  }

  private serve(socket: Socket): void {
    const host = socket.remoteAddress ?? '';
    const peer = binaryPeer(socket, (bytes, port) => sendUdp(this.udp, bytes, { host, port }));
    socket.on('error', () => socket.destroy());
    if (this.sockets.size === MAX_CLIENTS) {
      peer.tell({ kind: 'error', text: 'Connection refused. Max number of clients reached.' });
      return socket.destroySoon();
    }
    this.sockets.add(socket);
    socket.on('close', () => {
      this.sockets.delete(socket);
      this.studio.leave(peer);
    });
    const splitter = new PacketSplitter(MAX_COMMAND);
    const commands = new RateLimit(COMMANDS_A_SECOND, 1);
    socket.on('data', (chunk) => {
      try {
        for (const { type, payload } of splitter.push(chunk)) {
          if (!commands.take(1, systemTime.now())) return void socket.destroy();
          runCommand(
            payload && type === PACKET_TYPES.answer ? textOf(payload) : '',
            this.studio,
            peer,
            this.options.password,
          );
        }
      } catch {
        socket.destroy();
      }
    });
    this.welcome(peer);
  }

  private receiveOsc(bytes: Uint8Array, from: Endpoint): void {
    if (bytes.length > MAX_COMMAND || !this.oscCommands.take(1, systemTime.now())) return;
    try {
      for (const { address, args } of readOsc(bytes))
        if (address === '/qtm') this.runOscCommand(args.join(' ').trim(), from);
    } catch {
      // What is not OSC has no client to answer to.
    }
  }

  private runOscCommand(command: string, from: Endpoint): void {
    const { oscPeers } = this;
    const forget = (key: string): void => {
      const { peer } = oscPeers.get(key) ?? {};
      if (peer) this.studio.leave(peer);
      oscPeers.delete(key);
    };
    const port = Number(/^connect\s+(\d+)$/i.exec(command)?.[1]);
    if (port >= 1 && port <= 65_535) {
      const name = `${from.host} (${port})`;
      forget(name);
      // Nothing says when an OSC client has gone, so the oldest makes room.
      if (oscPeers.size === MAX_CLIENTS) forget([...oscPeers.keys()][0]!);
      const peer = oscPeer(name, (bytes) => sendUdp(this.udp, bytes, { host: from.host, port }));
      oscPeers.set(name, { peer, host: from.host, sendsFrom: from.port });
      return this.welcome(peer);
    }
    // Some clients send each command from a new port.
    const ofHost = [...oscPeers.values()].filter(({ host }) => host === from.host);
    const { peer } = ofHost.find(({ sendsFrom }) => sendsFrom === from.port) ?? ofHost.at(-1) ?? {};
    if (!peer) return;
    if (!/^disconnect$/i.test(command)) return runCommand(command, this.studio, peer, undefined);
    peer.tell({ kind: 'answer', text: 'QTM RT Interface disconnected' });
    forget(peer.name);
  }
}
