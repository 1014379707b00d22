/** Tells whether an engine is still at work on a take, without a look at any wall clock. */
import { randomUUID } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { hostname } from 'node:os';
import { codeOf } from '../../support/errors.js';
import { bootId } from '../boot.js';

export interface RecorderIdentity {
  readonly host: string;
  readonly pid: number;
  /** `lock` names a socket that exists only while the take is open. It can be seen within the same `system`. */
  readonly system?: string | undefined;
  readonly lock?: string | undefined;
}

export interface Presence {
  /** Makes it known that a take is open, until `release` is called or the process ends. */
  claim(): { readonly recorder: RecorderIdentity; release(): void };
  /** Gives undefined for a recorder that cannot be seen from here, such as one on another PC. */
  isAtWork(recorder: RecorderIdentity): Promise<boolean | undefined>;
}

/** Abstract sockets are Linux's. They belong to one boot and one network namespace. */
function thisSystem(): string | undefined {
  const boot = bootId();
  try {
    return boot && `${boot} ${readlinkSync('/proc/self/ns/net')}`;
  } catch {
    return undefined;
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

export const systemPresence: Presence = {
  claim() {
    const [system, lock] = [thisSystem(), randomUUID()];
    const server = createServer((socket) => socket.destroy())
      .on('error', () => undefined)
      .unref();
    if (system) server.listen(`\0siempre-take-${lock}`);
    return {
      recorder: { host: hostname(), pid: process.pid, ...(server.listening && { system, lock }) },
      release: () => void server.close(),
    };
  },
  isAtWork({ host, pid, system, lock }) {
    if (lock === undefined)
      return Promise.resolve(host === hostname() && !isRunning(pid) ? false : undefined);
    if (system !== thisSystem()) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      // The kernel answers for a process that is frozen, too.
      const socket = connect(`\0siempre-take-${lock}`, () => resolve(Boolean(socket.destroy())));
      socket.on('error', (error) => resolve(codeOf(error) !== 'ECONNREFUSED'));
    });
  },
};
