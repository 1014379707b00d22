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
