/** Says how long after its take's start a count was recorded, which no jump in timecode changes. */
import { shortest } from '../../support/numbers.js';
import type { Manifest, TakeFile } from '../../take/manifest.js';
import { didTimecodeBreak } from '../../take/shortfalls.js';
import { counterAt, JUMP_SECONDS, secondsIn, type Piece } from '../../take/stretches.js';
import { streamsOf } from '../../take/times.js';
import type { TrackPart } from '../../take/track.js';
import { parseFrameRate } from '../../timecode/rate.js';
import { secondsPerDay } from '../../timecode/timecode.js';

/** A span that is logged as missing begins within this of the end of the part before it. */
const ADJOINING_SECONDS = 0.25;

/** Timecode that stood still or ran backwards leaves a measured rate that says nothing of real time. */
function secondsOf(counts: number, { rate = 1, measuredRate }: TakeFile): number {
  return counts / (measuredRate && Math.abs(Math.log(measuredRate / rate)) < Math.LN2 ? measuredRate : rate);
}

/** The first release logged no missing spans. It filled an input's last part up to the take's end. */
function guessedStart(take: Manifest, file: TakeFile, isFirst: boolean, isLast: boolean): number {
  const day = secondsPerDay(parseFrameRate(take.fps ?? 25));
  const byStamp = shortest((file.startSeconds ?? 0) - (take.startSeconds ?? 0), day);
  if (!isLast || !didTimecodeBreak(take) || (isFirst && Math.abs(byStamp) < JUMP_SECONDS)) return byStamp;
  const lengthOf = (other: TakeFile): number => secondsOf(other.length ?? 0, other);
  return Math.max(...streamsOf(take).map(lengthOf)) - lengthOf(file);
}

function findStart({ manifest: take, entry }: NonNullable<TrackPart['recorded']>): number {
  const own = streamsOf(take).filter(({ input }) => input === entry.input);
  // The channels of a sensor share a clock file, and each part has its own.
  const parts = [...new Map(own.map((file) => [file.clock, file])).values()];
  const index = parts.findIndex(({ clock }) => clock === entry.clock);
  if (!take.inputs) return guessedStart(take, entry, index === 0, index === parts.length - 1);
  const missing = [...(take.inputs.find(({ name }) => name === entry.input)?.missing ?? [])];
  let reached = 0;
  for (const before of [undefined, ...parts.slice(0, index)]) {
    if (before) reached += secondsOf(before.length ?? 0, before);
    if (missing[0] && missing[0].seconds < reached + ADJOINING_SECONDS) reached += missing.shift()!.duration;
  }
  return reached;
}

const starts = new WeakMap<TrackPart, number>();

/** The part must belong to a take. */
export function elapsedIn(part: TrackPart, counter: number): number {
  if (!starts.has(part)) starts.set(part, findStart(part.recorded!));
  return starts.get(part)! + secondsOf(counter, part.recorded!.entry);
}

/** `seconds` are in the piece's own times. */
export function elapsedAt(piece: Piece, seconds: number): number {
  return elapsedIn(piece.part, counterAt(piece, seconds));
}

/** The parts of one take, and of a rig's takes, count their elapsed time from the same instant. */
export function startTogether(a: TrackPart, b: TrackPart, day: number): boolean {
  const startOf = ({ recorded }: TrackPart): number => recorded?.manifest.startSeconds ?? NaN;
  return Math.abs(shortest(startOf(a) - startOf(b), day)) < JUMP_SECONDS;
}

/** Gives where a take starts on the timeline, by the first piece of one of its tracks. */
export function takeStartBy(piece: Piece, take: Manifest, day: number): number {
  const first = piece.run.secondsAt(0);
  const byStamp = shortest(first - (take.startSeconds ?? first), day);
  const elapsed = elapsedIn(piece.part, 0);
  // The stamp is the more exact, unless the timecode jumped before the file began.
  const hasJumped = didTimecodeBreak(take) && Math.abs(byStamp - elapsed) >= JUMP_SECONDS;
  return secondsIn(piece, 0) - (hasJumped ? elapsed : byStamp);
}

/** Tells whether the timecode had jumped equally far from the take's start when two pieces began. */
export function areOnOneSide(a: Piece, b: Piece, day: number): boolean {
  const ahead = (piece: Piece): number => piece.from - elapsedAt(piece, piece.from);
  return startTogether(a.part, b.part, day) && Math.abs(shortest(ahead(a) - ahead(b), day)) < JUMP_SECONDS;
}
