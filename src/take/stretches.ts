/** A stretch joins the clock runs of a track for as long as the timecode does not jump. */
import { shortest } from '../support/numbers.js';
import { JUMP_SECONDS, type ClockRun } from './clock-file.js';
import { elapsedIn, isPlacedByElapsed, startTogether } from './elapsed.js';
import { smoothed } from './smooth.js';
import { STORED_STREAMS } from './streams/index.js';
import { runsOf, type Track, type TrackPart } from './track.js';

/** Timecode further off its speed than this was being shuttled, and says nothing of real time. */
export const MAX_DRIFT = 0.005;
const MAX_DRIFT_WITHOUT_CRYSTAL = 0.75;
/** A shorter run between others is a glitch, and its slope is not known. */
const SHORTEST_RUN_SECONDS = 0.5;

/** A piece puts some counts of a file on the timeline. Its times are the seconds of `run` plus `shift`. */
export interface Piece {
  readonly part: TrackPart;
  readonly run: ClockRun;
  readonly shift: number;
  readonly from: number;
  readonly to: number;
  /** Its place on the timeline is a guess. */
  readonly isDoubtful?: boolean;
}

export interface Stretch {
  readonly pieces: Piece[];
  /** The timecode has jumped by this many seconds since the track began. */
  readonly jumped: number;
  readonly from: number;
  to: number;
}

export function counterAt({ run, shift }: Piece, seconds: number): number {
  return run.counterAt(seconds - shift);
}

export function secondsIn({ run, shift }: Piece, counter: number): number {
  return run.secondsAt(counter) + shift;
}

/** `pieces` must all belong to one part. */
export function pieceAt(pieces: readonly Piece[], counter: number): Piece | undefined {
  return pieces.findLast(({ run }) => run.from <= counter) ?? pieces[0];
}

export function moved(piece: Piece, by: number): Piece {
  return { ...piece, shift: piece.shift + by, from: piece.from + by, to: piece.to + by };
}

function heldRuns(part: TrackPart): ClockRun[] {
  return runsOf(part).filter((run, index) => index === 0 || run.from < part.length);
}

function steadyRuns(part: TrackPart, hasCrystal: boolean): ClockRun[] {
  const { rate } = part;
  const steady = heldRuns(part).filter((run) => {
    const to = Math.max(run.to, run.from + 1);
    const speed = ((run.secondsAt(to) - run.secondsAt(run.from)) / (to - run.from)) * rate;
    return Math.abs(speed - 1) < (hasCrystal ? MAX_DRIFT : MAX_DRIFT_WITHOUT_CRYSTAL);
  });
  const long = steady.filter(({ from, to }) => to - from >= SHORTEST_RUN_SECONDS * rate);
  return (long.length > 0 ? long : steady).map((run) => (hasCrystal ? smoothed(run, rate) : run));
}

/** Gives how far the timecode was ahead of a piece in each run within it that was too short to be followed. */
export function glitchesIn(piece: Piece, day: number): number[] {
  const [first, end] = [counterAt(piece, piece.from) - 1, counterAt(piece, piece.to)];
  return heldRuns(piece.part)
    .filter(({ from, to }) => to - from < SHORTEST_RUN_SECONDS * piece.part.rate && to > first && from < end)
    .map((run) => shortest(run.secondsAt(run.from) - piece.run.secondsAt(run.from), day))
    .filter((ahead) => Math.abs(ahead) >= JUMP_SECONDS);
}

/**
 * Gives the time between two parts by their timecode, which is none if the timecode went back. A run at the edge of a part
 * that is too short to be followed may be a glitch or the other side of a jump, so the shortest reading is taken.
 */
function pauseByTimecode(before: Piece, after: Piece, day: number): number | undefined {
  const readings = (steady: number, edge: number): number[] =>
    Math.abs(shortest(edge - steady, day)) < JUMP_SECONDS ? [steady] : [steady, edge];
  const ends = readings(before.to, heldRuns(before.part).at(-1)!.secondsAt(before.part.length));
  const starts = readings(after.from, heldRuns(after.part)[0]!.secondsAt(0));
  const pauses = ends.flatMap((end) => starts.map((start) => shortest(start - end, day)));
  return pauses.filter((pause) => pause > -JUMP_SECONDS).sort((a, b) => a - b)[0];
}

/** Timecode may have jumped while an input was away, and then only its take knows how long that was. */
function pauseBetween(before: Piece, after: Piece, day: number): number {
  const byTimecode = pauseByTimecode(before, after, day);
  if (!startTogether(before.part, after.part, day)) return byTimecode ?? 0;
  const { inputs, owedSeconds = Infinity } = after.part.recorded!.manifest;
  // An only input has no other that would have logged the jump.
  const mayHaveJumped = inputs && (inputs.length === 1 || (byTimecode ?? Infinity) > owedSeconds);
  if (!mayHaveJumped && !isPlacedByElapsed(after.part)) return byTimecode ?? 0;
  return elapsedIn(after.part, 0) - elapsedIn(before.part, before.part.length);
}

/** Times count on past midnight. A track whose timecode never runs at its normal speed has no stretches. */
export function stretchesOf(track: Track, day: number): Stretch[] {
  const stretches: Stretch[] = [];
  for (const part of track.parts) {
    const runs = steadyRuns(part, STORED_STREAMS[track.type].hasCrystal);
    runs.forEach((run, index) => {
      const from = run.secondsAt(index === 0 ? 0 : run.from);
      const to = run.secondsAt(runs[index + 1]?.from ?? part.length);
      const last = stretches.at(-1);
      const step = last ? shortest(from - last.to, day) : 0;
      const own = { part, run, shift: 0, from, to };
      const piece = moved(own, last ? last.to + step - from : 0);
      const pause = last && index === 0 ? pauseBetween(last.pieces.at(-1)!, own, day) : 0;
      if (last && Math.abs(step - pause) < JUMP_SECONDS) {
        last.pieces.push(piece);
        last.to = piece.to;
      } else {
        const jumped = (last?.jumped ?? 0) + step - pause;
        stretches.push({ pieces: [piece], jumped, from: piece.from, to: piece.to });
      }
    });
  }
  return stretches;
}
