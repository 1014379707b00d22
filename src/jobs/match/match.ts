/**
 * Places one sound against another. Probes give seeds (`probes.ts`), each seed is followed into a line (`follow.ts`), and
 * the best line must beat every other (`choose.ts`). What it leaves unexplained is searched again, for lost sound.
 */
import { choose, isIn, LEAST_OVERLAP_SECONDS } from './choose.js';
import { bentSilences, detoursOf } from './detours.js';
import { Line } from './line.js';
import { overlapOf, Pair, WINDOW_SECONDS, type Guess, type Ranges } from './pair.js';
import { cellsOf, lengthOf, shifted, type SoundPrint, type Span } from './print.js';
import { hasOtherRhythm } from './rhythm.js';
import { stepBetween } from './step.js';

/** From this many hits on, a line is no chance, and a miss between two of them counts only so much. */
const SURE = { hits: 12, innerMiss: 1 / 3 };
const MAX_LINES = 64;
/** Lines that last less than this on average are long notes of another performance, each at its own time. */
const LEAST_MEAN_SECONDS = 12;
/** Two lines that meet closer than this are one. */
const LEAST_STEP_SECONDS = 0.001;
/** A step that is found more closely than this leaves no doubt worth telling. */
const NOTABLE_DOUBT_SECONDS = 0.25;
/** So many misses beyond the last hit put that end in doubt, and one does where under this share of the rest miss. */
const DOUBTFUL_MISSES = 3;
const STEADY_SHARE = 0.05;
/** The very ends are read once more, in windows this short. */
const EDGE_SECONDS = 0.5;
const KNOT_SECONDS = 20;

/** Within a segment the lag runs on without a step. Straight lines join its knots, which include both its ends. */
export interface Segment extends Span {
  readonly knots: readonly Guess[];
}

export interface Match {
  readonly kind: 'match';
  /** The segments cover the whole own print, in order. */
  readonly segments: readonly Segment[];
  /** Here the sound does not show where it lies. */
  readonly doubts: readonly Span[];
  /** This runs from 0 to 1. It is the share of the sound that fits, lowered where there is little of it. */
  readonly confidence: number;
  /** The paths by which the sound fits lie this many seconds apart. */
  readonly spread: number;
}

/** The sound fits in several places, too little or nowhere. Each candidate is the lag of the own print's start. */
export interface Refusal {
  readonly kind: 'several' | 'little' | 'nowhere';
  readonly candidates: readonly number[];
}

/** Gives the seconds of sound that fit and that do not. The main line's misses are excused where another line fits. */
function tally(lines: readonly Line[], main: Line): { hits: number; fitting: number; against: number } {
  const hits = lines.reduce((sum, line) => sum + line.hits.length, 0);
  let [fitting, against] = [0, 0];
  for (const line of lines) {
    fitting += line.spacing * line.hits.length;
    for (const { time } of line.misses) {
      if (isIn(line, time)) against += line.spacing * (hits >= SURE.hits ? SURE.innerMiss : 1);
      else if (line === main && !lines.some((other) => isIn(other, time))) against += line.spacing;
    }
  }
  return { hits, fitting, against };
}

/** One sound alone may be another clap in the same room, and a few windows must nearly all fit. */
function isConvincing(lines: readonly Line[], main: Line): boolean {
  const { hits, fitting, against } = tally(lines, main);
  if (
    lines.length > 2 &&
    lines.reduce((sum, line) => sum + lengthOf(line), 0) < LEAST_MEAN_SECONDS * lines.length
  )
    return false;
  return hits >= 2 && against <= fitting * (hits >= SURE.hits ? 1 : (hits - 1) / (2 * hits));
}

function isOtherClaps(pair: Pair, whole: Ranges, lines: readonly Line[]): boolean {
  const hits = lines.flatMap((line) => line.hits);
  return (
    hits.length < SURE.hits &&
    2 * hits.filter((hit) => hasOtherRhythm(pair, whole, hit)).length >= hits.length
  );
}

/** A line may hold for a part of the overlap only, so it is judged by its own extent. */
function isGood(line: Line): boolean {
  const inner = line.misses.filter(({ time }) => isIn(line, time));
  const alone = new Line(line.hits, inner, line.spacing, line.slope);
  return isConvincing([line], line) || (line.hits.length >= 4 && isConvincing([alone], alone));
}

/** Gives the lines within `ranges`, in order, where `misses` show sound that no line explains yet. */
async function linesIn(pair: Pair, ranges: Ranges, known: Line, budget: { lines: number }): Promise<Line[]> {
  const isShort = [ranges.own, ranges.reference].some((range) => lengthOf(range) < LEAST_OVERLAP_SECONDS);
  const hasSound = known.misses.some(({ time }) => isIn(ranges.own, time));
  if (isShort || !hasSound || budget.lines-- <= 0) return [];
  const { slope } = known.at(ranges.own.from);
  const { best, rivals } = await choose(pair, ranges, { slope, rounds: 1, isGood });
  return best && isGood(best) && rivals.length === 0 ? linesAround(pair, ranges, best, budget) : [];
}

async function linesAround(
  pair: Pair,
  ranges: Ranges,
  line: Line,
  budget: { lines: number },
): Promise<Line[]> {
  const { own, reference } = ranges;
  const [first, last] = [line.hits[0]!, line.hits.at(-1)!];
  // Sound that came twice lies a little before the end of the line.
  const before = {
    own: { from: own.from, to: line.from },
    reference: { from: reference.from, to: Math.min(reference.to, first.window.to + first.lag) },
  };
  const after = {
    own: { from: line.to, to: own.to },
    reference: { from: Math.max(reference.from, last.window.from + last.lag), to: reference.to },
  };
  return [
    ...(await linesIn(pair, before, line, budget)),
    line,
    ...(await linesIn(pair, after, line, budget)),
  ];
}

function joined(lines: readonly Line[]): Line[] {
  const result: Line[] = [];
  for (const line of lines) {
    const last = result.at(-1);
    const middle = last ? (last.to + line.from) / 2 : NaN;
    if (last && Math.abs(last.at(middle).lag - line.at(middle).lag) < LEAST_STEP_SECONDS) {
      const misses = [
        ...last.misses.filter(({ time }) => time < middle),
        ...line.misses.filter(({ time }) => time >= middle),
      ];
      result[result.length - 1] = new Line([...last.hits, ...line.hits], misses, last.spacing, last.slope);
    } else result.push(line);
  }
  return result;
}

/** Sound may have been lost too near an end for a line of its own. The last hit may then hold the step. */
function doubtAtEnd(pair: Pair, line: Line, whole: Ranges, end: keyof Span): Span[] {
  const outward = end === 'from' ? -1 : 1;
  const outer = line.hits.at(end === 'from' ? 0 : -1)!;
  const edge = overlapOf(whole, outer)[end];
  const beyond = line.misses.filter(({ time }) => outward * (time - outer.time) > 0).length;
  const isSteady =
    line.misses.filter(({ time }) => isIn(line, time)).length < STEADY_SHARE * line.hits.length;
  const window = shifted({ from: 0, to: EDGE_SECONDS }, end === 'from' ? edge : edge - EDGE_SECONDS);
  const fitsWithin = (gate: number): boolean => pair.read(window, line.at(edge), gate).isHit;
  const hasLeft =
    beyond >= (isSteady ? 1 : DOUBTFUL_MISSES) ||
    (fitsWithin(EDGE_SECONDS / 2) && !fitsWithin(LEAST_STEP_SECONDS + line.spread));
  const sure = hasLeft
    ? line[end] - outward * lengthOf(outer.window)
    : line[end] + outward * line.reachBeyond;
  if (!hasLeft && outward * (edge - sure) < WINDOW_SECONDS) return [];
  return [end === 'from' ? { from: whole.own.from, to: sure } : { from: sure, to: whole.own.to }];
}

export interface MatchOptions {
  /** It is called between steps of work. It may return a promise to wait for, or throw to stop. */
  readonly pause?: () => unknown;
  /** Gives up after the first round of probes. */
  readonly isQuick?: boolean;
}

export async function matchSound(
  own: SoundPrint,
  reference: SoundPrint,
  { pause = () => undefined, isQuick = false }: MatchOptions = {},
): Promise<Match | Refusal> {
  const pair = new Pair(own, reference, pause);
  const whole = { own: { from: 0, to: own.seconds }, reference: { from: 0, to: reference.seconds } };
  const { best, rivals } = await choose(pair, whole, { slope: 0, rounds: isQuick ? 1 : Infinity, isGood });
  if (!best) return { kind: 'nowhere', candidates: [] };
  const candidates = [best.at(0).lag, ...rivals.map(({ time, lag, slope }) => lag - slope * time)];
  if (!isGood(best)) {
    const isLone = best.misses.length <= best.hits.length;
    return isLone ? { kind: 'little', candidates } : { kind: 'nowhere', candidates: [] };
  }
  if (rivals.length > 0) return { kind: 'several', candidates };
  const found = await linesAround(pair, whole, best, { lines: MAX_LINES });
  if (!isConvincing(found, best) || isOtherClaps(pair, whole, found)) return { kind: 'little', candidates };

  const lines = joined(found);
  const doubts = [
    ...doubtAtEnd(pair, lines[0]!, whole, 'from'),
    ...doubtAtEnd(pair, lines.at(-1)!, whole, 'to'),
  ];
  for (const line of lines) doubts.push(...(await detoursOf(pair, line)), ...bentSilences(line));
  const edges = [0];
  for (const [index, line] of lines.slice(1).entries()) {
    const step = await stepBetween(pair, lines[index]!, line);
    edges.push(step.at);
    if (lengthOf(step) > NOTABLE_DOUBT_SECONDS) doubts.push(step);
  }
  const segments = lines.map((line, index) => {
    const span = { from: edges[index]!, to: edges[index + 1] ?? own.seconds };
    const cells = cellsOf(span, Math.ceil(lengthOf(span) / KNOT_SECONDS));
    return { ...span, knots: [span.from, ...cells.map(({ to }) => to)].map((time) => line.at(time)) };
  });
  const { hits, fitting, against } = tally(found, best);
  const confidence = (fitting / (fitting + against)) * (1 - 0.5 ** (hits - 1));
  const spread = Math.max(...found.map((line) => line.spread));
  return { kind: 'match', spread, segments, doubts: doubts.sort((a, b) => a.from - b.from), confidence };
}
