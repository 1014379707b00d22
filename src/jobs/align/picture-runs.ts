import { clamp } from '../../support/numbers.js';
import type { Piece } from '../../take/stretches.js';
import type { TrackPart } from '../../take/track.js';
import type { Grid } from './grid.js';

/** A picture may be this much over half a picture off, so that a camera whose pictures fall between two does not flicker. */
const HYSTERESIS_SECONDS = 0.0008;
/** Where pictures come unevenly, their clock is taken as straight for as long as it stays within this of that. */
const STRAIGHT_SECONDS = 0.0003;

/** A run is `count` pictures of a file from `first` on, and then the last of them `held` more times. */
export interface PictureRun {
  readonly part: TrackPart;
  readonly first: number;
  count: number;
  held: number;
  /** Where pictures come unevenly, `first` is a time and no picture, and each of the output's lies this many counts on. */
  readonly step?: number;
}

export const isEven = ({ video }: TrackPart): boolean => video?.isEven ?? true;

function straightRuns(grid: Grid, piece: Piece, from: number, to: number): PictureRun[] {
  const first = grid.counterAt(piece, from);
  const step = (grid.counterAt(piece, to) - first) / (to - from);
  for (let index = from + 1; index < to; index++) {
    const error = grid.counterAt(piece, index) - first - step * (index - from);
    if (Math.abs(error) <= STRAIGHT_SECONDS * piece.part.rate) continue;
    const middle = (from + to) >> 1;
    return [...straightRuns(grid, piece, from, middle), ...straightRuns(grid, piece, middle, to)];
  }
  return [{ part: piece.part, first, step, count: to - from, held: 0 }];
}

/** Chooses the nearest picture for each of the output's. Where the camera has drifted by one, it is dropped or repeated. */
export function pictureRuns(grid: Grid): PictureRun[] {
  const runs: PictureRun[] = [];
  const pieces = grid.cuts.flatMap(({ piece }) => piece ?? []);
  const maxError = 0.5 + Math.min(0.05, HYSTERESIS_SECONDS * grid.rate);
  for (const cut of grid.cuts) {
    // With nothing yet to hold, a gap at the start shows the picture that follows it.
    const piece = cut.piece ?? (runs.length === 0 ? pieces[0] : undefined);
    if (piece && !isEven(piece.part)) {
      runs.push(...straightRuns(grid, piece, cut.first, cut.end));
      continue;
    }
    for (let index = cut.first; index < cut.end; index++) {
      const run = runs.at(-1);
      if (!piece) {
        if (run) run.held++;
        continue;
      }
      const { part } = piece;
      const exact = clamp(grid.counterAt(piece, index), 0, part.length - 1);
      const next = run?.part === part ? run.first + run.count : NaN;
      if (run?.held === 0 && Math.abs(exact - next) <= maxError) run.count++;
      else if (run && Math.round(exact) === next - 1 && (next === part.length || exact === 0)) run.held++;
      else runs.push({ part, first: Math.round(exact), count: 1, held: 0 });
    }
  }
  return runs;
}

/** Counts where a picture is dropped or repeated. One that simply goes on in the next part is neither. */
export function slipsIn(runs: readonly PictureRun[]): number {
  return runs.filter((run, index) => {
    const before = runs[index - 1];
    if (!before || run.step !== undefined) return false;
    return (
      before.held > 0 ||
      run.first > 0 ||
      before.first + before.count < before.part.length ||
      before.part === run.part
    );
  }).length;
}
