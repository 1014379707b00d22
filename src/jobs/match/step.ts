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

/** Gives the running sum of the products of both prints along a line, block by block, and the sum of their squares. */
function agreement(pair: Pair, line: Line, span: Span): { sums: Float64Array; squares: number } {
  const blocks = Math.floor((lengthOf(span) * PRINT_RATE) / BLOCK_SAMPLES);
  const { lag, slope } = line.at(span.from);
  const [own, theirs] = [new Float64Array(blocks * BLOCK_SAMPLES), new Float64Array(blocks * BLOCK_SAMPLES)];
  const first = Math.round(span.from * PRINT_RATE);
  pair.own.read(first, own);
  let best = { sums: new Float64Array(blocks + 1), squares: 0 };
  for (let swing = -SWING_SAMPLES; swing <= SWING_SAMPLES; swing++) {
    pair.reference.read(first + Math.round(lag * PRINT_RATE) + swing, theirs, 1 + slope);
    const sums = new Float64Array(blocks + 1);
    let [sum, squares] = [0, 0];
    for (let at = 0; at < own.length; at++) {
      const product = own[at]! * theirs[at]!;
      squares += product * product;
      sums[Math.floor(at / BLOCK_SAMPLES) + 1] = sum += product;
    }
    if (Math.abs(sum) > best.sums[blocks]!)
      best = { sums: sums.map((part) => part * Math.sign(sum)), squares };
  }
  return best;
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
  const [early, late] = [agreement(pair, before, span), agreement(pair, after, span)];
  const scores = early.sums.map((sum, at) => sum + late.sums.at(-1)! - late.sums[at]!);
  const best = scores.reduce((a, b) => Math.max(a, b));
  const least = best - (RULED_OUT * (early.squares + late.squares)) / best;
  const timeOf = (block: number): number => span.from + (block * BLOCK_SAMPLES) / PRINT_RATE;
  return {
    from: timeOf(scores.findIndex((score) => score >= least)),
    to: timeOf(scores.findLastIndex((score) => score >= least)),
    at: timeOf(scores.indexOf(best)),
  };
}
