import { tell } from './output.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** Lets work clean up when it is interrupted. The same signal again, or one after the work, ends the process at once. */
export async function stoppable<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  for (const name of STOP_SIGNALS) process.once(name, abort);
  try {
    return await work(stop.signal);
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, abort);
  }
}

/** When all else is done and said, ends a process that could otherwise never exit. */
export function endBySignalIf(isStuckOnDisk: () => boolean): void {
  process.once('exit', () => {
    if (!isStuckOnDisk()) return;
    tell('A disk still does not answer, so siempre ends itself with SIGTERM.');
    process.removeAllListeners('SIGTERM');
    process.kill(process.pid, 'SIGTERM');
  });
}
