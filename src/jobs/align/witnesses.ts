/**
 * Tells the jumps that the timecode itself made from those of one input, which may have stalled or been paused.
 * Only an input with data across a jump is a witness against it.
 */
import { shortest } from '../../support/numbers.js';
import { JUMP_SECONDS } from '../../take/clock-file.js';
import { elapsedIn, loggedABreak, originOf, startTogether } from '../../take/elapsed.js';
import { tracksOf } from '../../take/recorded-tracks.js';
import { counterAt, glitchesIn, type Piece, type Stretch } from '../../take/stretches.js';
import type { Track, TrackPart } from '../../take/track.js';
import { areOnOneSide, elapsedAt } from './elapsed.js';

/** An input that is timed by its arrival needs a moment to take up new timecode, so a witness has to outlast a jump. */
const SECONDS_BEFORE = 0.5;
const SECONDS_AFTER = 1.5;
/** A witness may have lost this share of that time. */
const MAX_LOST_SHARE = 0.2;
/** The files of inputs that begin together start within this of each other. */
const START_SLACK_SECONDS = 0.05;

export interface TimedTrack {
  readonly track: Track;
  readonly stretches: readonly Stretch[];
  /** It has a say in the timeline's timecode. */
  readonly leads: boolean;
  /** It is aligned, and is not only a witness. */
  readonly isWanted: boolean;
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

/** Gives the seconds of real data that a part holds between two elapsed times. */
function heldBetween(part: TrackPart, from: number, to: number): number {
  const within = ({ at, length }: { at: number; length: number }): number =>
    Math.max(0, Math.min(to, elapsedIn(part, at + length)) - Math.max(from, elapsedIn(part, at)));
  return part.gaps.reduce((rest, gap) => rest - within(gap), within({ at: 0, length: part.length }));
}

/** The parts must count their elapsed time from the same instant as the jump's. */
function liesAcross(parts: readonly TrackPart[], { before, after }: Jump): boolean {
  const at = elapsedAt(before, before.to);
  // So near to the take's start, the other input may have taken up the new timecode before its file began.
  if (at < SECONDS_BEFORE + SECONDS_AFTER && loggedABreak(before.part)) return false;
  const from = Math.max(0, at - SECONDS_BEFORE);
  const resumed = Math.max(at, elapsedAt(after, after.from));
  // Each part has a counter of its own, so only one part can show that the timecode ran straight on.
  return parts.some(
    (part) =>
      elapsedIn(part, 0) < from + START_SLACK_SECONDS &&
      heldBetween(part, from, at) + heldBetween(part, resumed, resumed + SECONDS_AFTER) >=
        (1 - MAX_LOST_SHARE) * (at - from + SECONDS_AFTER),
  );
}

function hasDataAcross({ track, stretches }: TimedTrack, jump: Jump, day: number): boolean {
  const { before, after } = jump;
  const parts = track.parts.filter((part) => startTogether(part, before.part, day));
  if (parts.length === 0) {
    // Timecode that goes back passes the same labels again, so a file that began among them proves nothing.
    const lead = Math.max(0, before.to - after.from);
    return stretches.some(({ from, to }) => {
      const at = from + shortest(before.to - from, day);
      return from <= at - lead && to >= at + SECONDS_BEFORE;
    });
  }
  return liesAcross(parts, jump);
}

const isOfOnePc = (a: Track, b: Track): boolean => !!a.take && a.take.folder === b.take?.folder;

/** Gives the other inputs that would show a jump of the timecode. The channels of one sensor are one input. */
function observersOf({ track }: TimedTrack, all: readonly TimedTrack[]): TimedTrack[] {
  return all.filter(({ track: other, leads }) => {
    // The mono files of one recording share one clock, so they cannot confirm it.
    const sharesClock = !track.take && other.parts[0]!.stamp === track.parts[0]!.stamp;
    const isSame = other === track || sharesClock || (isOfOnePc(other, track) && other.input === track.input);
    return !isSame && leads && (other.timedBy === 'clock' || other.timedBy === 'ltc');
  });
}

/** Timecode that loops jumps by the same amount again and again. */
function countAlike({ stretches }: TimedTrack, { size }: Jump, day: number): number {
  return stretches.filter(
    ({ jumped }, at) => at > 0 && areAlike(jumped - stretches[at - 1]!.jumped, size, day),
  ).length;
}

/** Foreign timecode may last just long enough for one input to follow it, and be a glitch to another. */
function hasGlitchLike({ stretches }: TimedTrack, { size }: Jump, day: number): boolean {
  return stretches
    .flatMap(({ pieces }) => pieces.flatMap((piece) => glitchesIn(piece, day)))
    .some((ahead) => areAlike(ahead, size, day) || areAlike(-ahead, size, day));
}

/** An input without LTC runs straight on whatever the timecode does, while its PC hears none. */
function couldHear({ ltc, parts }: Track, jump: Jump, day: number): boolean {
  if (ltc !== undefined || !loggedABreak(jump.before.part)) return true;
  const sources = parts
    .flatMap((part) => (startTogether(part, jump.before.part, day) ? tracksOf(part.recorded!) : []))
    .flatMap((track) => (track.ltc === undefined ? [] : track.parts));
  return sources.length === 0 || liesAcross(sources, jump);
}

/** An input without LTC steps back where its data had been coming late, and its take doubts the counts before. */
function endsABacklog({ size, before }: Jump, { ltc }: Track): boolean {
  const end = counterAt(before, before.to);
  const slack = SECONDS_BEFORE * before.part.rate;
  const isDoubted = before.part.doubtful.some(({ at, length }) => at < end && at + length > end - slack);
  return ltc === undefined && size < 0 && isDoubted;
}

/** An input whose counts add up to the length of its take has neither lost nor doubled any. */
function fillsItsTake({ before, after }: Jump, { parts }: Track): boolean {
  const manifest = before.part.recorded?.manifest;
  const own = parts.filter(({ recorded }) => recorded?.manifest === manifest);
  const last = own.at(-1)!;
  if (before.part !== after.part || !loggedABreak(last) || own.some(({ doubtful }) => doubtful.length > 0))
    return false;
  const lasted = elapsedIn(last, last.length) - (last.recorded?.lateStart?.seconds ?? 0);
  return Math.abs(lasted - (manifest?.owedSeconds ?? NaN)) < JUMP_SECONDS;
}

/** A take cannot pause, so its jump counts unless a witness ran straight on and nothing confirms the jump. */
function isTrue(jump: Jump, owner: TimedTrack, all: readonly TimedTrack[], day: number): boolean {
  const observers = observersOf(owner, all);
  if (observers.some((other) => countAlike(other, jump, day) > 0 || hasGlitchLike(other, jump, day)))
    return true;
  if (observers.length > 0 && endsABacklog(jump, owner.track)) return false;
  const isWitness = (other: TimedTrack): boolean =>
    hasDataAcross(other, jump, day) && couldHear(other.track, jump, day);
  return !!owner.track.take && owner.leads && (fillsItsTake(jump, owner.track) || !observers.some(isWitness));
}

/**
 * LTC that jumps while its sound is held up looks like a loss, and the gap that is put in hides the jump. So this finds
 * where a placed piece with LTC has data on its old timecode, although the others were on a new one.
 */
export function missedSide(
  piece: Piece,
  others: readonly Piece[],
  day: number,
): { from: number; error: number } | undefined {
  const heldIn = ({ from, to }: Piece): number =>
    heldBetween(piece.part, elapsedAt(piece, from), elapsedAt(piece, Math.min(to, piece.to)));
  const [first] = others
    .filter(({ part, from }) => from > piece.from && startTogether(part, piece.part, day))
    .filter((other) => !areAlike(other.shift, piece.shift, day) && heldIn(other) > SECONDS_AFTER)
    .sort((a, b) => a.from - b.from);
  return first && { from: first.from, error: shortest(first.shift - piece.shift, day) };
}

/** Tells whether two tracks of one take, or of one rig's, were ever on the same timecode. */
export function shareASide(a: TimedTrack, b: TimedTrack, day: number): boolean {
  return a.stretches.some(({ pieces: [ours] }) =>
    b.stretches.some(({ pieces: [theirs] }) => areOnOneSide(ours!, theirs!, day)),
  );
}

function heldBy({ track }: TimedTrack): number {
  return track.parts.reduce(
    (sum, { length, rate, recorded }) => sum + (length - (recorded?.entry.lost ?? 0)) / rate,
    0,
  );
}

/**
 * A jump at the edge of a track is a glitch to it, so two tracks may lie wholly on different sides and neither show a
 * jump. Of those, the one on the timecode of the take's start is kept, or else the one with more data.
 */
function withoutStrays(all: readonly TimedTrack[], day: number): TimedTrack[] {
  const hasStart = ({ stretches }: TimedTrack): boolean =>
    stretches.some(({ pieces: [piece] }) => {
      const { part, from } = piece!;
      return part.recorded && areAlike(from - elapsedAt(piece!, from), originOf(part.recorded), day);
    });
  const ranked = all.toSorted(
    (a, b) => +b.leads - +a.leads || +hasStart(b) - +hasStart(a) || heldBy(b) - heldBy(a),
  );
  const kept: TimedTrack[] = [];
  for (const timed of ranked) {
    const together = kept.filter(({ track }) => startTogether(track.parts[0]!, timed.track.parts[0]!, day));
    const hasBroken = [timed, ...together].some(({ track }) =>
      track.parts.some((part) => loggedABreak(part) || part.recorded?.lateStart),
    );
    if (!hasBroken || together.length === 0 || shareASide(timed, together[0]!, day)) kept.push(timed);
  }
  return all.filter((timed) => kept.includes(timed));
}

/** Leaves out each track that missed a jump which a remaining one shows, as its own timecode cannot place it. */
export function presentAtJumps(all: readonly TimedTrack[], day: number): TimedTrack[] {
  const jumps = all
    .filter(({ leads }) => leads)
    .flatMap((owner) =>
      jumpsOf(owner).flatMap((jump) => (isTrue(jump, owner, all, day) ? { owner, jump } : [])),
    );
  const present = new Set(all);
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
  return withoutStrays([...present], day);
}

/** Gives how far the timecode itself has jumped from each track's anchor, the most finely measured first. */
export function trueJumps(all: readonly TimedTrack[], anchors: readonly Stretch[], day: number): number[] {
  const fromAnchor = (timed: TimedTrack): number[] =>
    timed.stretches.map(({ jumped }) => jumped - anchors[all.indexOf(timed)]!.jumped);
  // A jump between two parts is known only as well as the pause.
  const isRough = (timed: TimedTrack): boolean =>
    jumpsOf(timed).some(({ before, after }) => before.part !== after.part);
  const found = all
    .toSorted((a, b) => +isRough(a) - +isRough(b))
    .flatMap((timed) => {
      const theirs = observersOf(timed, all).flatMap(fromAnchor);
      const confirmed = fromAnchor(timed).filter((own) => theirs.some((jump) => areAlike(jump, own, day)));
      if (!timed.track.take) return confirmed;
      const sums = [0];
      for (const jump of jumpsOf(timed))
        sums.push(sums.at(-1)! + (isTrue(jump, timed, all, day) ? jump.size : 0));
      const atAnchor = sums[timed.stretches.indexOf(anchors[all.indexOf(timed)]!)]!;
      return [...confirmed, ...sums.map((sum) => sum - atAnchor)];
    });
  return [0, ...found];
}
