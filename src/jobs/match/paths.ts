/** Sound reaches a microphone by several paths: straight from each player, and off the walls. Each has its own lag. */
import type { Correlation } from './correlation.js';
import { lagAt, type Pair, type Reading } from './pair.js';
import { PRINT_RATE } from './whitener.js';

/** Peaks within this many seconds of each other are one sound by different paths, of up to 34 m. */
export const ECHO_SECONDS = 0.1;
const REACH = Math.round(ECHO_SECONDS * PRINT_RATE);
const LOUDER = 1.1;
/** A player's path has so many windows and this share of all, so many of them `among` the line's own hits. */
const PLAYER = { least: 4, share: 0.08, among: 2, withinSeconds: 0.00025 };

/** Adds up the correlations of all hits of a line, which shows the paths that hold throughout. */
export class Paths {
  private readonly sums = new Float64Array(2 * REACH + 1);

  readonly add = ({ powers, step }: Correlation, offset: number): void => {
    const middle = Math.round(offset / step);
    for (let at = 0; at < this.sums.length; at++)
      this.sums[at]! += (powers[middle - REACH + at] ?? 0) / powers[middle]!;
  };

  /** Gives the seconds by which the strongest path lies after the one that was followed. */
  get strongest(): number {
    const { sums } = this;
    const best = sums.indexOf(Math.max(...sums));
    return sums[best]! > LOUDER * sums[REACH]! ? (best - REACH) / PRINT_RATE : 0;
  }
}

/**
 * Players sit at different distances, so each has a lag of their own, and a window may fit only the loudest's. Such a
 * path comes again and again, also between the line's own hits. Its windows are given as hits on the line.
 */
export async function hitsByOtherPaths(
  pair: Pair,
  hits: readonly Reading[],
  misses: readonly Reading[],
): Promise<Reading[]> {
  if (hits.length < PLAYER.least) return [];
  const near: { reading: Reading; apart: number }[] = [];
  for (const miss of misses) {
    const reading = pair.read(miss.window, miss, ECHO_SECONDS);
    if (reading.isHit) near.push({ reading, apart: reading.lag - lagAt(miss, reading.time) });
    await pair.pause();
  }
  const least = Math.max(PLAYER.least, PLAYER.share * (hits.length + misses.length));
  const isAmong = ({ time }: Reading): boolean => time > hits[1]!.time && time < hits.at(-2)!.time;
  return near.flatMap(({ reading, apart }) => {
    const path = near.filter((other) => Math.abs(other.apart - apart) < PLAYER.withinSeconds);
    const [first, last] = [path[0]!.reading.time, path.at(-1)!.reading.time];
    const comesAgain = hits.some(({ time }) => time > first && time < last);
    const isPath =
      comesAgain &&
      path.length >= least &&
      path.filter((other) => isAmong(other.reading)).length >= PLAYER.among;
    return isPath ? { ...reading, lag: reading.lag - apart, path: apart } : [];
  });
}
