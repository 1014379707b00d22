/** Follows one seed through the whole overlap of two prints, as their clocks drift apart. */
import { clamp } from '../../support/numbers.js';
import { Line } from './line.js';
import { lagAt, overlapOf, WINDOW_SECONDS, type Pair, type Ranges, type Reading } from './pair.js';
import { hitsByOtherPaths, Paths } from './paths.js';
import { cellsOf, lengthOf, type Span } from './print.js';
import type { Seed } from './probes.js';
import { Tracker } from './tracker.js';

/** A short overlap is read in shorter windows, to have several. */
const SHORT = { overlap: 12, window: 1 };
/** After so many misses in a row the gate stays this narrow, so that lost sound is not taken for drift. */
const LOST = { misses: 3, gate: 0.0006 };
/** A seed is given up after so many misses, unless it has had this many hits. */
const TRIAL = { misses: 8, hits: 3 };
/** A window has sound if it has this share of a weak hit's level, or this many times its print's floor. */
const SOUND = { ofHit: 0.5, ofFloor: 5, weakShare: 0.25 };
/** A line runs on where one window in five fits, as when each of four players has a solo in turn. */
const MISS_WEIGHT = 0.25;
/** A faint hit needs another within so many windows. */
const COMPANY_WINDOWS = 5;
/** A room rings on for this long after a clap, which is no sound of its own. */
const RING_SECONDS = 0.5;

function windowsIn({ own }: Pair, overlap: Span, most: number): Span[] {
  const seconds = lengthOf(overlap) < SHORT.overlap ? SHORT.window : WINDOW_SECONDS;
  const count = clamp(Math.floor(lengthOf(overlap) / seconds), 0, most);
  if (count < most) return cellsOf(overlap, count);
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

/** Tells a hit that may be chance. In a long silence nothing would contradict it, and it would bend the line. */
function isChance(hit: Reading, all: readonly Reading[], spacing: number): boolean {
  const isCompany = (other: Reading): boolean =>
    other !== hit && other.isHit && Math.abs(other.time - hit.time) < COMPANY_WINDOWS * spacing;
  return hit.isHit && !!hit.isFaint && !all.some(isCompany);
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

/** A longer overlap is read at wider spaces, so this takes the same time for any length. It gives undefined where no window fits. */
export async function follow(
  pair: Pair,
  seed: Seed,
  ranges: Ranges,
  mostWindows: number,
  mayChangePath = true,
): Promise<Line | undefined> {
  const overlap = overlapOf(ranges, seed);
  const windows = windowsIn(pair, overlap, mostWindows);
  const spacing = lengthOf(overlap) / windows.length;
  const found = (await walk(pair, seed, windows)).filter((hit, _, all) => !isChance(hit, all, spacing));
  if (found.length === 0) return undefined;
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
    // One clap may lie across two windows, and must not count twice.
    const last = readings.at(-1);
    if (reading.isHit && last?.isHit && reading.time - last.time < RING_SECONDS) continue;
    if (reading.isHit || hasSound(miss)) heard = readings.push(reading.isHit ? reading : miss);
    await pair.pause();
  }
  const direct = withoutStrays(readings.filter((reading) => !isChance(reading, readings, spacing)));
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
  return (
    (await follow(
      pair,
      { ...seed, ...guess, lag: guess.lag + paths.strongest },
      ranges,
      mostWindows,
      false,
    )) ?? line
  );
}
