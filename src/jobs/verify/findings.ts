import type { StreamType } from '../../devices/input/stream-type.js';
import { rounded, shortest } from '../../support/numbers.js';
import { ClockRun } from '../../take/clock-file.js';
import type { Manifest, TakeFile } from '../../take/manifest.js';
import { didTimecodeBreak } from '../../take/shortfalls.js';
import type { TrackPart } from '../../take/track.js';
import { parseFrameRate, type FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';

/** Two estimates of one instant may differ by these, in a stream that is timed by its arrival or by its LTC. */
export const ARRIVAL_TOLERANCE_SECONDS = 0.03;
export const LTC_TOLERANCE_SECONDS = 0.001;

export function offsetText(seconds: number): string {
  const size = Math.abs(seconds);
  return size < 1 ? `${rounded(size * 1000, 2)} ms` : `${rounded(size, 2)} s`;
}

/** Collects what the checks of one file find. */
export class Findings {
  readonly damage: string[] = [];
  readonly warnings: string[] = [];
  readonly stamp: { readonly seconds: number; readonly rate: FrameRate } | undefined;
  /** The take logged that timecode jumped or changed its rate. */
  readonly timecodeBroke: boolean;
  /** The recording was cut off, so take.json and the files were last written at different moments. */
  readonly interrupted: boolean;
  readonly take: Manifest;
  readonly file: TakeFile;
  /** The file was found to hold this many counts. It is undefined for a file that was not counted. */
  length: number | undefined;
  /** This many counts are logged as lost, and `unlogged` more were found to be. */
  lost: number;
  unlogged = 0;

  /** `runs` are those of the part's clock file, and `type` says how its contents are checked. */
  constructor(
    readonly part: TrackPart,
    readonly type: StreamType,
    readonly runs: readonly ClockRun[],
  ) {
    const { manifest: take, entry: file } = part.recorded!;
    [this.take, this.file] = [take, file];
    const { startSeconds, fps, lost = 0 } = file;
    this.lost = lost;
    this.stamp =
      typeof startSeconds === 'number' && fps
        ? { seconds: startSeconds, rate: parseFrameRate(fps) }
        : undefined;
    this.timecodeBroke = didTimecodeBreak(take);
    this.interrupted =
      take.state !== 'complete' ||
      take.faults.some(({ source, kind }) => source === file.input && kind === 'recording');
  }

  /** A finding that a logged fault explains is only a warning. */
  add(text: string, explained = false): void {
    (explained ? this.warnings : this.damage).push(text);
  }

  compareLength(found: number, unit: string): void {
    const { length = found } = this.file;
    this.length = found;
    if (found !== length) this.add(`it holds ${found} ${unit}, and take.json says ${length}.`);
  }

  compareRate(found: number, tolerance: number): void {
    const { rate = found } = this.file;
    if (Math.abs(found - rate) > tolerance)
      this.add(`its rate is ${rounded(found, 3)} Hz, and take.json says ${rounded(rate, 3)}.`);
  }

  /** Compares the start that `witness` gives with the one in take.json. */
  compareStart(witness: string, seconds: number | undefined, tolerance: number, explained = false): void {
    const { stamp, interrupted } = this;
    if (!stamp) return;
    if (seconds === undefined) {
      this.add(`take.json gives it a start, but there is none in ${witness}.`, explained || interrupted);
      return;
    }
    const error = shortest(seconds - stamp.seconds, secondsPerDay(stamp.rate));
    if (Math.abs(error) <= tolerance + (interrupted ? ARRIVAL_TOLERANCE_SECONDS : 0)) return;
    const place = `${offsetText(error)} ${error > 0 ? 'after' : 'before'} the start in take.json`;
    this.add(`${witness} starts at ${labelAt(seconds, stamp.rate)}, ${place}.`, explained);
  }
}
