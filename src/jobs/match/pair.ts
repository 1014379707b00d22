import { Correlation, Excerpt, type Band } from './correlation.js';
import { lengthOf, shifted, type SoundPrint, type Span } from './print.js';
import { PRINT_RATE } from './whitener.js';

export const WINDOW_SECONDS = 1.5;
const WHOLE_BAND: Band = { lowestHz: 100, highestHz: 3600, stride: 1 };
/** At least this many seconds on each side of a peak show what chance reaches, and whether another peak is higher. */
const MARGIN_SECONDS = 0.25;
/** Chance passes this strength once in 20,000 tries. A print gives about this many independent tries a second. */
const CHANCE = { strength: 10, tries: 3000 };
/** Among the 400 windows of a line, chance reaches this much further. */
const FAINT = Math.log(400);
/** A peak with less of the highest one's power is an echo, or one note that happens to fit. */
const LEAST_SHARE = 0.4;

/** A lag is the reference's time less the own print's. `slope` is its change in a second. */
export interface Guess {
  readonly time: number;
  readonly lag: number;
  readonly slope: number;
}

/** A reading says how one window of the own print fits the reference, near a guess. */
export interface Reading extends Guess {
  readonly window: Span;
  readonly strength: number;
  readonly isHit: boolean;
  /** Such a hit may be chance, unless there are others near it. */
  readonly isFaint?: boolean;
  /** The window fits by a path that is this many seconds longer than its line's, and `lag` is the line's. */
  readonly path?: number;
}

/** A stretch of each print is searched. */
export interface Ranges {
  readonly own: Span;
  readonly reference: Span;
}

export const lagAt = ({ time, lag, slope }: Guess, at: number): number => lag + slope * (at - time);

/** Gives the own times that a lag puts within both ranges. */
export function overlapOf({ own, reference }: Ranges, guess: Guess): Span {
  const ownAt = (time: number): number => time - lagAt(guess, time - guess.lag);
  return { from: Math.max(own.from, ownAt(reference.from)), to: Math.min(own.to, ownAt(reference.to)) };
}

/** The own print is to be placed against the reference. */
export class Pair {
  private readonly excerpts = new Map<number, [Excerpt, Excerpt]>();

  /** `pause` is called between steps of work. It may return a promise to wait for, or throw to stop. */
  constructor(
    readonly own: SoundPrint,
    readonly reference: SoundPrint,
    readonly pause: () => unknown,
  ) {}

  /** Looks for a peak within `gate` seconds of a guess. `see` gets the correlation of a hit, and the peak's place in it. */
  read(window: Span, guess: Guess, gate: number, see?: (all: Correlation, offset: number) => void): Reading {
    const { slope } = guess;
    const first = Math.round(window.from * PRINT_RATE);
    const length = Math.round(lengthOf(window) * PRINT_RATE);
    const margin = Math.round(Math.max(MARGIN_SECONDS, gate) * PRINT_RATE);
    const size = 2 ** Math.ceil(Math.log2(length + 2 * margin));
    if (!this.excerpts.has(size)) this.excerpts.set(size, [new Excerpt(size), new Excerpt(size)]);
    const [short, long] = this.excerpts.get(size)!;
    const expected = first + lagAt(guess, window.from) * PRINT_RATE;
    const start = Math.round(expected) - margin;
    short.load(this.own, first, length, slope);
    long.load(this.reference, start, length + 2 * margin);
    const correlation = new Correlation(short, long, WHOLE_BAND);
    const middle = (expected - start) / PRINT_RATE;
    const peak = correlation.highest(middle - gate, middle + gate);
    const strength = correlation.strengthOf(peak);
    const overChance = strength - CHANCE.strength - Math.log(1 + 2 * gate * CHANCE.tries);
    const isHit = overChance > 0 && peak.power >= LEAST_SHARE * correlation.highest().power;
    if (isHit) see?.(correlation, peak.offset);
    const { centre } = short;
    const lag = (start - first) / PRINT_RATE + peak.offset + slope * centre;
    return { window, time: window.from + centre, lag, slope, strength, isHit, isFaint: overChance < FAINT };
  }

  /** Gives the highest level of each print in a window. */
  levels({ window, lag }: Pick<Reading, 'window' | 'lag'>): [own: number, reference: number] {
    return [this.own.loudest(window).level, this.reference.loudest(shifted(window, lag)).level];
  }
}
