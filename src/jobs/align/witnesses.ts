/**
 * Tells the jumps that the timecode itself made from those of one input, which may have stalled or been paused.
 * Only an input with data across a jump is a witness against it.
 */
import { shortest } from '../../support/numbers.js';
import { JUMP_SECONDS, type Piece, type Stretch } from '../../take/stretches.js';
import type { Track } from '../../take/track.js';
import { elapsedAt, elapsedIn, startTogether } from './elapsed.js';

/** An input that is timed by its arrival needs a moment to take up new timecode, so a witness has to outlast a jump. */
const SECONDS_BEFORE = 0.5;
const SECONDS_AFTER = 1.5;
/** A witness may have lost this share of that time. */
const MAX_LOST_SHARE = 0.2;

export interface TimedTrack {
  readonly track: Track;
  readonly stretches: readonly Stretch[];
  /** It has a say in the timeline's timecode. */
  readonly leads: boolean;
}

interface Jump {
  readonly size: number;
  readonly before: Piece;
  readonly after: Piece;
}

function jumpsOf({ stretches }: TimedTrack): Jump[] {
  return stretches.slice(1).map(({ jumped, pieces }, index) => ({
    size: jumped - stretches[index]!.jumped,
    before: stretches[index]!.pieces.at(-1)!,
    after: pieces[0]!,
  }));
}

const areAlike = (a: number, b: number, day: number): boolean =>
  Math.abs(shortest(a - b, day)) < JUMP_SECONDS;

function hasDataAcross({ track, stretches }: TimedTrack, { before, after }: Jump, day: number): boolean {
  const parts = track.parts.filter((part) => startTogether(part, before.part, day));
  if (parts.length === 0) {
    // Timecode that goes back passes the same labels again, so a file that began among them proves nothing.
    const lead = Math.max(0, before.to - after.from);
    return stretches.some(({ from, to }) => {
      const at = from + shortest(before.to - from, day);
      return from <= at - lead && to >= at + SECONDS_BEFORE;
    });
  }
  // So near to the take's start, the other input may have taken up the new timecode before its file began.
  if (elapsedAt(before, before.to) < SECONDS_BEFORE + SECONDS_AFTER) return false;
  const from = elapsedAt(before, before.to) - SECONDS_BEFORE;
  const to = Math.max(from, elapsedAt(after, after.from)) + SECONDS_AFTER;
  let held = 0;
  for (const part of parts) {
    const within = ({ at, length }: { at: number; length: number }): number =>
      Math.max(0, Math.min(to, elapsedIn(part, at + length)) - Math.max(from, elapsedIn(part, at)));
    held += part.gaps.reduce((rest, gap) => rest - within(gap), within({ at: 0, length: part.length }));
  }
  return held >= (1 - MAX_LOST_SHARE) * (to - from);
}

/** Gives the other inputs that would show a jump of the timecode. The channels of one sensor are one input. */
function observersOf({ track }: TimedTrack, all: readonly TimedTrack[]): TimedTrack[] {
  return all.filter(({ track: other, leads }) => {
    const isSame =
      other === track || (other.take && other.take === track.take && other.input === track.input);
    return !isSame && leads && (other.timedBy === 'clock' || other.timedBy === 'ltc');
  });
}

/** Timecode that loops jumps by the same amount again and again. */
function countAlike({ stretches }: TimedTrack, { size }: Jump, day: number): number {
  return stretches.filter(
    ({ jumped }, at) => at > 0 && areAlike(jumped - stretches[at - 1]!.jumped, size, day),
  ).length;
}

/** A take cannot pause, so its jump counts unless a witness ran straight on and no other input jumped too. */
function isTrue(jump: Jump, owner: TimedTrack, all: readonly TimedTrack[], day: number): boolean {
  const observers = observersOf(owner, all);
  if (observers.some((other) => countAlike(other, jump, day) > 0)) return true;
  return !!owner.track.take && owner.leads && !observers.some((other) => hasDataAcross(other, jump, day));
}

/** Leaves out each track that missed a jump which a remaining one shows, as its own timecode cannot place it. */
export function presentAtJumps(all: readonly TimedTrack[], day: number): TimedTrack[] {
  const jumps = all
    .filter(({ leads }) => leads)
    .flatMap((owner) =>
      jumpsOf(owner).flatMap((jump) => (isTrue(jump, owner, all, day) ? { owner, jump } : [])),
    );
  const present = new Set(all);
  const heldBy = ({ track }: TimedTrack): number =>
    track.parts.reduce(
      (sum, { length, rate, recorded }) => sum + (length - (recorded?.entry.lost ?? 0)) / rate,
      0,
    );
  // Where two tracks each missed a jump of the other, the one with more data stays.
  for (const timed of all.toSorted((a, b) => heldBy(a) - heldBy(b))) {
    const hasMissed = jumps.some(
      ({ owner, jump }) =>
        owner !== timed &&
        present.has(owner) &&
        timed.track.parts.some((part) => startTogether(part, jump.before.part, day)) &&
        !hasDataAcross(timed, jump, day) &&
        countAlike(timed, jump, day) < countAlike(owner, jump, day),
    );
    if (hasMissed) present.delete(timed);
  }
  return [...present];
}

/** Gives how far the timecode itself has jumped from each track's anchor, the most finely measured first. */
export function trueJumps(all: readonly TimedTrack[], anchors: readonly Stretch[], day: number): number[] {
  const fromAnchor = (timed: TimedTrack): number[] =>
    timed.stretches.map(({ jumped }) => jumped - anchors[all.indexOf(timed)]!.jumped);
  const found = all.flatMap((timed, index) => {
    const theirs = observersOf(timed, all).flatMap(fromAnchor);
    const confirmed = fromAnchor(timed).filter((own) => theirs.some((jump) => areAlike(jump, own, day)));
    if (!timed.track.take) return confirmed;
    const sums = [0];
    for (const jump of jumpsOf(timed))
      sums.push(sums.at(-1)! + (isTrue(jump, timed, all, day) ? jump.size : 0));
    const atAnchor = sums[timed.stretches.indexOf(anchors[index]!)]!;
    return [...confirmed, ...sums.map((sum) => sum - atAnchor)];
  });
  return [0, ...found];
}
