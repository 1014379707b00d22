/** Puts all streams on one timeline, in real seconds from one timecode midnight. */
import { SiempreError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import { signed } from '../../support/quantities.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { Job } from './job.js';
import { pathOf, type Source } from './source.js';
import { JUMP, moved, stretchesOf, type Piece, type Stretch } from './stretches.js';

/** Seconds. A loose file that alone skips ahead by less has dropped out; by more, it holds another recording. */
const LONGEST_DROPOUT = 60;
/** A smaller step between two runs is not worth a word. */
const NOTABLE_STEP = 0.001;
/** The longest stretches are tried as the timeline's own timecode. */
const MOST_CANDIDATES = 16;

export interface Placed {
  readonly source: Source;
  /** In order, without overlap, and not empty. What lies between two is a gap. */
  readonly pieces: readonly Piece[];
  readonly from: number;
  readonly to: number;
  /** Where its timecode broke, and what was done about it. */
  readonly breaks: readonly { readonly at: number; readonly text: string }[];
}

export function commonRate(sources: readonly Source[], job: Job): FrameRate {
  // A timecode track counts pictures, so its rate is the last resort.
  const isTrack = ({ kind, timedBy }: Source): boolean => kind === 'video' && timedBy === 'stamp';
  const rated = sources.filter(({ fps }) => fps).sort((a, b) => Number(isTrack(a)) - Number(isTrack(b)));
  const [leader] = rated;
  if (!leader?.fps) return job.options.fps ?? DEFAULT_RATE;
  for (const source of rated) {
    const { fps = leader.fps } = source;
    const both = `${pathOf(leader)} has ${leader.fps.name} fps timecode and ${pathOf(source)} has ${fps.name}`;
    // Pulled-down labels lose 3.6 s an hour on the others, and nothing says when the two agreed.
    if (Math.abs(secondsPerDay(fps) - secondsPerDay(leader.fps)) > 1)
      throw new SiempreError(
        `${both}, which cannot be one clock.`,
        'Align them apart, or give --fps if one is misread.',
      );
    if (fps.name !== leader.fps.name && !isTrack(source))
      job.warnings.add(`${both}. They are matched by real time.`);
  }
  return leader.fps;
}

/** The whole days that bring `stretch` nearest to `to`. */
function daysBetween(stretch: Stretch, to: Stretch, day: number): number {
  const apart = (to.from + to.to - stretch.from - stretch.to) / 2;
  return day * Math.round(apart / day);
}

/** The stretch that is most like `wanted`. After a jump back, several may hold the same timecodes. */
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

/** The stretch of timecode that all streams share the most of. */
function sharedStretch(all: readonly Stretch[][], day: number): Stretch {
  const longest = all.flat().sort((a, b) => b.to - b.from - (a.to - a.from));
  const candidates = [...longest.slice(0, MOST_CANDIDATES * all.length)].map((stretch) => ({
    stretch,
    shared: Math.min(...all.map((stretches) => nearest(stretches, stretch, day).overlap)),
  }));
  return candidates.reduce((best, next) => (next.shared > best.shared ? next : best)).stretch;
}

/** Where timecode stepped back, the earlier data stands. */
function withoutOverlap(pieces: readonly Piece[]): Piece[] {
  let reached = -Infinity;
  return pieces.flatMap((piece) => {
    const from = Math.max(piece.from, reached);
    reached = Math.max(reached, piece.to);
    return from < piece.to ? [{ ...piece, from }] : [];
  });
}

function stepsIn(pieces: readonly Piece[]): Placed['breaks'] {
  return pieces.slice(1).flatMap(({ from }, index) => {
    const at = pieces[index]!.to;
    const size = `${Math.abs(1000 * (from - at)).toFixed(1)} ms`;
    const text =
      from > at ? `${size} are missing, and left as a gap.` : `${size} came twice, and are used once.`;
    return Math.abs(from - at) < NOTABLE_STEP ? [] : [{ at, text }];
  });
}

/**
 * A take runs on in real time, so a jump in it means that someone moved the timecode: the timeline runs on
 * through it. A loose file may have been paused instead, so there another stream must bear the jump out.
 */
export function place(sources: readonly Source[], fps: FrameRate, job: Job): Placed[] {
  const day = secondsPerDay(fps);
  const all = sources.map((source) => stretchesOf(source, day));
  const shared = sharedStretch(all, day);
  const anchors = all.map((stretches) => nearest(stretches, shared, day).stretch);
  const jumps = all.map((stretches, index) => stretches.map(({ jumped }) => jumped - anchors[index]!.jumped));
  const isAlike = (a: number, b: number): boolean => Math.abs(shortest(a - b, day)) < JUMP;

  return sources.map((source, index) => {
    const anchor = anchors[index]!;
    const days = daysBetween(anchor, shared, day);
    const breaks: Placed['breaks'][number][] = [];
    const pieces = all[index]!.flatMap((stretch, at) => {
      const own = jumps[index]![at]!;
      const isShared = jumps.some(
        (others, other) => other !== index && others.some((jump) => isAlike(jump, own)),
      );
      // Every stream takes the figure of the most finely timed one, so that they stay together.
      const jump = own + shortest([0, ...jumps.flat()].find((other) => isAlike(other, own))! - own, day);
      const labels = `${labelAt(stretch.from, fps)} to ${labelAt(stretch.to, fps)}`;
      if (isAlike(own, 0)) return stretch.pieces.map((piece) => moved(piece, days - jump));
      if (source.take ?? isShared) {
        const text = `Timecode jumped. What was recorded as ${labels} is moved by ${signed(-jump, 3)} s to run on.`;
        breaks.push({ at: stretch.from + days - jump, text });
        return stretch.pieces.map((piece) => moved(piece, days - jump));
      }
      const isForward = own * (at - all[index]!.indexOf(anchor)) > 0;
      if (isForward && Math.abs(own) < LONGEST_DROPOUT)
        return stretch.pieces.map((piece) => moved(piece, days));
      job.warn(pathOf(source), `Its timecode jumps, and what it holds from ${labels} is left out.`);
      return [];
    });
    const kept = withoutOverlap(pieces);
    return {
      source,
      pieces: kept,
      from: kept[0]!.from,
      to: kept.at(-1)!.to,
      breaks: [...breaks, ...stepsIn(pieces)],
    };
  });
}
