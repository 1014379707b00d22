/** The engine has its own thread, as Node writes to a terminal synchronously and a stall must cost no sample. */
import { once } from 'node:events';
import { parentPort } from 'node:worker_threads';
import type { ControlApi } from '../engine/control/commands.js';
import { outcomeOf } from '../engine/control/wire.js';
import { refusalOf } from '../support/refusal.js';
import { checkerRunning } from './checker.js';
import { afterWaiting, type DatedCall } from './dated-call.js';
import type { FinalMessage, Launch, Started } from './launch.js';
import { openEngine } from './open-engine.js';
import { NameInUse, serveSocket } from './socket-server.js';

const parent = parentPort!;
const [{ session, options, socket, checkProgram }] = (await once(parent, 'message')) as [Launch];

let opened: (api: ControlApi) => void = () => undefined;
const api = new Promise<ControlApi>((resolve) => (opened = resolve));

async function claimName(): Promise<{ close(): Promise<void> } | undefined> {
  try {
    return socket === 'none' ? undefined : await serveSocket(session.name, api);
  } catch (error) {
    const isTwin = error instanceof NameInUse && session.file !== undefined && error.session === session.file;
    if (socket === 'required' || isTwin) throw error;
    return undefined;
  }
}

let last: FinalMessage | Started;
let server: Awaited<ReturnType<typeof claimName>>;
try {
  server = await claimName();
  const checker = checkProgram === undefined ? undefined : checkerRunning(checkProgram);
  const engine = await openEngine(session, { ...options, checker });
  // A slip in one corner must not end a take, so from here on it becomes an alarm.
  process.on('uncaughtException', (error) => engine.reportInternal(error));
  opened(engine);
  parent.on('message', ({ id, command, sent }: DatedCall) => {
    void outcomeOf(engine, afterWaiting(command, sent)).then((outcome) =>
      parent.postMessage({ id, ...outcome }),
    );
  });
  parent.postMessage({ answer: server !== undefined } satisfies Started);
  await engine.closed;
  last = { final: await engine.request({ type: 'snapshot', logAfter: 0 }) };
} catch (error) {
  if (process.env.SIEMPRE_DEBUG) console.error(error);
  last = { refusal: refusalOf(error) };
}
await server?.close();
parent.postMessage(last);
process.exit();
