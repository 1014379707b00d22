import { clamp } from '../../support/numbers.js';
import { quantile } from './quantile.js';

export interface LocalLineOptions {
  /** Each line rests on the points within this distance along x, and on eight at least. */
  readonly reach: number;
  /** This share of the points lie under a line. */
  readonly share: number;
  /** Too few points have this slope, and no line's is further from it than `slopeError`. */
  readonly slope: number;
  readonly slopeError: number;
}

const FEWEST_POINTS = { forSlope: 4, inWindow: 8 };
const KNOTS_IN_REACH = 4;

/** Follows points that wander slowly, and ignores stray ones. Gives knots from `from` to `to`. `xs` must rise. */
export function localLines(
  xs: readonly number[],
  ys: readonly number[],
  [from, to]: readonly [number, number],
  { reach, share, slope: expected, slopeError }: LocalLineOptions,
): { xs: number[]; ys: number[] } {
  const knots = [from];
  for (const x of xs) if (Math.min(x - knots.at(-1)!, to - x) >= reach / KNOTS_IN_REACH) knots.push(x);
  if (to > from) knots.push(to);
  let [first, end] = [0, 0];
  const fitted = knots.map((knot) => {
    while (end < xs.length && (xs[end]! <= knot + reach || end < FEWEST_POINTS.inWindow)) end++;
    while (xs[first]! < knot - reach && end - first > FEWEST_POINTS.inWindow) first++;
    const [nearXs, nearYs] = [xs.slice(first, end), ys.slice(first, end)];
    // Pairs that lie a third of the window apart leave a median that a few stray points cannot move.
    const apart = Math.ceil(nearXs.length / 3);
    const slopes = nearXs
      .slice(apart)
      .map((x, at) => (nearYs[at + apart]! - nearYs[at]!) / (x - nearXs[at]!));
    const measured = nearXs.length < FEWEST_POINTS.forSlope ? expected : quantile(slopes, 0.5);
    const slope = clamp(measured, expected - slopeError, expected + slopeError);
    return quantile(
      nearXs.map((x, at) => nearYs[at]! + (knot - x) * slope),
      share,
    );
  });
  return { xs: knots, ys: fitted };
}
