import { randomUUID } from 'node:crypto';
import { createSocket, type RemoteInfo, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { encodeFeed, testSamples } from '../../formats/lsl/feed.js';
import * as message from '../../formats/lsl/messages.js';
import { matches } from '../../formats/lsl/predicate.js';
import type { Samples } from '../../formats/xdf/samples.js';
import { describeStream, type StreamDescription, type StreamInfo } from '../../formats/xdf/stream-info.js';
import { parseXml, type XmlElement } from '../../formats/xml.js';
import { attempt } from '../../support/errors.js';
import { bindError } from '../network/endpoint.js';
import { RateLimit } from '../network/rate-limit.js';
import { closeUdp, sendUdp } from '../network/udp.js';
import type { Time } from '../time.js';
import { ownAddresses } from './resolver.js';

const EVERY_ADDRESS = '0.0.0.0';
const MAX_CONNECTIONS = 64;
/** An inlet that has fallen this far behind is cut off, and may connect again. */
const MAX_QUEUED_BYTES = 8_000_000;
const REQUEST_MILLISECONDS = 5000;
/** What was pushed last gets this long to reach the inlets when the outlet closes. */
const CLOSING_SECONDS = 0.5;
const MAX_DATAGRAMS_A_SECOND = { queries: 200, probes: 2000 };

/** Takes the first port of LSL's range that is free, or else any. */
async function onFreePort<T>(bind: (port: number) => Promise<T>): Promise<T> {
  for (const port of message.OWN_PORTS) {
    const bound = await bind(port).catch(() => undefined);
    if (bound) return bound;
  }
  return bind(0).catch((error: unknown) =>
    Promise.reject(bindError({ host: EVERY_ADDRESS, port: 0 }, error)),
  );
}

async function listenTcp(port: number): Promise<Server> {
  const server = createServer({ noDelay: true }).listen(port, EVERY_ADDRESS);
  await once(server, 'listening');
  return server.on('error', () => undefined);
}

async function listenUdp(port: number): Promise<UdpSocket> {
  const socket = createSocket({ type: 'udp4', reuseAddr: port === message.QUERY_PORT });
  try {
    await once(socket.bind(port, EVERY_ADDRESS), 'listening');
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket.on('error', () => undefined);
}

/** Offers one stream to whoever asks for it. It only ever answers, and its stamps are on our monotonic clock. */
export class Outlet {
  private readonly uid = randomUUID();
  private readonly info: StreamInfo;
  private readonly description: XmlElement;
  private readonly connections = new Set<Socket>();
  private readonly inlets = new Set<Socket>();
  private readonly queries = new RateLimit(MAX_DATAGRAMS_A_SECOND.queries, 1);
  private readonly probes = new RateLimit(MAX_DATAGRAMS_A_SECOND.probes, 1);

  static async open(stream: StreamDescription, time: Time): Promise<Outlet> {
    const server = await onFreePort(listenTcp);
    const service = await onFreePort(listenUdp).catch((error: unknown) => {
      server.close();
      throw error;
    });
    // Where another program keeps the shared port to itself, the stream is still found by those who name this host.
    const shared = await listenUdp(message.QUERY_PORT).catch(() => undefined);
    for (const { address } of ownAddresses())
      for (const group of message.MULTICAST_GROUPS) attempt(() => shared?.addMembership(group, address));
    return new Outlet(stream, time, server, service, shared);
  }

  private constructor(
    stream: StreamDescription,
    private readonly time: Time,
    private readonly server: Server,
    private readonly service: UdpSocket,
    private readonly shared: UdpSocket | undefined,
  ) {
    this.info = describeStream(stream, {
      version: message.PROTOCOL_VERSION / 100,
      created_at: time.now(),
      uid: this.uid,
      session_id: 'default',
      hostname: hostname(),
      v4address: '',
      v4data_port: (server.address() as { port: number }).port,
      v4service_port: service.address().port,
      v6address: '',
      v6data_port: 0,
      v6service_port: 0,
    });
    this.description = parseXml(this.info.xml, 'Our description');
    server.maxConnections = MAX_CONNECTIONS;
    server.on('connection', (socket) => this.serve(socket));
    for (const socket of [service, shared])
      socket?.on('message', (bytes, from) => this.answer(time.now(), bytes, from));
  }

  get hasInlets(): boolean {
    return this.inlets.size > 0;
  }

  push(samples: Samples): void {
    if (!this.hasInlets) return;
    const bytes = encodeFeed(this.info, samples);
    for (const socket of this.inlets) {
      if (socket.writableLength > MAX_QUEUED_BYTES) socket.destroy();
      else socket.write(bytes);
    }
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const socket of this.connections) socket.destroySoon();
    await Promise.all([
      closeUdp(this.service),
      this.shared && closeUdp(this.shared),
      this.time.within(CLOSING_SECONDS, closed),
    ]);
    for (const socket of this.connections) socket.destroy();
  }

  private answer(now: number, bytes: Buffer, { address: host, port }: RemoteInfo): void {
    const text = bytes.toString();
    const query = message.parseQuery(text);
    if (!(query ? this.queries : this.probes).take(1, now) || port === 0) return;
    const reply = query
      ? matches(query.predicate, this.description) &&
        message.queryReply(query.token, this.info.xml.replace(/<desc>.*<\/desc>/s, '<desc/>'))
      : message.probeReply(text, now, this.time.now());
    if (reply) sendUdp(this.service, Buffer.from(reply), { host, port: query?.replyPort ?? port });
  }

  private serve(socket: Socket): void {
    this.connections.add(socket);
    socket
      .on('error', () => undefined)
      .on('close', () => [this.connections, this.inlets].forEach((set) => set.delete(socket)));
    socket.setTimeout(REQUEST_MILLISECONDS, () => socket.destroy());
    let request = '';
    const read = (piece: Buffer): void => {
      request += piece.toString('latin1');
      const wantsInfo = request.startsWith(message.FULL_INFO_REQUEST);
      if (request.length > message.MAX_HEADER_BYTES) return void socket.destroy();
      if (!wantsInfo && !request.includes(message.HEADER_END)) return;
      socket.off('data', read).resume();
      if (wantsInfo) return void socket.end(this.info.xml);
      const { answer, isGranted, wantsSamples } = message.answerFeedRequest(request, this.uid);
      if (!isGranted) return void socket.end(answer);
      socket.setTimeout(0).setKeepAlive(true, REQUEST_MILLISECONDS).write(answer);
      socket.write(encodeFeed(this.info, testSamples(this.info)));
      if (wantsSamples) this.inlets.add(socket);
    };
    socket.on('data', read);
  }
}
