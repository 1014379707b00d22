import { CLEAR_CORRELATION } from '../../motion/ensemble/leads.js';
import type { EnsembleMeter } from '../../motion/ensemble/meter.js';
import { rounded } from '../../support/numbers.js';

/** A plot has about one step of time for each pixel. */
const MAX_STEPS = 800;

export interface PairSummary {
  readonly first: string;
  readonly second: string;
  /** This is the median over the windows with a clear correlation. It is positive when the first leads. */
  readonly leadMs: number | null;
  /** This is the mean over all windows. */
  readonly correlation: number | null;
  /** This share of the windows has a clear correlation. */
  readonly clear: number | null;
}

/** Sums up the measures of a recording, in a size that does not depend on its length. */
export class Digest {
  readonly steps: number;
  /** Each marker is missing from this many frames. */
  readonly missed: Float64Array;
  frames = 0;
  private readonly width: number;
  /** These four hold every measure for each step in turn. */
  private readonly counts: Float64Array;
  private readonly sums: Float64Array;
  private readonly lows: Float64Array;
  private readonly highs: Float64Array;
  /** Each pair's map counts the frames that had each whole millisecond as a clear lead. */
  private readonly leads: Map<number, number>[];

  constructor(
    private readonly meter: EnsembleMeter,
    frameCount: number,
  ) {
    // With two frames to a step, uneven times leave no step empty.
    this.steps = Math.min(MAX_STEPS, Math.ceil(frameCount / 2));
    this.width = meter.measures.length;
    const filled = (value: number): Float64Array => new Float64Array(this.steps * this.width).fill(value);
    [this.counts, this.sums, this.lows, this.highs] = [
      filled(0),
      filled(0),
      filled(Infinity),
      filled(-Infinity),
    ];
    this.missed = new Float64Array(meter.ensemble.layout.markers.length);
    this.leads = meter.pairs.map(() => new Map<number, number>());
  }

  /** `share` is how far into the recording the frame lies, from 0 to 1. */
  add(share: number, markers: Float64Array, values: Float64Array): void {
    const { counts, sums, lows, highs, missed } = this;
    const first = Math.max(0, Math.min(this.steps - 1, Math.floor(share * this.steps))) * this.width;
    this.frames++;
    for (let column = 0, at = first; column < values.length; column++, at++) {
      const value = values[column]!;
      if (!Number.isFinite(value)) continue;
      counts[at]!++;
      sums[at]! += value;
      if (value < lows[at]!) lows[at] = value;
      if (value > highs[at]!) highs[at] = value;
    }
    for (let marker = 0; marker < missed.length; marker++)
      if (Number.isNaN(markers[3 * marker])) missed[marker]!++;
    this.leads.forEach((tally, pair) => {
      const column = this.leadColumn(pair);
      const lead = Math.round(values[column]!) + 0;
      if (values[column + 1]! >= CLEAR_CORRELATION && !Number.isNaN(lead))
        tally.set(lead, (tally.get(lead) ?? 0) + 1);
    });
  }

  /** The pair's correlation is in the next column. */
  leadColumn(pair: number): number {
    return this.width - 2 * (this.leads.length - pair);
  }

  /** A step without a value gives NaN. */
  series(column: number): { mean: number[]; low: number[]; high: number[] } {
    const each = (value: (at: number) => number): number[] =>
      this.cellsOf(column).map((at) => (this.counts[at]! > 0 ? value(at) : NaN));
    return {
      mean: each((at) => this.sums[at]! / this.counts[at]!),
      low: each((at) => this.lows[at]!),
      high: each((at) => this.highs[at]!),
    };
  }

  /** Counts the frames that have a value. */
  count(column: number): number {
    return this.cellsOf(column).reduce((sum, at) => sum + this.counts[at]!, 0);
  }

  mean(column: number): number {
    return this.cellsOf(column).reduce((sum, at) => sum + this.sums[at]!, 0) / this.count(column);
  }

  pairs(): PairSummary[] {
    const { performers } = this.meter.ensemble;
    return this.meter.pairs.map(([first, second], pair) => {
      const tally = [...this.leads[pair]!].sort(([a], [b]) => a - b);
      const clear = tally.reduce((sum, [, count]) => sum + count, 0);
      let passed = 0;
      const column = this.leadColumn(pair) + 1;
      const windows = this.count(column);
      return {
        first: performers[first]!.name,
        second: performers[second]!.name,
        leadMs: tally.find(([, count]) => (passed += count) >= clear / 2)?.[0] ?? null,
        correlation: windows > 0 ? rounded(this.mean(column), 4) : null,
        clear: windows > 0 ? rounded(clear / windows, 4) : null,
      };
    });
  }

  private cellsOf(column: number): number[] {
    return Array.from({ length: this.steps }, (_, step) => step * this.width + column);
  }
}

export function leadSentence({ first, second, leadMs }: PairSummary): string {
  if (leadMs === null) return `${first} and ${second} show no clear lead`;
  if (leadMs === 0) return `${first} and ${second} move together`;
  return `${leadMs > 0 ? first : second} leads ${leadMs > 0 ? second : first} by ${Math.abs(leadMs)} ms`;
}
