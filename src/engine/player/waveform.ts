import { Worker } from 'node:worker_threads';
import { messageOf } from '../../support/errors.js';
import { decibels, rounded } from '../../support/numbers.js';
import type { WaveformView } from '../control/played-view.js';
import { SILENCE_DB } from '../control/snapshot.js';
import type { PlaybackTimeline } from './playback-timeline.js';

export interface WaveformFile {
  readonly path: string;
  /** The channel that holds LTC is counted from 1. Where it is not known, it is looked for. */
  readonly ltc: number | undefined;
  /** The bins begin at these seconds of the file, and one more value ends the last. */
  readonly edges: Float64Array;
}

/** The arrays are shared between the threads. */
export interface WaveformJob {
  readonly files: readonly WaveformFile[];
  /** A bin in which no file has sound stays NaN. */
  readonly peaks: Float32Array;
  /** The first value counts the bins that are read, and the second is set to end the job. */
  readonly state: Int32Array;
}

const BINS = 4096;

/** Gives the peaks of a timeline's sound. A thread of its own reads them, from when they are first asked for. */
export class Waveform {
  private job: WaveformJob | undefined;
  private trouble: string | null = null;

  constructor(
    private readonly timeline: PlaybackTimeline,
    private readonly warn: (text: string) => void,
  ) {}

  view(columns: number): WaveformView {
    const { peaks, state } = (this.job ??= this.start());
    const length = Math.floor((Atomics.load(state, 0) * columns) / BINS);
    const peakOf = (_: unknown, column: number): number | null => {
      const bins = peaks.subarray(
        Math.round((column * BINS) / columns),
        Math.round(((column + 1) * BINS) / columns),
      );
      const peak = bins.reduce((most, one) => (one > most ? one : most), -1);
      return peak < 0 ? null : rounded(Math.max(SILENCE_DB, decibels(peak)), 1);
    };
    return { peaks: Array.from({ length }, peakOf), columns, trouble: this.trouble };
  }

  /** The thread ends itself, so that it can end an ffmpeg that it has started. */
  close(): void {
    if (this.job) Atomics.store(this.job.state, 1, 1);
  }

  private fail(trouble: string): void {
    this.trouble = trouble;
    this.warn(`The waveform is incomplete. ${trouble}`);
  }

  private start(): WaveformJob {
    const { waveformParts, start, duration } = this.timeline;
    const files = waveformParts.map(({ part, clock, ltc }) => ({
      path: part.path,
      ltc,
      edges: Float64Array.from(
        { length: BINS + 1 },
        (_, bin) => clock.counterAt(start + (duration * bin) / BINS) / part.rate,
      ),
    }));
    const peaks = new Float32Array(new SharedArrayBuffer(4 * BINS)).fill(NaN);
    const job = { files, peaks, state: new Int32Array(new SharedArrayBuffer(8)) };
    new Worker(new URL('./waveform-thread.js', import.meta.url), { workerData: job, execArgv: [] })
      .on('message', (trouble: string) => this.fail(trouble))
      .on('error', (error) => this.fail(messageOf(error)))
      .unref();
    return job;
  }
}
