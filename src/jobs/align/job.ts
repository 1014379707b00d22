import { setImmediate } from 'node:timers/promises';
import { SiempreError } from '../../support/errors.js';
import type { FrameRate } from '../../timecode/rate.js';

export interface AlignOptions {
  /** The folder to write. */
  readonly out: string;
  /** Frames a second for motion and sensors. By default each keeps its own. */
  readonly rate?: number;
  /** By default each file keeps its own. */
  readonly audioRate?: number;
  /** The timecode rate of loose files, where it should not be found from them. */
  readonly fps?: FrameRate;
  /** Also write every signal as SIEMPRE WAV. */
  readonly wav?: boolean;
  /** Also write motion and sensors as one table. */
  readonly csv?: boolean;
  /** Lets an earlier alignment in `out` be replaced. */
  readonly force?: boolean;
  /** `share` runs from 0 to 1 for each step. */
  readonly onProgress?: (step: string, share: number) => void;
  readonly signal?: AbortSignal;
}

/** How long a loop runs before it lets a signal in. */
const STRETCH_MS = 50;

/** What all steps of one alignment share. */
export class Job {
  readonly warnings = new Set<string>();
  /** What is being done, for the progress bar. */
  step = '';
  private pause = 0;

  constructor(readonly options: AlignOptions) {}

  warn(path: string, ...texts: readonly string[]): void {
    for (const text of texts) this.warnings.add(`${path}: ${text}`);
  }

  /** Whether a loop should call `progress` now. */
  get due(): boolean {
    return performance.now() >= this.pause;
  }

  /** Throws once the user has stopped the job. */
  async progress(share: number): Promise<void> {
    this.options.onProgress?.(this.step, share);
    await setImmediate();
    if (this.options.signal?.aborted) throw new SiempreError('Aligning was stopped.', 'No file was changed.');
    this.pause = performance.now() + STRETCH_MS;
  }
}
