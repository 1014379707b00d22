/** Finds the instant at which one line gives way to the next, because a device lost sound there. */
import type { Line } from './line.js';
import { WINDOW_SECONDS, type Pair } from './pair.js';
import { cellsOf, lengthOf, type Span } from './print.js';
import { PRINT_RATE } from './whitener.js';

const MAX_WINDOWS = 200;
const GATE_SECONDS = 0.0006;
/** Over longer, a line is not exact enough to keep the sign of the correlation. */
const LONGEST_SECONDS = 8;
const BLOCK_SAMPLES = 40;
/** The strongest swing of the correlation lies within so many samples of its envelope's peak. */
const SWING_SAMPLES = 3;
/** An instant is ruled out where it is e to this power less likely than the best. */
const RULED_OUT = 5;

/** The lists run on block by block: the sum of the products of both prints, and the most that it could be. */
interface Agreement {
  readonly sums: Float64Array;
  readonly bounds: Float64Array;
  /** This is the variance that the whole sum has by chance. */
  readonly variance: number;
}

function agreementOf(own: Float64Array, theirs: Float64Array): Agreement {
  const blocks = own.length / BLOCK_SAMPLES;
  const [sums, bounds] = [new Float64Array(blocks + 1), new Float64Array(blocks + 1)];
  let variance = 0;
  for (let block = 0; block < blocks; block++) {
    let [sum, ours, others] = [0, 0, 0];
    for (let at = block * BLOCK_SAMPLES; at < (block + 1) * BLOCK_SAMPLES; at++) {
      sum += own[at]! * theirs[at]!;
      ours += own[at]! ** 2;
      others += theirs[at]! ** 2;
    }
    sums[block + 1] = sums[block]! + sum;
    bounds[block + 1] = bounds[block]! + Math.sqrt(ours * others);
    variance += (ours * others) / BLOCK_SAMPLES;
  }
  const sign = Math.sign(sums[blocks]!);
  return { sums: sums.map((sum) => sum * sign), bounds, variance };
}

function agreementAlong(pair: Pair, line: Line, span: Span): Agreement {
  const length = BLOCK_SAMPLES * Math.floor((lengthOf(span) * PRINT_RATE) / BLOCK_SAMPLES);
  const { lag, slope } = line.at(span.from);
  const [own, theirs] = [new Float64Array(length), new Float64Array(length)];
  const first = Math.round(span.from * PRINT_RATE);
  pair.own.read(first, own);
  return Array.from({ length: 2 * SWING_SAMPLES + 1 }, (_, swing) => {
    pair.reference.read(first + Math.round(lag * PRINT_RATE) + swing - SWING_SAMPLES, theirs, 1 + slope);
    return agreementOf(own, theirs);
  }).reduce((a, b) => (b.sums.at(-1)! > a.sums.at(-1)! ? b : a));
}

const highestIn = (values: Float64Array): number => values.indexOf(values.reduce((a, b) => Math.max(a, b)));

/** Gives the block from which the prints agree less than half as well as between two others; or, `outward` -1, up to which. */
function edgeOf({ sums, bounds }: Agreement, first: number, end: number, outward: number): number {
  const share = (sums[end]! - sums[first]!) / (bounds[end]! - bounds[first]!) || 0;
  return highestIn(sums.map((sum, at) => outward * (sum - (share / 2) * bounds[at]!)));
}

/** Gives the likeliest instant, and the span in which the step may lie. */
export async function stepBetween(pair: Pair, before: Line, after: Line): Promise<Span & { at: number }> {
  let [last, next] = [before.hits.at(-1)!.window, after.hits[0]!.window];
  const between = { from: last.to, to: next.from };
  const count = Math.min(MAX_WINDOWS, Math.floor(lengthOf(between) / WINDOW_SECONDS));
  for (const cell of cellsOf(between, Math.max(0, count))) {
    const window = pair.own.windowIn(cell, Math.min(lengthOf(cell), 2 * WINDOW_SECONDS));
    const fits = (line: Line): boolean => pair.read(window, line.at(window.from), GATE_SECONDS).isHit;
    if (fits(before)) last = window;
    if (fits(after)) {
      next = window;
      break;
    }
    await pair.pause();
  }
  if (next.to - last.from > LONGEST_SECONDS)
    return { from: last.from, to: next.to, at: (last.to + next.from) / 2 };
  const span = { from: Math.min(last.from, next.from) - 0.5, to: Math.max(last.to, next.to) + 0.5 };
  const [early, late] = [agreementAlong(pair, before, span), agreementAlong(pair, after, span)];
  const scores = early.sums.map((sum, at) => sum + late.sums.at(-1)! - late.sums[at]!);
  const best = highestIn(scores);
  const least = scores[best]! - (RULED_OUT * (early.variance + late.variance)) / scores[best]!;
  // Between two steps that lie close together, neither line fits.
  const [ended, begun] = [edgeOf(early, 0, best, 1), edgeOf(late, best, scores.length - 1, -1)];
  const timeOf = (block: number): number => span.from + (block * BLOCK_SAMPLES) / PRINT_RATE;
  return {
    from: timeOf(
      Math.min(
        ended,
        scores.findIndex((score) => score >= least),
      ),
    ),
    to: timeOf(
      Math.max(
        begun,
        scores.findLastIndex((score) => score >= least),
      ),
    ),
    at: timeOf(best),
  };
}
