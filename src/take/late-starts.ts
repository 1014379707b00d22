/** Finds when a PC that was restarted, or joined late, began its share of a rig's take. Timecode may have jumped by then. */
import { shortest } from '../support/numbers.js';
import { parseFrameRate } from '../timecode/rate.js';
import { secondsPerDay } from '../timecode/timecode.js';
import { JUMP_SECONDS } from './clock-file.js';
import { CRYSTAL_ERROR } from './coverage.js';
import { elapsedIn } from './elapsed.js';
import { tracksOf } from './recorded-tracks.js';
import { readableRunsOf, type RecordedTake, type Track, type TrackPart } from './track.js';

/** A take is created up to a pre-roll after its start, so by a PC's date a later one may seem this much too early. */
const LONGEST_PREROLL_SECONDS = 120;
/** A run of timecode may be said to begin or end this far from where it did. */
const EDGE_SECONDS = 0.1;

/** `doubt` is how far the seconds may be off, where the evidence leaves a choice. */
interface Finding {
  readonly seconds: number;
  readonly doubt?: number;
}

const isNear = (a: number, b: number): boolean => Math.abs(a - b) < JUMP_SECONDS;
const beganLate = ({ manifest }: RecordedTake): boolean =>
  manifest.faults.some(({ kind }) => kind === 'late');
const dayOf = ({ manifest }: RecordedTake): number => secondsPerDay(parseFrameRate(manifest.fps ?? 25));
const partsOf = (take: RecordedTake): TrackPart[] => tracksOf(take).flatMap(({ parts }) => parts);

export function continues(later: RecordedTake, { manifest }: RecordedTake): boolean {
  const { rig, engine, created, fps } = later.manifest;
  return (
    rig !== undefined &&
    rig.id === manifest.rig?.id &&
    engine === manifest.engine &&
    fps === manifest.fps &&
    created > manifest.created
  );
}

/** A file that reaches the take's end gives its length in seconds of timecode, from which a PC's clock drifts. */
function lengthOf(take: RecordedTake): number {
  const { duration, owedSeconds = duration } = take.manifest;
  const ends = partsOf(take).map((part) => elapsedIn(part, part.length));
  return ends.find((end) => Math.abs(end - owedSeconds) < EDGE_SECONDS + CRYSTAL_ERROR * end) ?? owedSeconds;
}

/** Gives each elapsed time at which one of the parts had data with this timecode, or with `isGuess` could have had. */
function sightingsOf(timecode: number, parts: readonly TrackPart[], day: number, isGuess = false): number[] {
  const all = parts.flatMap((part) =>
    readableRunsOf(part).flatMap((run, index, runs) => {
      const [first, end] = [index === 0 ? 0 : run.from, runs[index + 1]?.from ?? part.length];
      const counter = run.counterAt(run.secondsAt(first) + shortest(timecode - run.secondsAt(first), day));
      const isInGap = !isGuess && part.gaps.some(({ at, length }) => counter >= at && counter < at + length);
      const edge = (isGuess ? LONGEST_PREROLL_SECONDS : EDGE_SECONDS) * part.rate;
      return counter > first - edge && counter < end + edge && !isInGap ? elapsedIn(part, counter) : [];
    }),
  );
  return all.filter((one, index) => !all.slice(0, index).some((other) => isNear(one, other)));
}

/** Gives the starts at which the others had the take's first timecode, and if that leaves any, its last one too. */
function startsSeenBy(parts: readonly TrackPart[], late: RecordedTake, day: number): number[] {
  const starts = sightingsOf(late.manifest.startSeconds!, parts, day);
  const [own] = partsOf(late);
  const gap = own?.gaps.find(({ at, length }) => at + length >= own.length);
  const counter = (gap?.at ?? own?.length ?? 0) - 1;
  const last = own && readableRunsOf(own).findLast(({ from }) => from <= counter);
  if (!last) return starts;
  const ends = sightingsOf(last.secondsAt(counter), parts, day);
  const both = starts.filter((start) => ends.some((end) => isNear(start + elapsedIn(own, counter), end)));
  return both.length > 0 ? both : starts;
}

/** Takes that stopped on one timecode stopped together. */
function startByStop(late: RecordedTake, prompt: readonly RecordedTake[], day: number): number | undefined {
  const stopOf = ({ manifest }: RecordedTake): number =>
    (manifest.state === 'complete' ? manifest.stopSeconds : undefined) ?? NaN;
  const after = (other: RecordedTake): number => shortest(stopOf(late) - stopOf(other), day);
  const other = prompt.find((take) => isNear(after(take), 0));
  return other && lengthOf(other) + after(other) - lengthOf(late);
}

/** After a jump back, a PC that hears the start late may begin when its timecode comes again, and not know it. */
function beganAtARepeat(take: RecordedTake, other: RecordedTake): boolean {
  if (take.manifest.rig?.id !== other.manifest.rig?.id) return false;
  const day = dayOf(take);
  const byStop = startByStop(take, [other], day) ?? 0;
  return (
    byStop >= JUMP_SECONDS && startsSeenBy(partsOf(other), take, day).some((start) => isNear(start, byStop))
  );
}

/** `before` is the same PC's previous take, with the seconds at which it began. */
function findStart(
  late: RecordedTake,
  prompt: readonly RecordedTake[],
  before: { take: RecordedTake; seconds: number } | undefined,
): Finding {
  const day = dayOf(late);
  const byTimecode = shortest(late.manifest.startSeconds! - prompt[0]!.manifest.startSeconds!, day);
  const parts = prompt.flatMap(partsOf);
  // Where every PC began late, the one that the others count from need not be the first.
  const earliest = before
    ? before.seconds + lengthOf(before.take)
    : prompt.some(beganLate)
      ? -LONGEST_PREROLL_SECONDS
      : 0;
  const isPossible = (start: number): boolean => start > earliest - JUMP_SECONDS;
  const watched = startsSeenBy(parts, late, day).filter(isPossible);
  const isUnwatched = watched.length === 0 || (byTimecode < -JUMP_SECONDS && isPossible(byTimecode));
  const seen = isUnwatched
    ? sightingsOf(late.manifest.startSeconds!, parts, day, true).filter(isPossible)
    : watched;
  const exact = (start: number): number => (isNear(start, byTimecode) ? byTimecode : start);

  const byStop = startByStop(late, prompt, day);
  if (byStop !== undefined && isPossible(byStop)) {
    const seconds = exact(seen.find((start) => isNear(start, byStop)) ?? byStop);
    // A PC that knows of no delay may just as well have stopped when the timecode first came.
    const mayBePrompt = !before && !beganLate(late) && seen.some((start) => isNear(start, byTimecode));
    return {
      seconds,
      doubt: mayBePrompt && seconds !== byTimecode ? Math.abs(seconds - byTimecode) : undefined,
    };
  }

  const dateOf = ({ manifest }: RecordedTake): number => Date.parse(manifest.created) / 1000;
  const byDate = before ? before.seconds + dateOf(late) - dateOf(before.take) : NaN;
  const offDate = (start: number): number => Math.abs(start - byDate) || 0;
  const isCredible = !before || (isPossible(byTimecode) && !(offDate(byTimecode) > LONGEST_PREROLL_SECONDS));
  const [best = isCredible ? byTimecode : Math.max(earliest, byDate || 0), ...rivals] = seen.sort(
    (a, b) => offDate(a) - offDate(b),
  );
  // A date can be wrong too, so it counts only for a time that no other PC saw.
  const wasWatched = !isUnwatched && parts.some((part) => elapsedIn(part, part.length) > byDate);
  if (!wasWatched && offDate(best) >= JUMP_SECONDS) rivals.push(byDate);
  if (seen.length === 0 && !isCredible) rivals.push(byTimecode);
  const doubt = Math.max(0, ...rivals.map((rival) => Math.abs(rival - best)));
  return { seconds: exact(best), doubt: doubt > 0 ? doubt : undefined };
}

/** Gives each late take its start. Where that is a guess, it is warned of and all the take's data is doubtful. */
export function withLateStarts(
  found: readonly Track[],
  all: readonly RecordedTake[],
  warnings: string[],
): { tracks: Track[]; takes: RecordedTake[] } {
  const stamped = all
    .filter(({ manifest }) => manifest.rig && manifest.startSeconds !== null)
    .sort((a, b) => a.manifest.created.localeCompare(b.manifest.created));
  const isLate = (take: RecordedTake): boolean =>
    beganLate(take) || stamped.some((other) => continues(take, other) || beganAtARepeat(take, other));
  const timed = new Map<RecordedTake, RecordedTake>();
  let tracks = [...found];
  for (const late of stamped.filter(isLate)) {
    const ofRig = stamped.filter(({ manifest }) => manifest.rig?.id === late.manifest.rig?.id);
    const prompt = ofRig.every(isLate) ? ofRig.slice(0, 1) : ofRig.filter((take) => !isLate(take));
    if (prompt.includes(late)) continue;
    const previous = ofRig.findLast((other) => continues(late, other));
    const before = previous && { take: previous, seconds: timed.get(previous)?.lateStart?.seconds ?? 0 };
    const { seconds, doubt } = findStart(late, prompt, before);
    const take = { ...late, lateStart: { rigStart: prompt[0]!.manifest.startSeconds!, seconds } };
    timed.set(late, take);
    if (doubt !== undefined)
      warnings.push(
        `${late.folder}: It began late, and the timecode may have jumped before that, so all of it may be ${doubt.toFixed(1)} s off.`,
      );
    const inTake = (part: TrackPart): TrackPart => ({
      ...part,
      recorded: { ...take, entry: part.recorded!.entry },
      doubtful: doubt === undefined ? part.doubtful : [{ at: 0, length: part.length }],
    });
    tracks = tracks.map((track) =>
      track.take === late ? { ...track, take, parts: track.parts.map(inTake) } : track,
    );
  }
  return { tracks, takes: all.map((take) => timed.get(take) ?? take) };
}
