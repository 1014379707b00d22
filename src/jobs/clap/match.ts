/** Decides whether what an input saw are the claps that the audio heard, and how late. When in doubt, it says no. */
import { signed } from '../../support/quantities.js';
import type { Interval } from '../whole-take/whole-take.js';
import { median, type Sighting } from './sighting.js';

/** An input is searched this far to each side of a clap, which is a little more than an `offset` can be. */
export const REACH_SECONDS = 2.1;
/** Two claps differ by this in where the hands were, and in how promptly the data came. */
const SCATTER_SECONDS = 0.008;
/** Few devices are later than this, so a lone sighting beyond it is as likely something else. */
export const LIKELY_SECONDS = 0.5;

/** The claps of a group lie so close that an input's sighting could belong to more than one. `from` and `to` hold all that could. */
export interface Group extends Interval {
  readonly claps: readonly number[];
}

export interface Lateness {
  readonly seconds: number;
  readonly precision: number;
  /** It was measured on this many claps. */
  readonly claps: number;
}

/** `why` is missing where there was nothing at all. */
export type Verdict = Lateness | { readonly why?: string };

export const isClear = (verdict: Verdict): verdict is Lateness => 'seconds' in verdict;

export const millisecondsText = (seconds: number): string => `${signed(1000 * seconds)} ms`;

export function agree(a: Sighting, b: Sighting): boolean {
  return Math.abs(a.seconds - b.seconds) <= a.precision + b.precision + SCATTER_SECONDS;
}

export function groupsOf(claps: readonly number[]): Group[] {
  const groups: number[][] = [];
  for (const clap of claps) {
    if (clap - (groups.at(-1)?.at(-1) ?? -Infinity) < 2 * REACH_SECONDS) groups.at(-1)!.push(clap);
    else groups.push([clap]);
  }
  return groups.map((own) => ({
    claps: own,
    from: own[0]! - REACH_SECONDS,
    to: own.at(-1)! + REACH_SECONDS,
  }));
}

/** `isDistinct` says that the sightings could hardly be anything but claps, as is so for sound and for a flash. */
export function match(groups: readonly Group[], all: readonly Sighting[], isDistinct: boolean): Verdict {
  const claps = groups.flatMap((group) => group.claps);
  const sightings = all.filter(({ seconds }) =>
    groups.some(({ from, to }) => from <= seconds && seconds <= to),
  );
  const lags = sightings.flatMap((sighting) =>
    claps.flatMap((clap) =>
      Math.abs(sighting.seconds - clap) <= REACH_SECONDS
        ? { ...sighting, seconds: sighting.seconds - clap, clap }
        : [],
    ),
  );
  if (lags.length === 0) return {};
  const mostAlike = (some: typeof lags): typeof lags =>
    some
      .map((lag) => [
        ...new Map(some.filter((other) => agree(lag, other)).map((other) => [other.clap, other])).values(),
      ])
      .reduce((best, next) => (next.length > best.length ? next : best), []);
  const best = mostAlike(lags);
  const rivals = mostAlike(lags.filter((lag) => !best.includes(lag))).length;
  const strays = sightings.length - best.length;
  // Claps at an even beat also fit when shifted by one, so then every one of them must have been seen.
  const isOnlyFit = strays === 0 && (rivals === 0 || (rivals < best.length && best.length === claps.length));
  const isFarBest = best.length >= 2 * rivals + strays;
  if (!isOnlyFit && !isFarBest) {
    const shown = lags
      .slice(0, 3)
      .map(({ seconds }) => millisecondsText(seconds))
      .join(', ');
    return { why: `several latenesses fit, such as ${shown}` };
  }
  const seconds = median(best.map((lag) => lag.seconds));
  // A microphone that missed the claps may still have heard a door.
  const isStray = best.length === 1 && Math.abs(seconds) > LIKELY_SECONDS;
  if (isDistinct ? isStray && claps.length > 1 : 2 * best.length < claps.length)
    return { why: `only ${best.length} of the ${claps.length} claps show, at ${millisecondsText(seconds)}` };
  if (!isDistinct && (isStray || (best.length === 1 && best[0]!.isCommon === true)))
    return {
      why: `something shows at ${millisecondsText(seconds)}, but it takes a second clap to trust that`,
    };
  const precision = Math.max(
    median(best.map((lag) => lag.precision)),
    ...best.map((lag) => Math.abs(lag.seconds - seconds)),
  );
  return { seconds, precision, claps: best.length };
}
