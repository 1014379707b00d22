import { createConnection } from 'node:net';
import { systemTime } from '../devices/time.js';
import type { Link } from '../engine/control/commands.js';
import { RemoteLink, type Reply } from '../engine/control/wire.js';
import { SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { dated } from './dated-call.js';
import { readJsonLines, writeJsonLine } from './json-lines.js';
import { socketPaths } from './socket-paths.js';

const MAX_REPLY = 64 * 1024 * 1024;
const ANSWER_SECONDS = 30;

export interface SocketLink extends Link {
  /** Leaves the engine running. */
  detach(): void;
}

/** Resolves to undefined when nothing listens there. */
export function connectTo(path: string): Promise<SocketLink | undefined> {
  return new Promise((resolve) => {
    const socket = createConnection(path);
    const link = new RemoteLink((call) => writeJsonLine(socket, dated(call)));
    readJsonLines(socket, MAX_REPLY, (reply) => link.receive(reply as Reply));
    socket
      .on('connect', () => resolve(Object.assign(link, { detach: () => void socket.destroy() })))
      .on('error', () => resolve(undefined))
      .on('close', () =>
        link.end({
          problem: 'The engine has gone.',
          remedy: 'See whether it still runs, with "siempre ctl status".',
        }),
      );
  });
}

/** Connects to the running engine of this name, or to the only one. */
export async function connect(name?: string): Promise<SocketLink> {
  for (const paths of socketPaths(name)) {
    const links = (await Promise.all(paths.map(connectTo))).filter((link) => link !== undefined);
    if (links.length === 0) continue;
    const snapshots = await systemTime.within(
      ANSWER_SECONDS,
      Promise.all(links.map((link) => link.request({ type: 'snapshot' }))),
    );
    if (snapshots?.length === 1) return links[0]!;
    for (const link of links) link.detach();
    if (!snapshots)
      throw new SiempreError('An engine is running but does not answer.', 'See whether it was suspended.');
    throw new SiempreError(
      `Several engines are running: ${snapshots.map((one) => quoted(one.name)).join(', ')}.`,
      'Name one.',
    );
  }
  throw new SiempreError(
    `No engine${name === undefined ? '' : ` named ${quoted(name)}`} is running for this user.`,
    'Start one with "siempre SESSION" or "siempre serve SESSION".',
  );
}
