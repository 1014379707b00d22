/** Puts all streams on one timeline, in real seconds from one timecode midnight. */
import { STREAM_TYPES } from '../../devices/input/stream-type.js';
import { SiempreError } from '../../support/errors.js';
import { clamp, shortest } from '../../support/numbers.js';
import { signed } from '../../support/quantities.js';
import { JUMP_SECONDS } from '../../take/clock-file.js';
import { isPlacedByElapsed, startTogether } from '../../take/elapsed.js';
import { keepOneTime } from '../../take/loose/stamp.js';
import { glitchesIn, moved, stretchesOf, type Piece, type Stretch } from '../../take/stretches.js';
import { pathOf, type Track } from '../../take/track.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import { areOnOneSide, elapsedAt } from './elapsed.js';
import type { Job } from './job.js';
import { missedSide, presentAtJumps, shareASide, trueJumps, type TimedTrack } from './witnesses.js';

/** An input that alone skips by less has dropped out. One that skips by more has gone on to other timecode. */
const LONGEST_DROPOUT_SECONDS = 60;
const NOTABLE_STEP_SECONDS = 0.001;
/** The longest stretches are tried as the timeline's own timecode. */
const MAX_CANDIDATES = 16;

export interface PlacedTrack {
  readonly track: Track;
  /** The pieces are in order and do not overlap, and there is at least one. What lies between two is a gap. */
  readonly pieces: readonly Piece[];
  readonly from: number;
  readonly to: number;
  /** Each break says where the timecode broke, and what was done about it. */
  readonly breaks: readonly { readonly at: number; readonly text: string }[];
  /** A track that was placed by its sound says how surely, and against which file. */
  readonly bySound?: { readonly confidence: number; readonly matchedTo: string };
}

export function commonRate(tracks: readonly Track[], job: Job): FrameRate {
  // A timecode track counts pictures, so its rate is the last resort.
  const countsPictures = ({ type, timedBy }: Track): boolean => type === 'video' && timedBy === 'stamp';
  const rated = tracks
    .filter(({ fps }) => fps)
    .sort((a, b) => +countsPictures(a) - +countsPictures(b) || +!!a.keepsClockTime - +!!b.keepsClockTime);
  const [leader] = rated;
  if (!leader?.fps) return job.options.fps ?? DEFAULT_RATE;
  for (const track of rated) {
    const { fps = leader.fps } = track;
    const both = `${pathOf(leader)} has ${leader.fps.name} fps timecode and ${pathOf(track)} has ${fps.name}`;
    if (!keepOneTime(fps, leader.fps) && track.keepsClockTime) {
      job.warn(
        pathOf(track),
        `Its ${fps.name} fps labels lag, but its creation time shows that it counts from the clock's midnight.`,
      );
    } else if (!keepOneTime(fps, leader.fps)) {
      // Nothing says when the two agreed, and only a stamp can be read at another rate.
      const [fixed = leader.fps, ...others] = rated.flatMap((one) =>
        one.timedBy === 'stamp' ? [] : one.fps!,
      );
      const right = others.every((other) => keepOneTime(other, fixed)) ? fixed : undefined;
      throw new SiempreError(
        `${both}, which cannot be one clock.`,
        right
          ? `Align them apart; or, if both were given the same timecode, add --fps ${right.name}`
          : 'Align them apart.',
      );
    }
    if (fps.name !== leader.fps.name && !countsPictures(track))
      job.warnings.add(`${both}. They are matched by real time.`);
  }
  return leader.fps;
}

/** Gives the seconds, in whole days, that bring `stretch` nearest to `to`. */
function daysBetween(stretch: Stretch, to: Stretch, day: number): number {
  const apart = (to.from + to.to - stretch.from - stretch.to) / 2;
  return day * Math.round(apart / day);
}

/** Finds the stretch that is most like `wanted`. After a jump back, several may hold the same timecodes. */
function nearest(
  stretches: readonly Stretch[],
  wanted: Stretch,
  day: number,
): { stretch: Stretch; overlap: number } {
  const matches = stretches.map((stretch) => {
    const days = daysBetween(stretch, wanted, day);
    const [from, to] = [stretch.from + days, stretch.to + days];
    const overlap = Math.min(to, wanted.to) - Math.max(from, wanted.from);
    return { stretch, overlap, likeness: overlap / (Math.max(to, wanted.to) - Math.min(from, wanted.from)) };
  });
  return matches.reduce((best, match) => (match.likeness > best.likeness ? match : best));
}

/** Finds the stretch of timecode that all tracks share the most of. */
function sharedStretch(all: readonly (readonly Stretch[])[], day: number): Stretch {
  const longest = all.flat().sort((a, b) => b.to - b.from - (a.to - a.from));
  const candidates = longest.slice(0, MAX_CANDIDATES * all.length).map((stretch) => ({
    stretch,
    shared: Math.min(...all.map((stretches) => nearest(stretches, stretch, day).overlap)),
  }));
  return candidates.reduce((best, next) => (next.shared > best.shared ? next : best)).stretch;
}

/** Where timecode stepped back, the earlier data is kept. */
function withoutOverlap(pieces: readonly Piece[]): Piece[] {
  let reached = -Infinity;
  return pieces.flatMap((piece) => {
    const from = Math.max(piece.from, reached);
    reached = Math.max(reached, piece.to);
    return from < piece.to ? [{ ...piece, from }] : [];
  });
}

function stepsIn(pieces: readonly Piece[]): PlacedTrack['breaks'] {
  return pieces.slice(1).flatMap(({ from }, index) => {
    const at = pieces[index]!.to;
    const size = `${Math.abs(1000 * (from - at)).toFixed(1)} ms`;
    const text =
      from > at ? `${size} are missing, and left as a gap.` : `${size} came twice, and are used once.`;
    return Math.abs(from - at) < NOTABLE_STEP_SECONDS ? [] : [{ at, text }];
  });
}

function neverRunsForward(track: Track): SiempreError {
  const problem = `The timecode of ${pathOf(track)} never runs forward at its normal speed.`;
  return new SiempreError(problem, 'Check its rate, give --fps, or leave it out with --without.');
}

/** Gives the break for something that was recorded from `from` to `to`, and is moved back by `jump` to lie `at`. */
function jumpBreak(
  { from, to }: { from: number; to: number },
  at: number,
  jump: number,
  fps: FrameRate,
): PlacedTrack['breaks'] {
  if (Math.abs(shortest(jump, secondsPerDay(fps))) <= NOTABLE_STEP_SECONDS) return [];
  const labels = `${labelAt(from, fps)} to ${labelAt(to, fps)}`;
  return [
    {
      at,
      text: `Timecode jumped. What was recorded as ${labels} is moved by ${signed(-jump, 3)} s to run on.`,
    },
  ];
}

export function placedTrack(
  track: Track,
  pieces: readonly Piece[],
  breaks: PlacedTrack['breaks'],
): PlacedTrack {
  const kept = withoutOverlap(pieces);
  if (kept.length === 0) throw neverRunsForward(track);
  return {
    track,
    pieces: kept,
    from: kept[0]!.from,
    to: kept.at(-1)!.to,
    breaks: [...breaks, ...stepsIn(pieces)],
  };
}

/**
 * Places tracks by their own timecode. Where one input alone jumps, its timecode is followed. A track whose
 * clock never took up the jump to the timeline's timecode gets no place here.
 */
function placeByTimecode(all: readonly TimedTrack[], fps: FrameRate, job: Job): (PlacedTrack | undefined)[] {
  const day = secondsPerDay(fps);
  const leaders = all.filter(({ leads }) => leads);
  const wanted = leaders.filter(({ isWanted }) => isWanted);
  const shared = sharedStretch(
    (wanted.length > 0 ? wanted : leaders).map(({ stretches }) => stretches),
    day,
  );
  const anchors = all.map(({ stretches }) => {
    // After a jump back, the stretch that looks the most alike may lie on the other side of it.
    const sameSide = stretches.filter(({ pieces }) => areOnOneSide(pieces[0]!, shared.pieces[0]!, day));
    return nearest(sameSide.length > 0 ? sameSide : stretches, shared, day).stretch;
  });
  const known = trueJumps(all, anchors, day);

  const owner = all.find(({ stretches }) => stretches.includes(shared))!;

  return all.map((timed, index) => {
    const { track, stretches, isWanted } = timed;
    const anchor = anchors[index]!;
    const isOnOtherSide = !areOnOneSide(anchor.pieces[0]!, shared.pieces[0]!, day);
    if (isOnOtherSide && timed !== owner && shareASide(timed, owner, day)) return undefined;
    const days = daysBetween(anchor, shared, day);
    const breaks: PlacedTrack['breaks'][number][] = [];
    const pieces = stretches.flatMap((stretch, at) => {
      const own = stretch.jumped - anchor.jumped;
      // Every stream takes the same figure for one jump, so that they stay together.
      const rest = known
        .map((jump) => shortest(own - jump, day))
        .reduce((best, next) =>
          Math.abs(next) < Math.abs(best) && Math.abs(best) >= JUMP_SECONDS ? next : best,
        );
      const isForward = rest * (at - stretches.indexOf(anchor)) > 0;
      const isFollowed = Math.abs(rest) < (track.take || isForward ? LONGEST_DROPOUT_SECONDS : JUMP_SECONDS);
      if (!isFollowed && !track.take) {
        const labels = `${labelAt(stretch.from, fps)} to ${labelAt(stretch.to, fps)}`;
        if (isWanted)
          job.warn(pathOf(track), `Its timecode jumps, and what it holds from ${labels} is left out.`);
        return [];
      }
      const jump = isFollowed ? own - rest : own;
      breaks.push(...jumpBreak(stretch, stretch.from + days - jump, jump, fps));
      return stretch.pieces.map((piece) => moved(piece, days - jump));
    });
    return placedTrack(track, pieces, breaks);
  });
}

/**
 * Places a track that had no data while the timecode jumped. How far into the take each of its pieces began tells on
 * which side of the jump it was stamped, and it is then moved as the other tracks' pieces on that side were.
 */
function placeByOthers(
  { track, stretches }: TimedTrack,
  others: readonly Piece[],
  fps: FrameRate,
): PlacedTrack {
  const day = secondsPerDay(fps);
  const breaks: PlacedTrack['breaks'][number][] = [];
  // A glitch is too short to be followed, but it shows how far its timecode was from that around it.
  const sides = [
    ...others.map((other) => ({ other, shift: other.shift })),
    ...others.flatMap((other) =>
      glitchesIn(other, day).map((ahead) => ({ other, shift: other.shift - ahead })),
    ),
  ];
  const pieces = stretches
    .flatMap((stretch) => stretch.pieces)
    .flatMap((piece) => {
      const recorded = moved(piece, -piece.shift);
      const own = [0, ...glitchesIn(piece, day)];
      const matches = own.flatMap((ahead) =>
        sides.map(({ other, shift }) => {
          const sameSide = recorded.from + ahead + shift;
          // Another take counts from another start, so there only the timecode can tell.
          const expected = startTogether(piece.part, other.part, day)
            ? other.from + elapsedAt(piece, piece.from) - elapsedAt(other, other.from)
            : clamp(other.from + shortest(sameSide - other.from, day), other.from, other.to);
          return { expected, error: shortest(sameSide - expected, day) };
        }),
      );
      const { expected, error } = matches.reduce((best, next) =>
        Math.abs(next.error) < Math.abs(best.error) && Math.abs(best.error) >= JUMP_SECONDS ? next : best,
      );
      const isCountSure = isPlacedByElapsed(piece.part) && piece.part.doubtful.length === 0;
      const at =
        expected + (Math.abs(error) < (isCountSure ? JUMP_SECONDS : LONGEST_DROPOUT_SECONDS) ? error : 0);
      breaks.push(...jumpBreak(recorded, at, shortest(recorded.from - at, day), fps));
      const placed = moved(recorded, at - recorded.from);
      const missed = track.ltc === undefined ? undefined : missedSide(placed, others, day);
      const doubt = Math.abs(error) >= JUMP_SECONDS ? { from: at, error } : missed;
      if (!doubt) return placed;
      const what = `what it holds from ${labelAt(doubt.from, fps)} may be ${Math.abs(doubt.error).toFixed(1)} s off`;
      breaks.push({ at: doubt.from, text: `It had no data while the timecode jumped, so ${what}.` });
      return [
        { ...placed, to: doubt.from },
        { ...placed, from: doubt.from, isDoubtful: true },
      ];
    });
  return placedTrack(track, pieces, breaks);
}

/**
 * The timeline runs on through a jump of the timecode. Only the tracks that `leads` accepts choose the timeline's
 * timecode and confirm a jump. The `witnesses` are not aligned, and only show what the timecode did.
 */
export function place(
  tracks: readonly Track[],
  witnesses: readonly Track[],
  leads: (track: Track) => boolean,
  fps: FrameRate,
  job: Job,
): PlacedTrack[] {
  const day = secondsPerDay(fps);
  const timed = (track: Track): TimedTrack => ({
    track,
    leads: leads(track),
    isWanted: tracks.includes(track),
    stretches: stretchesOf(track, day),
  });
  const wanted = tracks.map(timed);
  const stalled = wanted.find(({ stretches }) => stretches.length === 0);
  if (stalled) throw neverRunsForward(stalled.track);
  // An input may have been left out because it is on other timecode, and then it has nothing to tell.
  const isRelated = (witness: TimedTrack): boolean =>
    witness.track.take
      ? wanted.some((other) => shareASide(witness, other, day))
      : witness.stretches.length > 0;
  const fineness = ({ track }: TimedTrack): number => STREAM_TYPES.indexOf(track.type);
  const all = [...wanted, ...witnesses.map(timed).filter(isRelated)].sort(
    (a, b) => fineness(a) - fineness(b),
  );
  const present = presentAtJumps(all, day);
  const placed = placeByTimecode(present, fps, job);
  const recorded = placed.flatMap((one) => (one?.track.take ? one.pieces : []));
  return wanted.map((one) => placed[present.indexOf(one)] ?? placeByOthers(one, recorded, fps));
}
