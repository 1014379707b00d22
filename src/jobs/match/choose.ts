/** Chooses the one line that the sound shows, or finds that there are several. */
import { follow } from './follow.js';
import type { Line } from './line.js';
import { lagAt, overlapOf, WINDOW_SECONDS, type Guess, type Pair, type Ranges } from './pair.js';
import { ECHO_SECONDS } from './paths.js';
import { lengthOf, shifted, type Span } from './print.js';
import { MAX_SEEDS, seedRounds, type Seed } from './probes.js';

/** Over less, a few notes of another performance could fit by chance. */
export const LEAST_OVERLAP_SECONDS = 3;
const MAX_FOLLOWED = 16;
/** Each seed is tried in so many windows, and the best is then followed closely. */
const WINDOWS = { trial: 80, close: 400 };
/** Once a line is good, only so many more are followed, and only from seeds with this share of their probe's best. */
const RIVALS = { count: 6, share: 0.4 };
/** A rival with less of the best line's evidence is a passage that recurs, such as a jingle at both ends. */
const NOTABLE_SHARE = 0.2;
/** One that could not stand by itself, such as one clap on another, needs more. */
const NOTABLE_SHARE_IF_POOR = 0.7;
/** A line wins a window where it is so many times as strong. It needs so many wins, and so many for each loss. */
const WIN = { ratio: 1.6, least: 2, share: 0.02, forEachLoss: 4 };
const RIVAL_GATE_SECONDS = 0.002;
/** The windows at the edges of two lines may both hold the step between them. */
const EDGE_SECONDS = 4;

export interface Choice {
  readonly best: Line | undefined;
  /** The sound fits at these other places too, and nothing tells them from the best. */
  readonly rivals: readonly Guess[];
}

const isEcho = (line: Line, guess: Guess): boolean =>
  Math.abs(line.at(guess.time).lag - guess.lag) < ECHO_SECONDS;

/** Gives the seeds that other probes agree with first, each with its share of its probe's best. */
function ranked(probes: readonly (readonly Seed[])[]): { seed: Seed; share: number }[] {
  const votes = (seed: Seed): number =>
    probes.reduce((sum, seeds) => {
      const agree = (other: Seed): boolean =>
        Math.abs(lagAt(seed, other.time) - other.lag) < 0.002 + 300e-6 * Math.abs(other.time - seed.time);
      return sum + Math.max(0, ...seeds.filter(agree).map(({ strength }) => strength));
    }, seed.strength);
  return probes
    .flatMap((seeds) => {
      const best = Math.max(...seeds.map(({ strength }) => strength));
      return seeds.map((seed) => ({ seed, share: seed.strength / best, votes: votes(seed) }));
    })
    .sort((a, b) => b.votes - a.votes);
}

/** Counts the hits of a line at which another lag fits far worse, and those at which it fits far better. */
async function duel(
  pair: Pair,
  ranges: Ranges,
  line: Line,
  otherAt: (time: number) => Guess,
): Promise<{ wins: number; losses: number }> {
  const tally = { wins: 0, losses: 0 };
  for (const { window, time, strength, path = 0 } of line.hits) {
    const guess = { ...otherAt(time), lag: otherAt(time).lag + path };
    const { from, to } = shifted(window, guess.lag);
    if (from < ranges.reference.from || to > ranges.reference.to) continue;
    const other = pair.read(window, guess, RIVAL_GATE_SECONDS).strength;
    if (strength > WIN.ratio * other) tally.wins++;
    else if (other > WIN.ratio * strength) tally.losses++;
    await pair.pause();
  }
  return tally;
}

const isDecided = ({ hits }: Line, wins: number, losses: number): boolean =>
  wins >= Math.max(Math.min(WIN.least, hits.length - 1), WIN.share * hits.length, WIN.forEachLoss * losses);

/** Two lines can both be true if one follows the other in both prints, with lost sound between them. */
function canBothHold(a: Line, b: Line): boolean {
  const [early, late] = a.from < b.from ? [a, b] : [b, a];
  const there = (line: Line, time: number): number => time + line.at(time).lag;
  return (
    early.to < late.from + EDGE_SECONDS && there(early, early.to) < there(late, late.from) + EDGE_SECONDS
  );
}

async function isRival(pair: Pair, ranges: Ranges, best: Line, other: Line): Promise<boolean> {
  if (other.hits.every((hit) => isEcho(best, hit))) return false;
  const forward = await duel(pair, ranges, best, (time) => other.at(time));
  const back = await duel(pair, ranges, other, (time) => best.at(time));
  const sharesWindows = other.hits.some(({ time }) => best.hits.some(({ window }) => isIn(window, time)));
  if (canBothHold(best, other) && (!sharesWindows || forward.wins + back.wins > 1)) return false;
  return !isDecided(best, forward.wins, back.wins);
}

export const isIn = ({ from, to }: Span, time: number): boolean => time >= from && time <= to;

/**
 * A loop has more places than can be followed. But a true rival fits wherever the best line does, so it is enough to
 * try the other places of the one probe that has the fewest.
 */
async function rivalsInLoop(
  pair: Pair,
  ranges: Ranges,
  best: Line,
  probes: readonly (readonly Seed[])[],
): Promise<Guess[]> {
  const [fewest = []] = probes
    .flatMap((seeds) => {
      const ours = seeds.filter((seed) => isEcho(best, seed)).map(({ strength }) => strength);
      const least = RIVALS.share * Math.max(...ours);
      return ours.length > 0 ? [seeds.filter((seed) => seed.strength > least && !isEcho(best, seed))] : [];
    })
    .sort((a, b) => a.length - b.length);
  let closest = Infinity;
  for (const seed of fewest.toSorted((a, b) => b.strength - a.strength)) {
    const { from, to } = overlapOf(ranges, seed);
    if (Math.min(to, best.to) - Math.max(from, best.from) < NOTABLE_SHARE * lengthOf(best)) continue;
    const apart = seed.lag - best.at(seed.time).lag;
    const moved = (time: number): Guess => ({ ...best.at(time), lag: best.at(time).lag + apart });
    const { wins, losses } = await duel(pair, ranges, best, moved);
    if (!isDecided(best, wins, losses)) return [moved(seed.time)];
    closest = Math.min(closest, wins / best.hits.length);
  }
  // The probe kept only some of its places, so the others are ruled out only if all these lost clearly.
  return fewest.length >= MAX_SEEDS - 1 && closest < NOTABLE_SHARE ? fewest : [];
}

export interface Search {
  /** This is the slope that is expected. */
  readonly slope: number;
  readonly rounds: number;
  /** The search goes on to its next round unless the best line passes this. */
  readonly isGood: (line: Line) => boolean;
}

export async function choose(pair: Pair, ranges: Ranges, { slope, rounds, isGood }: Search): Promise<Choice> {
  const lines: Line[] = [];
  const seeds = new Map<Line, Seed>();
  const probes: Seed[][] = [];
  let round = 0;
  for await (const found of seedRounds(pair, ranges, slope)) {
    probes.push(...found);
    const tried: Seed[] = [];
    let rivals = 0;
    for (const { seed, share } of ranked(found)) {
      const hasGood = lines.some(isGood);
      if (tried.length >= MAX_FOLLOWED || rivals >= RIVALS.count) break;
      if (hasGood && share < RIVALS.share) continue;
      if (lengthOf(overlapOf(ranges, seed)) < LEAST_OVERLAP_SECONDS) continue;
      const hasIt = (line: Line): boolean =>
        isEcho(line, seed) && line.hits.length > 1 && isIn(line, seed.time);
      if (lines.some(hasIt)) continue;
      tried.push(seed);
      const line = await follow(pair, seed, ranges, WINDOWS.trial);
      if (line) {
        lines.push(line);
        seeds.set(line, seed);
      }
      if (hasGood) rivals++;
    }
    if (lines.some(isGood) || ++round >= rounds) break;
  }
  lines.sort((a, b) => +isGood(b) - +isGood(a) || b.evidence - a.evidence);
  const [trial, ...others] = lines;
  if (!trial) return { best: undefined, rivals: [] };
  const isSpaced = lengthOf(overlapOf(ranges, trial.hits[0]!)) > WINDOWS.trial * WINDOW_SECONDS;
  const best = (isSpaced && (await follow(pair, seeds.get(trial)!, ranges, WINDOWS.close))) || trial;
  const rivals: Guess[] = [];
  const isNotable = (other: Line): boolean =>
    other.evidence >=
    (isGood(other) || !isGood(best) ? NOTABLE_SHARE : NOTABLE_SHARE_IF_POOR) * trial.evidence;
  for (const other of others.filter(isNotable))
    if (await isRival(pair, ranges, trial, other)) rivals.push(other.at(other.hits[0]!.time));
  if (rivals.length === 0 && isGood(best)) rivals.push(...(await rivalsInLoop(pair, ranges, trial, probes)));
  return { best, rivals };
}
