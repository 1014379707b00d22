import { clamp } from '../../support/numbers.js';
import type { TrackPart } from '../../take/track.js';
import type { Grid } from './grid.js';

/** This is a little over half, so that a camera whose pictures fall between two does not flicker between them. */
const MAX_ERROR_PICTURES = 0.55;

/** A run is `count` pictures of a file from `first` on, and then the last of them `held` more times. */
export interface PictureRun {
  readonly part: TrackPart;
  readonly first: number;
  count: number;
  held: number;
}

/** Chooses the nearest picture for each of the output's. Where the camera has drifted by one, it is dropped or repeated. */
export function pictureRuns(grid: Grid): PictureRun[] {
  const runs: PictureRun[] = [];
  const pieces = grid.cuts.flatMap(({ piece }) => piece ?? []);
  for (const cut of grid.cuts) {
    // With nothing yet to hold, a gap at the start shows the picture that follows it.
    const piece = cut.piece ?? (runs.length === 0 ? pieces[0] : undefined);
    for (let index = cut.first; index < cut.end; index++) {
      const run = runs.at(-1);
      if (!piece) {
        if (run) run.held++;
        continue;
      }
      const { part } = piece;
      const exact = clamp(grid.counterAt(piece, index), 0, part.length - 1);
      const next = run?.part === part ? run.first + run.count : NaN;
      if (run?.held === 0 && Math.abs(exact - next) <= MAX_ERROR_PICTURES) run.count++;
      else if (run && Math.round(exact) === next - 1 && (next === part.length || exact === 0)) run.held++;
      else runs.push({ part, first: Math.round(exact), count: 1, held: 0 });
    }
  }
  return runs;
}
