/** Runs the work on each of many takes on a thread of its own, so that all cores are used and a crash costs one take. */
import { availableParallelism } from 'node:os';
import { parentPort, receiveMessageOnPort, Worker, workerData } from 'node:worker_threads';
import { SiempreError } from '../support/errors.js';
import { refusalOf, type Refusal } from '../support/refusal.js';
import type { ProgressOptions } from './progress.js';

type News = { readonly share: number } | { readonly result: unknown } | { readonly refusal: Refusal };

const LEAST_SHARE_TOLD = 0.005;

/** `script` calls `serveThread`. This settles only when the thread has ended, and so has cleaned up. */
export function onThread<Result>(
  script: URL,
  task: unknown,
  { signal, onProgress }: ProgressOptions,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const worker = new Worker(script, { workerData: task, execArgv: [] });
    const stop = (): void => worker.postMessage('stop');
    let last: News = { refusal: refusalOf(new Error('A thread ended without a result.')) };
    signal?.addEventListener('abort', stop);
    if (signal?.aborted) stop();
    worker
      .on('message', (news: News) => ('share' in news ? onProgress?.(news.share) : (last = news)))
      .on('error', (error) => (last = { refusal: refusalOf(error) }))
      .on('exit', () => {
        signal?.removeEventListener('abort', stop);
        if ('refusal' in last) reject(new SiempreError(last.refusal.problem, last.refusal.remedy));
        else if ('result' in last) resolve(last.result as Result);
      });
  });
}

/** Does the task of the thread that calls it. Work that never waits learns of a stop when it tells its progress. */
export async function serveThread(
  work: (task: never, options: Required<ProgressOptions>) => Promise<unknown>,
): Promise<void> {
  const port = parentPort!;
  const stop = new AbortController();
  let told = 0;
  const onProgress = (share: number): void => {
    if (receiveMessageOnPort(port)) stop.abort();
    if (Math.abs(share - told) >= LEAST_SHARE_TOLD) port.postMessage({ share: (told = share) });
  };
  port.on('message', () => stop.abort());
  const news: News = await work(workerData as never, { signal: stop.signal, onProgress }).then(
    (result) => ({ result }),
    (error: unknown) => ({ refusal: refusalOf(error) }),
  );
  port.postMessage(news);
  process.exit();
}

export interface BatchOptions extends ProgressOptions {
  /** This many takes are worked on at once. The default is one for each core. */
  readonly jobs?: number | undefined;
}

/** Starts no more work once it is stopped. `work` must not throw, and each item's `bytes` weigh its progress. */
export async function inParallel<Item extends { readonly bytes: number }>(
  items: readonly Item[],
  { jobs = availableParallelism(), signal, onProgress }: BatchOptions,
  work: (item: Item, options: ProgressOptions) => Promise<void>,
): Promise<void> {
  const total = items.reduce((sum, { bytes }) => sum + bytes + 1, 0);
  let done = 0;
  // The largest go first, so that no core is left with a long take at the end.
  const queue = items.toSorted((a, b) => b.bytes - a.bytes);
  const lane = async (): Promise<void> => {
    while (queue.length > 0 && !signal?.aborted) {
      const item = queue.shift()!;
      let reached = 0;
      const advance = (share: number): void => {
        done += Math.max(0, share - reached) * (item.bytes + 1);
        reached = Math.max(reached, share);
        onProgress?.(done / total);
      };
      advance(0);
      await work(item, { signal, onProgress: advance });
      advance(1);
    }
  };
  await Promise.all(Array.from({ length: jobs }, lane));
}
