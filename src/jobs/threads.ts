/** Runs the work on each of many takes on a thread of its own, so that all cores are used and a crash costs one take. */
import { availableParallelism } from 'node:os';
import { parentPort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { SiempreError } from '../support/errors.js';
import { refusalOf, type Refusal } from '../support/refusal.js';
import type { ProgressOptions } from './progress.js';

type News = { readonly share: number } | { readonly result: unknown } | { readonly refusal: Refusal };

const LEAST_SHARE_TOLD = 0.005;
const STOP = 'stop';

/** Starting a thread takes as long as a short take does, so one that ended its task well waits here for another. */
const idle = new Map<Worker, string>();

function threadFor(script: URL): Worker {
  const [waiting] = [...idle].find(([, href]) => href === script.href) ?? [];
  return waiting && idle.delete(waiting) ? waiting : new Worker(script, { execArgv: [] });
}

/** `script` calls `serveThread`. This settles only when the work has ended, and so has cleaned up. */
export async function onThread<Result>(
  script: URL,
  task: object,
  { signal, onProgress }: ProgressOptions,
): Promise<Result> {
  const worker = threadFor(script);
  const stop = (): void => worker.postMessage(STOP);
  const last = await new Promise<Exclude<News, { share: number }>>((resolve) => {
    const crashed = (error: unknown): void => resolve({ refusal: refusalOf(error) });
    worker
      .removeAllListeners('error')
      .on('message', (news: News) => ('share' in news ? onProgress?.(news.share) : resolve(news)))
      .on('error', (error) => (idle.delete(worker) ? undefined : crashed(error)))
      .ref();
    worker.postMessage(task);
    signal?.addEventListener('abort', stop);
    if (signal?.aborted) stop();
  });
  signal?.removeEventListener('abort', stop);
  worker.removeAllListeners('message').unref();
  if ('result' in last && !signal?.aborted) idle.set(worker, script.href);
  else await worker.terminate();
  if ('refusal' in last) throw new SiempreError(last.refusal.problem, last.refusal.remedy);
  return last.result as Result;
}

/** Does each task that the calling thread is sent. Work that never waits learns of a stop when it tells its progress. */
export function serveThread(
  work: (task: never, options: Required<ProgressOptions>) => Promise<unknown>,
): void {
  const port = parentPort!;
  const stop = new AbortController();
  port.on('message', (task: unknown) => {
    if (task === STOP) return stop.abort();
    let told = 0;
    const onProgress = (share: number): void => {
      if (receiveMessageOnPort(port)) stop.abort();
      if (Math.abs(share - told) >= LEAST_SHARE_TOLD) port.postMessage({ share: (told = share) });
    };
    work(task as never, { signal: stop.signal, onProgress }).then(
      (result) => port.postMessage({ result }),
      (error: unknown) => port.postMessage({ refusal: refusalOf(error) }),
    );
  });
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
