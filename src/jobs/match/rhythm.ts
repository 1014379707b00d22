/** Claps in one room sound alike, so one may fit a clap of another take. The claps around it then fall at other times. */
import { overlapOf, type Pair, type Ranges, type Reading } from './pair.js';
import { cellsOf, lengthOf } from './print.js';

const AROUND_SECONDS = 2;
const MOMENT_SECONDS = 0.125;
/** A moment is loud above this share of the hit's level. It is quiet if it and its neighbours stay under that share. */
const SHARE = { loud: 0.5, quiet: 0.25 };

/** Tells whether each device heard something loud near a hit that the other did not. One alone may have been knocked. */
export function hasOtherRhythm(pair: Pair, ranges: Ranges, hit: Reading): boolean {
  const { window, lag } = hit;
  const overlap = overlapOf(ranges, hit);
  const around = {
    from: Math.max(overlap.from, window.from - AROUND_SECONDS),
    to: Math.min(overlap.to, window.to + AROUND_SECONDS),
  };
  const ofHit = pair.levels(hit);
  const moments = cellsOf(around, Math.floor(lengthOf(around) / MOMENT_SECONDS));
  return [0, 1].every((side) =>
    moments.some(({ from, to }) => {
      const wider = { from: from - MOMENT_SECONDS, to: to + MOMENT_SECONDS };
      return (
        pair.levels({ window: { from, to }, lag })[side]! > SHARE.loud * ofHit[side]! &&
        pair.levels({ window: wider, lag })[1 - side]! < SHARE.quiet * ofHit[1 - side]!
      );
    }),
  );
}
