/** Puts all streams on one timeline, in real seconds from one timecode midnight. */
import { SiempreError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import { signed } from '../../support/quantities.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { Job } from './job.js';
import { pathOf, type Source } from './source.js';
import { JUMP, moved, stretchesOf, type Piece, type Stretch } from './stretches.js';

/** Seconds. An input that alone skips by less has dropped out; by more, it has gone on to other timecode. */
const LONGEST_DROPOUT = 60;
/** A smaller step between two runs is not worth a word. */
const NOTABLE_STEP = 0.001;
/** The longest stretches are tried as the timeline's own timecode. */
const MAX_CANDIDATES = 16;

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
  const candidates = longest.slice(0, MAX_CANDIDATES * all.length).map((stretch) => ({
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
 * The sizes of the jumps that the timecode itself made, the most finely measured first. One input alone may
 * have stalled or been paused, so another must bear it out. A take cannot pause, and is believed where
 * there is no other witness.
 */
function trueJumps(sources: readonly Source[], jumps: readonly number[][], day: number): number[] {
  const found = sources.flatMap((source, index) => {
    const witnesses = jumps.filter((_, other) => {
      const { timedBy, take, input } = sources[other]!;
      const isSame =
        other === index || (take !== undefined && take === source.take && input === source.input);
      return !isSame && (timedBy === 'clock' || timedBy === 'ltc');
    });
    if (source.take && witnesses.length === 0) return jumps[index]!;
    return jumps[index]!.filter((own) =>
      witnesses.some((theirs) => theirs.some((jump) => Math.abs(shortest(jump - own, day)) < JUMP)),
    );
  });
  return [0, ...found];
}

/** The timeline runs on through a jump of the timecode. Where one input alone jumps, its timecode is followed. */
export function place(sources: readonly Source[], fps: FrameRate, job: Job): Placed[] {
  const day = secondsPerDay(fps);
  const all = sources.map((source) => stretchesOf(source, day));
  const shared = sharedStretch(all, day);
  const anchors = all.map((stretches) => nearest(stretches, shared, day).stretch);
  const jumps = all.map((stretches, index) => stretches.map(({ jumped }) => jumped - anchors[index]!.jumped));
  const known = trueJumps(sources, jumps, day);

  return sources.map((source, index) => {
    const anchor = anchors[index]!;
    const days = daysBetween(anchor, shared, day);
    const breaks: Placed['breaks'][number][] = [];
    const pieces = all[index]!.flatMap((stretch, at) => {
      const own = jumps[index]![at]!;
      // Every stream takes the same figure for one jump, so that they stay together.
      const rest = known
        .map((jump) => shortest(own - jump, day))
        .reduce((best, next) => (Math.abs(next) < Math.abs(best) && Math.abs(best) >= JUMP ? next : best));
      const isForward = rest * (at - all[index]!.indexOf(anchor)) > 0;
      const isFollowed = Math.abs(rest) < (source.take || isForward ? LONGEST_DROPOUT : JUMP);
      const labels = `${labelAt(stretch.from, fps)} to ${labelAt(stretch.to, fps)}`;
      if (!isFollowed && !source.take) {
        job.warn(pathOf(source), `Its timecode jumps, and what it holds from ${labels} is left out.`);
        return [];
      }
      const jump = isFollowed ? own - rest : own;
      if (Math.abs(shortest(jump, day)) > NOTABLE_STEP) {
        const text = `Timecode jumped. What was recorded as ${labels} is moved by ${signed(-jump, 3)} s to run on.`;
        breaks.push({ at: stretch.from + days - jump, text });
      }
      return stretch.pieces.map((piece) => moved(piece, days - jump));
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
