import { clamp } from '../../support/numbers.js';
import { HISTORY_MASK, type BitClock } from './bit-clock.js';
import { sumAt, type RunningSum } from './running-sum.js';
import { strengthOf } from './strength.js';
import { WORD_BITS } from './word.js';

/** The profile has this many points on each side of a boundary. */
const REACH = 14;
const POINTS = 2 * REACH + 1;
const POINTS_A_BIT = 24;
const EDGE_WIDTH_POINTS = 3.5;
/** Each boundary is placed by the mean of this many neighbours on each side. */
const SMOOTHING = 12;
/** The filter that reads spikes is this many points wide on each side. */
const SPIKE_REACH = 2;
const WORDS_AVERAGED = 8;
/** While the edges are symmetric, only one word in so many is looked at. */
const REST = 128;
/** Correction begins, and goes on, where the edge is this many times steeper elsewhere than at the boundary. */
const BEGIN = 1.3;
const GO_ON = 1.05;

/**
 * The bit clock settles on the middle of a symmetric edge, but up to half a bit beside one
 * that droops or is only a spike. This averages the edges to find where they are steepest.
 */
export class EdgeProfile {
  private readonly slopes = new Float64Array(POINTS);
  private readonly latest = new Float64Array(POINTS);
  private readonly grid = new Float64Array(POINTS + 2);
  private readonly boundaries = new Float64Array(WORD_BITS);
  private readonly spikes = new Float64Array(128);
  private words = 0;
  private averaged = 0;
  private offset = 0;

  constructor(
    private readonly signal: RunningSum,
    private readonly clock: BitClock,
  ) {}

  restart(): void {
    this.words = this.averaged = this.offset = 0;
  }

  /**
   * Returns the samples from the clock's boundaries to the true edges, for the word that opens at
   * boundary `start`. Where the edges are spikes, it also makes the word's steps clearer.
   */
  correct(start: number): number {
    if (++this.words > WORDS_AVERAGED && this.offset === 0 && this.words % REST !== 0) return 0;
    const { period, steps } = this.clock;
    const { amplitude, clarity } = strengthOf(steps, start, WORD_BITS);
    const spacing = period / POINTS_A_BIT;
    this.placeBoundaries(start);
    this.measure(start, spacing);
    this.average();

    const sizes = this.slopes.map(Math.abs);
    const peak = sizes.indexOf(Math.max(...sizes));
    const noise = (amplitude / clarity) * Math.sqrt((2 * period * spacing) / (WORD_BITS * this.averaged));
    const least = this.offset === 0 ? BEGIN * sizes[REACH]! + 4 * noise : GO_ON * sizes[REACH]!;
    const lopsided = peak !== REACH && sizes[peak]! > least;
    this.offset = lopsided ? (this.centreNear(this.centreNear(peak)) - REACH) * spacing : 0;
    if (lopsided) this.readSpikes(start, SPIKE_REACH * spacing, amplitude, clarity);
    return this.offset;
  }

  private placeBoundaries(start: number): void {
    const { edges, period } = this.clock;
    const edgeAt = (bit: number): number => edges[(start + bit) & HISTORY_MASK]!;
    let middle = SMOOTHING + 1;
    let total = 0;
    for (let i = -SMOOTHING; i <= SMOOTHING; i++) total += edgeAt(middle + i);
    for (let bit = 0; bit < WORD_BITS; bit++) {
      if (bit > middle && bit + SMOOTHING < WORD_BITS) {
        middle = bit;
        total += edgeAt(bit + SMOOTHING) - edgeAt(bit - SMOOTHING - 1);
      }
      this.boundaries[bit] = total / (2 * SMOOTHING + 1) + (bit - middle) * period;
    }
  }

  /** The clock's filter is a whole bit wide, so it takes in far more noise than a spike needs. */
  private readSpikes(start: number, reach: number, amplitude: number, clarity: number): void {
    const { sums, mask } = this.signal;
    const { steps } = this.clock;
    const { spikes } = this;
    let agreement = 0;
    for (let bit = 0; bit < WORD_BITS; bit++) {
      const at = this.boundaries[bit]! + this.offset;
      const inner = sumAt(sums, mask, at + reach) - sumAt(sums, mask, at - reach);
      const outer = sumAt(sums, mask, at + 2 * reach) - sumAt(sums, mask, at - 2 * reach);
      spikes[bit] = 2 * inner - outer;
      agreement += spikes[bit]! * steps[(start + bit) & HISTORY_MASK]!;
    }
    const narrow = strengthOf(spikes, 0, WORD_BITS);
    if (narrow.clarity <= clarity) return;
    const share = narrow.clarity ** 2 / (narrow.clarity ** 2 + clarity ** 2);
    const scale = (Math.sign(agreement) * amplitude) / narrow.amplitude;
    for (let bit = 0; bit < WORD_BITS; bit++) {
      const index = (start + bit) & HISTORY_MASK;
      steps[index]! += share * (scale * spikes[bit]! - steps[index]!);
    }
  }

  private measure(start: number, spacing: number): void {
    const { sums, mask } = this.signal;
    const grid = this.grid.fill(0);
    for (let bit = 0; bit < WORD_BITS; bit++) {
      const first = this.boundaries[bit]! - (REACH + 1) * spacing;
      const sign = Math.sign(this.clock.steps[(start + bit) & HISTORY_MASK]!);
      for (let i = 0; i < grid.length; i++) grid[i]! += sign * sumAt(sums, mask, first + i * spacing);
    }
    for (let i = 0; i < POINTS; i++) {
      this.latest[i] = (grid[i]! - 2 * grid[i + 1]! + grid[i + 2]!) / WORD_BITS;
    }
  }

  private average(): void {
    const { slopes, latest } = this;
    // The clock can slip from one side of a spike to the other, and then the old profile is void.
    const likeness = slopes.reduce((sum, slope, i) => sum + slope * (latest[i]! - slope / 2), 0);
    this.averaged = likeness > 0 ? Math.min(this.averaged + 1, WORDS_AVERAGED) : 1;
    for (let i = 0; i < POINTS; i++) slopes[i]! += (latest[i]! - slopes[i]!) / this.averaged;
  }

  /** Returns the centre of the slopes' energy: the middle of an edge, or the top of a spike between its two flanks. */
  private centreNear(point: number): number {
    let energy = 0;
    let moment = 0;
    this.slopes.forEach((slope, i) => {
      const weight = slope * slope * clamp(EDGE_WIDTH_POINTS - Math.abs(i - point), 0, 1);
      energy += weight;
      moment += weight * i;
    });
    return moment / energy;
  }
}
