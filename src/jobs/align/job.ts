import type { FrameRate } from '../../timecode/rate.js';
import { JobProgress } from '../progress.js';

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

/** What all steps of one alignment share. */
export class Job extends JobProgress {
  readonly warnings = new Set<string>();
  /** What is being done, for the progress bar. */
  step = '';

  constructor(readonly options: AlignOptions) {
    super('Aligning', {
      signal: options.signal,
      onProgress: (share) => options.onProgress?.(this.step, share),
    });
  }

  warn(path: string, ...texts: readonly string[]): void {
    for (const text of texts) this.warnings.add(`${path}: ${text}`);
  }
}
