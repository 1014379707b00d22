import type { FrameRate } from '../../timecode/rate.js';
import { JobProgress } from '../progress.js';

export interface AlignOptions {
  /** The aligned take is written into this folder. */
  readonly out: string;
  /** Sets the frames a second of motion and sensors. By default each keeps its own. */
  readonly rate?: number;
  /** By default each audio file keeps its own sample rate. */
  readonly audioRate?: number;
  /** Sets the timecode rate of loose files, which is otherwise found from them. */
  readonly fps?: FrameRate;
  /** Places loose files by hand. Each key is a path, and its value is the timecode at which that file starts. */
  readonly starts?: Readonly<Record<string, string>>;
  /** These loose files are placed by their sound, whatever timecode they have. A file without any always is. */
  readonly bySound?: readonly string[];
  /** These inputs are left out, so that they do not shorten the others. Each is a name, `PC/NAME` or a file. */
  readonly without?: readonly string[];
  /** Write TSV with only numbers in its rows. */
  readonly plain?: boolean;
  /** Also write every signal as SIEMPRE WAV. */
  readonly wav?: boolean;
  /** Also write motion and sensors as one table. */
  readonly csv?: boolean;
  /** Also write motion, sensors and marks as one XDF file. */
  readonly xdf?: boolean;
  /** Lets an earlier alignment in `out` be replaced. */
  readonly force?: boolean;
  /** `share` runs from 0 to 1 for each step. */
  readonly onProgress?: (step: string, share: number) => void;
  readonly signal?: AbortSignal;
}

export class Job extends JobProgress {
  readonly warnings = new Set<string>();
  /** These warnings say that a stamp and a sound disagree, which may be why the job then fails. */
  readonly soundDoubts: string[] = [];
  /** The progress bar shows this as its title. */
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
