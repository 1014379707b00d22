import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { fileError } from '../devices/files.js';
import { systemTime } from '../devices/time.js';
import type { ControlApi } from '../engine/control/commands.js';
import { outcomeOf } from '../engine/control/wire.js';
import { SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { afterWaiting, type DatedCall } from './dated-call.js';
import { readJsonLines, writeJsonLine } from './json-lines.js';
import { connectTo } from './socket-client.js';
import { listeningPath, socketPaths } from './socket-paths.js';

const MAX_CALL = 64 * 1024;
const MAX_CLIENTS = 64;
const MAX_UNANSWERED = 200;
/** A client may leave this much of its answers unread. */
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;

export class NameInUse extends SiempreError {
  constructor(
    name: string,
    /** The engine that has the name runs this session file. */
    readonly session: string | null | undefined,
  ) {
    super(
      `An engine named ${quoted(name)} is already running.`,
      'Reach it with "siempre attach", or give this session another name.',
    );
  }
}

/** Claims an engine's name and serves its control API. Calls wait for `api`, so the name comes before any device. */
export async function serveSocket(
  name: string,
  api: Promise<ControlApi>,
): Promise<{ close(): Promise<void> }> {
  for (const path of socketPaths(name).flat()) {
    const other = await connectTo(path);
    if (!other) {
      rmSync(path, { force: true });
      continue;
    }
    const snapshot = await systemTime.within(
      2,
      other.request({ type: 'snapshot' }).catch(() => undefined),
    );
    other.detach();
    throw new NameInUse(name, snapshot?.session);
  }

  const clients = new Set<Socket>();
  const server = createServer((socket) => {
    let unanswered = 0;
    clients.add(socket);
    socket.on('close', () => clients.delete(socket)).on('error', () => undefined);
    readJsonLines(socket, MAX_CALL, (call) => {
      const { id, command, sent } = call as DatedCall;
      if (socket.destroyed || ++unanswered > MAX_UNANSWERED || socket.writableLength > MAX_UNREAD_BYTES)
        return void socket.destroy();
      void api
        .then((engine) => outcomeOf(engine, afterWaiting(command, sent)))
        .then((outcome) => {
          unanswered--;
          writeJsonLine(socket, { id, ...outcome });
        });
    });
  });
  server.maxConnections = MAX_CLIENTS;
  const path = listeningPath(name);
  await once(server.listen(path), 'listening').catch((error: unknown) =>
    Promise.reject(fileError(error, 'write', path)),
  );
  chmodSync(path, 0o600);
  return {
    async close() {
      const closed = once(server.close(), 'close');
      for (const socket of clients) socket.end();
      await systemTime.within(1, closed);
      for (const socket of clients) socket.destroy();
    },
  };
}
