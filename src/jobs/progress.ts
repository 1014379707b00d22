import { setImmediate } from 'node:timers/promises';
import { SiempreError } from '../support/errors.js';

export interface ProgressOptions {
  /** Gets a share from 0 to 1. */
  readonly onProgress?: (share: number) => void;
  readonly signal?: AbortSignal;
}

const WORK_BETWEEN_PAUSES_MILLISECONDS = 50;

/** Lets a long loop pause now and then, to report its progress and to notice that it was stopped. */
export class JobProgress {
  private nextPause = 0;

  constructor(
    private readonly title: string,
    private readonly listener: ProgressOptions,
  ) {}

  /** A loop should call `progress` when this is true. */
  get due(): boolean {
    return performance.now() >= this.nextPause;
  }

  /** Throws once the user has stopped the job. */
  async progress(share: number): Promise<void> {
    this.listener.onProgress?.(share);
    await this.throwIfStopped();
    this.nextPause = performance.now() + WORK_BETWEEN_PAUSES_MILLISECONDS;
  }

  /** A signal that has just come is let in first. */
  async throwIfStopped(): Promise<void> {
    await setImmediate();
    if (this.listener.signal?.aborted)
      throw new SiempreError(`${this.title} was stopped.`, 'No file was changed.');
  }
}

/** Ctrl-C also ends the programs that a job reads from, and their failure must not pass for a fault in its files. */
export function unlessStopped<T>(
  title: string,
  signal: AbortSignal | undefined,
  work: Promise<T>,
): Promise<T> {
  return work.finally(() => new JobProgress(title, { signal }).throwIfStopped());
}
