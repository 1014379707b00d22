import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Link } from '../engine/control/commands.js';
import type { Snapshot } from '../engine/control/snapshot.js';
import { RemoteLink, type Reply } from '../engine/control/wire.js';
import type { EngineOptions } from '../engine/options.js';
import type { Session } from '../engine/session/schema.js';
import { SiempreError } from '../support/errors.js';
import { refusalOf, type Refusal } from '../support/refusal.js';
import { dated } from './dated-call.js';

export interface Launch {
  readonly session: Session;
  readonly options?: Omit<EngineOptions, 'checker'>;
  /** With this script, the engine checks each take that it closes. */
  readonly checkProgram?: string;
  /** With `ifFree`, it runs without a control socket when another session's engine has its name. */
  readonly socket: 'required' | 'ifFree' | 'none';
}

/** The answer says whether it has a control socket. */
export type Started = { readonly answer: boolean } | { readonly refusal: Refusal };

export interface FinalMessage {
  readonly final: Snapshot;
}

export interface LaunchedEngine extends Link {
  readonly reachable: boolean;
  /** This is how it stood when it had quit, with its whole log. */
  readonly final: Snapshot | undefined;
  /** This is set if its thread died. */
  readonly crash: Refusal | undefined;
}

/** A thread that has said its last and takes longer than this to end waits for a disk. */
const ENDING_MILLISECONDS = 2000;
const QUIT: Refusal = { problem: 'The engine has quit.', remedy: 'Start it again.' };

let spare: Worker | undefined;
const stuck = new Set<Worker>();

/** Node can end neither a thread nor its process while a call to a disk is unanswered. Only a signal can. */
export function isStuckOnDisk(): boolean {
  return stuck.size > 0;
}

/** Resolves when the thread has ended, or is stuck and no longer waited for. */
function endOf(worker: Worker): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      stuck.add(worker);
      worker.unref();
      resolve();
    }, ENDING_MILLISECONDS).unref();
    worker.once('exit', () => {
      clearTimeout(timer);
      stuck.delete(worker);
      resolve();
    });
  });
}

function newThread(): Worker {
  // Sample blocks die young, and a small nursery keeps them from piling up.
  return new Worker(new URL('./thread.js', import.meta.url), {
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 8 },
  });
}

/** Lets the next engine's code load on its thread while the caller is still reading its session. */
export function prepareThread(): void {
  spare = newThread();
  spare.unref();
}

/** Starts an engine on a worker thread of this process. */
export async function launchEngine(launch: Launch): Promise<LaunchedEngine> {
  const worker = spare ?? newThread();
  spare = undefined;
  worker.ref();
  worker.postMessage(launch);
  const [started] = (await once(worker, 'message')) as [Started];
  if ('refusal' in started) {
    void endOf(worker);
    throw new SiempreError(started.refusal.problem, started.refusal.remedy);
  }
  const link = Object.assign(new RemoteLink((call) => worker.postMessage(dated(call))), {
    reachable: started.answer,
    final: undefined as Snapshot | undefined,
    crash: undefined as Refusal | undefined,
  });
  worker
    .on('message', (message: Reply | FinalMessage) => {
      if (!('final' in message)) return link.receive(message);
      link.final = message.final;
      void endOf(worker).then(() => link.end(QUIT));
    })
    .on('error', (error) => (link.crash = refusalOf(error)))
    .on('exit', () => link.end(link.crash ?? QUIT));
  return link;
}

/** Runs a session on a thread of its own, without a control socket, until it is sent `quit`. */
export function startEngine(session: Session): Promise<Link> {
  return launchEngine({ session, socket: 'none' });
}
