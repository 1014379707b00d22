/** Finds where the sound may leave a line between two of its hits. */
import { LineFit } from '../../timecode/line-fit.js';
import { isIn } from './choose.js';
import { LAG_ERROR, type Line } from './line.js';
import type { Pair, Reading } from './pair.js';
import { lengthOf, shifted, type Span } from './print.js';

/** The sound is sought this many seconds to either side of the line. */
const REACH_SECONDS = 1.25;
const GATE_SECONDS = 0.0006;
/** The drift beside a silence is measured over so many seconds, and differs if it is so many standard errors off. */
const BESIDE = { seconds: 90, errors: 4 };
const NOTABLE_ERROR_SECONDS = 0.0005;

/** One window may be a note that fits by chance, so the one before or after it must agree. */
function fitsElsewhere(pair: Pair, miss: Reading): boolean {
  const other = pair.read(miss.window, miss, REACH_SECONDS);
  const agrees = (side: number): boolean => {
    const window = shifted(miss.window, side * lengthOf(miss.window));
    return pair.read(window, other, GATE_SECONDS).isHit && !pair.read(window, miss, GATE_SECONDS).isHit;
  };
  return other.isHit && [-1, 1].some(agrees);
}

/**
 * The sound leaves and comes back when one device loses some, and the other then loses as much. Each span includes the
 * hits on both its sides, since they may hold the steps.
 */
export async function detoursOf(pair: Pair, line: Line): Promise<Span[]> {
  const detours: Span[] = [];
  for (const miss of line.misses) {
    const next = line.hits.findIndex(({ time }) => time > miss.time);
    if (next < 1 || detours.some((detour) => isIn(detour, miss.time))) continue;
    if (fitsElsewhere(pair, miss))
      detours.push({ from: line.hits[next - 1]!.window.from, to: line.hits[next]!.window.to });
    await pair.pause();
  }
  return detours;
}

/** Sound that was lost in a silence looks like drift, unless the sound beside the silence drifts otherwise. */
export function bentSilences(line: Line): Span[] {
  const hits = line.hits.filter(({ path }) => path === undefined);
  return hits.slice(1).flatMap((next, index) => {
    const last = hits[index]!;
    const seconds = next.time - last.time;
    const across = (next.lag - last.lag) / seconds;
    const driftsOtherwise = (side: readonly Reading[]): boolean => {
      const fit = new LineFit();
      for (const { time, lag } of side) fit.add(time, lag, 1);
      const spread = Math.sqrt(side.reduce((sum, { time }) => sum + (time - fit.x) ** 2, 0));
      const apart = Math.abs(fit.slope(across, 1) - across);
      // A line that bends evenly lies furthest from the straight one in the middle.
      return (
        apart > BESIDE.errors * LAG_ERROR * (1 / spread + 1 / seconds) &&
        (apart * seconds) / 4 > NOTABLE_ERROR_SECONDS
      );
    };
    const before = hits.slice(0, index + 1).filter(({ time }) => time > last.time - BESIDE.seconds);
    const after = hits.slice(index + 1).filter(({ time }) => time < next.time + BESIDE.seconds);
    const isSilence = next.window.from > last.window.to;
    return isSilence && [before, after].some(driftsOtherwise)
      ? { from: last.window.to, to: next.window.from }
      : [];
  });
}
