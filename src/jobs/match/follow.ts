/** Follows one seed through the whole overlap of two prints, as their clocks drift apart. */
import { clamp } from '../../support/numbers.js';
import type { Correlation } from './correlation.js';
import { LAG_ERROR, Line, SLOPE_ERROR } from './line.js';
import {
  lagAt,
  overlapOf,
  WINDOW_SECONDS,
  type Guess,
  type Pair,
  type Ranges,
  type Reading,
} from './pair.js';
import { cellsOf, lengthOf, type Span } from './print.js';
import type { Seed } from './probes.js';
import { PRINT_RATE } from './whitener.js';

/** A longer overlap is read at wider spaces, so following takes the same time for any length. */
const MAX_WINDOWS = 400;
/** A short overlap is read in shorter windows, to have several. */
const SHORT = { overlap: 12, window: 1 };
/** The variance of the slope grows by this in a second, which is 1.4 ppm in ten minutes, as a crystal warms. */
const WANDER = 3.5e-15;
/** A peak may lie three standard errors and `least` seconds from its guess. */
const GATE = { errors: 3, least: 0.00025, most: 2 };
/** After so many misses in a row the gate stays this narrow, so that lost sound is not taken for drift. */
const LOST = { misses: 3, gate: 0.0006 };
/** A seed is given up after so many misses, unless it has had this many hits. */
const TRIAL = { misses: 8, hits: 3 };
/** A window has sound if it has this share of a weak hit's level, or this many times its print's floor. */
const SOUND = { ofHit: 0.5, ofFloor: 5, weakShare: 0.25 };
/** Peaks within this many seconds of each other are one sound by different paths, of up to 34 m. */
export const ECHO_SECONDS = 0.1;
/** A line runs on where one window in five fits, as when each of four players has a solo in turn. */
const MISS_WEIGHT = 0.25;
const LOUDER_PATH = 1.1;
/** Another path has so many windows and this share of all, and so many of them `among` the line's own hits. */
const PATH = { least: 4, share: 0.08, among: 2 };
/** A room rings on for this long after a clap, which is no sound of its own. */
const RING_SECONDS = 0.5;

/** This is a Kalman filter over a lag and its slope, which runs forward or backward in time. */
class Tracker implements Guess {
  time: number;
  lag: number;
  slope: number;
  private variance = { lag: GATE.least ** 2, both: 0, slope: SLOPE_ERROR ** 2 };

  constructor(guess: Guess) {
    ({ time: this.time, lag: this.lag, slope: this.slope } = guess);
  }

  gateAt(time: number): number {
    return Math.min(GATE.most, GATE.least + GATE.errors * Math.sqrt(this.varianceAt(time).lag));
  }

  add({ time, lag }: Reading): void {
    const before = this.varianceAt(time);
    const total = before.lag + LAG_ERROR ** 2;
    const expected = lagAt(this, time);
    this.time = time;
    this.lag = expected + (before.lag / total) * (lag - expected);
    this.slope += (before.both / total) * (lag - expected);
    const left = LAG_ERROR ** 2 / total;
    const slope = before.slope - before.both ** 2 / total;
    this.variance = { lag: before.lag * left, both: before.both * left, slope };
  }

  private varianceAt(time: number): Tracker['variance'] {
    const { lag, both, slope } = this.variance;
    const step = time - this.time;
    const wander = WANDER * Math.abs(step);
    return {
      lag: lag + 2 * step * both + step ** 2 * (slope + wander / 3),
      both: both + step * (slope + wander / 2),
      slope: slope + wander,
    };
  }
}

/** Adds up the correlations of all hits, to find which path of the sound is the strongest over the whole line. */
class Paths {
  private readonly reach = Math.round(ECHO_SECONDS * PRINT_RATE);
  private readonly sums = new Float64Array(2 * this.reach + 1);

  readonly add = ({ powers, step }: Correlation, offset: number): void => {
    const middle = Math.round(offset / step);
    for (let at = 0; at < this.sums.length; at++)
      this.sums[at]! += (powers[middle - this.reach + at] ?? 0) / powers[middle]!;
  };

  /** Gives the seconds by which the strongest path lies after the one that was followed. */
  get strongest(): number {
    const { sums, reach } = this;
    const best = sums.indexOf(Math.max(...sums));
    return sums[best]! > LOUDER_PATH * sums[reach]! ? (best - reach) / PRINT_RATE : 0;
  }
}

function windowsIn({ own }: Pair, overlap: Span): Span[] {
  const seconds = lengthOf(overlap) < SHORT.overlap ? SHORT.window : WINDOW_SECONDS;
  const count = clamp(Math.floor(lengthOf(overlap) / seconds), 0, MAX_WINDOWS);
  if (count < MAX_WINDOWS) return cellsOf(overlap, count);
  // The very ends are read too, since sound may have been lost just before one.
  const inner = { from: overlap.from + seconds, to: overlap.to - seconds };
  const cells = [
    { from: overlap.from, to: inner.from },
    ...cellsOf(inner, count - 2),
    { from: inner.to, to: overlap.to },
  ];
  return cells.map((cell) => own.windowIn(cell, seconds));
}

/** Tells whether both devices heard something in a window, going by the levels at which their sounds did fit. */
function soundTest(
  pair: Pair,
  hits: readonly Pick<Reading, 'window' | 'lag'>[],
): (reading: Pick<Reading, 'window' | 'lag'>) => boolean {
  const least = [pair.own, pair.reference].map(({ floor }, side) => {
    const levels = hits.map((hit) => pair.levels(hit)[side]!).sort((a, b) => a - b);
    return Math.min(
      SOUND.ofHit * levels[Math.floor(SOUND.weakShare * levels.length)]!,
      SOUND.ofFloor * floor,
    );
  });
  return (reading) => pair.levels(reading).every((level, side) => level > least[side]!);
}

async function walk(pair: Pair, seed: Seed, windows: readonly Span[]): Promise<Reading[]> {
  const hasSound = soundTest(pair, [seed]);
  const after = windows.filter(({ to }) => to > seed.time);
  const before = windows.filter(({ to }) => to <= seed.time).reverse();
  const hits: Reading[] = [];
  for (const side of [after, before]) {
    // The way back starts from all that the way forward has learnt.
    const tracker = new Tracker(hits.length > 0 ? hits.at(-1)! : seed);
    for (const hit of hits.toReversed()) tracker.add(hit);
    let [misses, inRow] = [0, 0];
    for (const window of side) {
      const open = tracker.gateAt((window.from + window.to) / 2);
      const isLost = inRow >= LOST.misses && hits.length >= TRIAL.hits;
      const reading = pair.read(window, tracker, isLost ? Math.min(open, LOST.gate) : open);
      await pair.pause();
      if (reading.isHit) {
        tracker.add(reading);
        hits.push(reading);
        inRow = 0;
      } else if (hasSound({ ...reading, lag: lagAt(tracker, window.from) })) {
        inRow++;
        if (++misses >= TRIAL.misses && hits.length < TRIAL.hits) break;
      }
    }
  }
  return hits.sort((a, b) => a.time - b.time);
}

/** Gives the hits of the run in which they most outweigh the misses. One far beyond it is a note that fits by chance. */
function withoutStrays(readings: readonly Reading[]): Reading[] {
  let best = { first: 0, end: 0, sum: 0 };
  let [first, sum] = [0, 0];
  readings.forEach(({ isHit }, index) => {
    sum += isHit ? 1 : -MISS_WEIGHT;
    if (sum <= 0) [first, sum] = [index + 1, 0];
    else if (sum > best.sum) best = { first, end: index + 1, sum };
  });
  return readings.slice(best.first, best.end).filter(({ isHit }) => isHit);
}

/**
 * Players sit at different distances, so each has a lag of their own, and a window may fit only the loudest's. Such a
 * path comes again and again, also between the line's own hits. Its windows are given as hits on the line.
 */
async function hitsByOtherPaths(
  pair: Pair,
  hits: readonly Reading[],
  misses: readonly Reading[],
): Promise<Reading[]> {
  if (hits.length < PATH.least) return [];
  const near: { reading: Reading; apart: number }[] = [];
  for (const miss of misses) {
    const reading = pair.read(miss.window, miss, ECHO_SECONDS);
    if (reading.isHit) near.push({ reading, apart: reading.lag - lagAt(miss, reading.time) });
    await pair.pause();
  }
  const least = Math.max(PATH.least, PATH.share * (hits.length + misses.length));
  const isAmong = ({ time }: Reading): boolean => time > hits[1]!.time && time < hits.at(-2)!.time;
  return near.flatMap(({ reading, apart }) => {
    const path = near.filter((other) => Math.abs(other.apart - apart) < GATE.least);
    const isPath =
      path.length >= least && path.filter((other) => isAmong(other.reading)).length >= PATH.among;
    return isPath ? { ...reading, lag: reading.lag - apart, path: apart } : [];
  });
}

/** Gives undefined where no window fits. */
export async function follow(
  pair: Pair,
  seed: Seed,
  ranges: Ranges,
  mayChangePath = true,
): Promise<Line | undefined> {
  const overlap = overlapOf(ranges, seed);
  const windows = windowsIn(pair, overlap);
  const found = await walk(pair, seed, windows);
  if (found.length === 0) return undefined;
  const spacing = lengthOf(overlap) / windows.length;
  const first = new Line(found, [], spacing, seed.slope);
  const hasSound = soundTest(pair, found);
  // Every window is read again on the whole line, whose slope the first ones did not know.
  const [readings, paths] = [[] as Reading[], new Paths()];
  let heard = 0;
  for (const window of windows) {
    const miss = { ...first.at(window.from), window, strength: 0, isHit: false };
    const isGivenUp =
      found.length < TRIAL.hits && heard >= TRIAL.misses && !found.some((hit) => hit.window === window);
    const reading = isGivenUp ? miss : pair.read(window, miss, LOST.gate, paths.add);
    if (reading.isHit || hasSound(miss)) heard = readings.push(reading.isHit ? reading : miss);
    await pair.pause();
  }
  const direct = withoutStrays(readings);
  if (direct.length === 0) return undefined;
  const others = readings.filter((reading) => !direct.includes(reading));
  const byOtherPaths = await hitsByOtherPaths(pair, direct, others);
  const hits = [...direct, ...byOtherPaths].sort((a, b) => a.time - b.time);
  const misses = others.filter(({ window, ...guess }) => {
    if (hits.some((hit) => hit.window === window)) return false;
    const followsHit = hits.some((hit) => Math.abs(hit.window.to - window.from) < RING_SECONDS);
    const from = window.from + (followsHit ? RING_SECONDS : 0);
    return hasSound({ ...guess, window: { from, to: window.to } });
  });
  const line = new Line(hits, misses, spacing, seed.slope);
  if (!mayChangePath || paths.strongest === 0) return line;
  const guess = line.at(seed.time);
  return (await follow(pair, { ...seed, ...guess, lag: guess.lag + paths.strongest }, ranges, false)) ?? line;
}
