/** Relates the pieces on a timeline to the time that had elapsed in their takes. */
import { shortest } from '../../support/numbers.js';
import { JUMP_SECONDS } from '../../take/clock-file.js';
import { elapsedIn, startTogether } from '../../take/elapsed.js';
import type { Manifest } from '../../take/manifest.js';
import { didTimecodeBreak } from '../../take/shortfalls.js';
import { counterAt, secondsIn, type Piece } from '../../take/stretches.js';

/** `seconds` are in the piece's own times. */
export function elapsedAt(piece: Piece, seconds: number): number {
  return elapsedIn(piece.part, counterAt(piece, seconds));
}

/** Gives where a take starts on the timeline, by the first piece of one of its tracks. */
export function takeStartBy(piece: Piece, take: Manifest, day: number): number {
  const first = piece.run.secondsAt(0);
  const byStamp = shortest(first - (take.startSeconds ?? first), day);
  const elapsed = elapsedIn(piece.part, 0) - (piece.part.recorded?.lateStart?.seconds ?? 0);
  // The stamp is the more exact, unless the timecode jumped before the file began.
  const hasJumped = didTimecodeBreak(take) && Math.abs(byStamp - elapsed) >= JUMP_SECONDS;
  return secondsIn(piece, 0) - (hasJumped ? elapsed : byStamp);
}

/** Tells whether the timecode had jumped equally far from the take's start when two pieces began. */
export function areOnOneSide(a: Piece, b: Piece, day: number): boolean {
  const ahead = (piece: Piece): number => piece.from - elapsedAt(piece, piece.from);
  return startTogether(a.part, b.part, day) && Math.abs(shortest(ahead(a) - ahead(b), day)) < JUMP_SECONDS;
}
