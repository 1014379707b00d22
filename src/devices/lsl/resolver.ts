/** Finds streams by asking the network for them. */
import { randomUUID } from 'node:crypto';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  MULTICAST_GROUPS,
  OWN_PORTS,
  parseQueryReply,
  QUERY_PORT,
  queryMessage,
} from '../../formats/lsl/messages.js';
import { matches, predicateFor } from '../../formats/lsl/predicate.js';
import { parseStreamInfo, type StreamInfo } from '../../formats/xdf/stream-info.js';
import { parseXml, textAt } from '../../formats/xml.js';
import { attempt } from '../../support/errors.js';
import { addressOf, bindUdp, closeUdp } from '../network/udp.js';

export interface FoundStream {
  /** This lacks the channels' names, which only the sender's data port gives. */
  readonly info: StreamInfo;
  readonly uid: string;
  /** The outlet was opened at this time on its sender's clock, or it is NaN. */
  readonly createdAt: number;
  readonly hostname: string;
  readonly address: string;
  readonly dataPort: number;
  readonly servicePort: number;
}

export interface Search {
  /** A stream must have these values in its description. */
  readonly fields?: Readonly<Record<string, string | undefined>>;
  /** With a host, only that is asked. */
  readonly host?: string | undefined;
  readonly seconds: number;
  /** The search ends soon after its first answer, when any rival has answered too. */
  readonly endsEarly?: boolean;
  readonly cancel?: AbortSignal | undefined;
}

const ASK_EVERY_SECONDS = 0.5;
const RIVALS_SECONDS = 0.15;
const MAX_STREAMS = 1000;
const LOOPBACK = '127.0.0.1';

export function ownAddresses(): { address: string; broadcast: string }[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses = []) => addresses.filter(({ family }) => family === 'IPv4'))
    .map(({ address, netmask }) => {
      const mask = netmask.split('.').map(Number);
      const parts = address.split('.').map((part, at) => Number(part) | (255 - mask[at]!));
      return { address, broadcast: parts.join('.') };
    });
}

function readReply(xml: string, predicate: string, address: string): FoundStream | undefined {
  const root = parseXml(xml, 'A description');
  const [uid = '', hostname = ''] = [textAt(root, 'uid'), textAt(root, 'hostname')];
  const [dataPort, servicePort] = [
    Number(textAt(root, 'v4data_port')),
    Number(textAt(root, 'v4service_port')),
  ];
  const arePorts = [dataPort, servicePort].every(
    (port) => Number.isInteger(port) && port > 0 && port < 65_536,
  );
  // The uid goes into a line of the request, and a sender may answer a query that is not for it.
  if (!arePorts || !/^[!-~]{1,100}$/.test(uid) || !matches(predicate, root)) return undefined;
  const createdAt = Number.parseFloat(textAt(root, 'created_at') ?? '') || NaN;
  return {
    info: parseStreamInfo(xml, 'A description'),
    uid,
    createdAt,
    hostname,
    address,
    dataPort,
    servicePort,
  };
}

export async function findStreams({
  fields,
  host,
  seconds,
  endsEarly,
  cancel,
}: Search): Promise<FoundStream[]> {
  const only = host === undefined ? undefined : await addressOf(host);
  const socket = await bindUdp({ host: only?.startsWith('127.') ? LOOPBACK : '0.0.0.0', port: 0 });
  const wanted = { session_id: 'default', ...fields };
  // A sender compares its name with any spaces around it, and our XML reader drops those.
  const predicate = predicateFor(
    Object.fromEntries(
      Object.entries<string | undefined>(wanted).map(([key, value]) => [key, value?.trim()]),
    ),
  );
  const token = randomUUID();
  const query = queryMessage(predicateFor(wanted), socket.address().port, token);
  const found = new Map<string, FoundStream>();
  const done = new AbortController();
  const finish = (): void => done.abort();
  socket.on('message', (bytes, { address }) => {
    const xml = parseQueryReply(bytes.toString(), token);
    const stream = xml === undefined ? undefined : attempt(() => readReply(xml, predicate, address));
    if (!stream || found.has(stream.uid) || found.size >= MAX_STREAMS) return;
    if (endsEarly && found.size === 0) setTimeout(finish, 1000 * RIVALS_SECONDS).unref();
    found.set(stream.uid, stream);
  });
  // A network that cannot be reached is no reason not to ask the others.
  const send = (port: number, address: string): Promise<unknown> =>
    new Promise((resolve) => socket.send(query, port, address, resolve));
  const ask = async (): Promise<void> => {
    // Only one outlet of a computer hears a query that is sent to the shared port alone.
    await Promise.all([QUERY_PORT, ...OWN_PORTS].map((port) => send(port, only ?? LOOPBACK)));
    if (only !== undefined) return;
    socket.setBroadcast(true);
    for (const { address, broadcast } of ownAddresses()) {
      attempt(() => socket.setMulticastInterface(address));
      await Promise.all([broadcast, ...MULTICAST_GROUPS].map((to) => send(QUERY_PORT, to)));
    }
  };
  cancel?.addEventListener('abort', finish);
  try {
    for (
      let left = seconds;
      left > 0 && !done.signal.aborted && !cancel?.aborted;
      left -= ASK_EVERY_SECONDS
    ) {
      await ask();
      await sleep(1000 * Math.min(left, ASK_EVERY_SECONDS), undefined, { signal: done.signal }).catch(
        () => undefined,
      );
    }
  } finally {
    cancel?.removeEventListener('abort', finish);
    await closeUdp(socket);
  }
  return [...found.values()];
}
