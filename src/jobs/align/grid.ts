import { clamp } from '../../support/numbers.js';
import { counterAt, type Piece } from '../../take/stretches.js';
import { lengthAt, type CommonSpan } from './common-span.js';

/** One piece fills the output's counts from `first` to before `end`. Without a piece they are a gap. */
export interface Cut {
  readonly piece: Piece | undefined;
  readonly first: number;
  readonly end: number;
}

/** A grid has the evenly spaced counts of one output, and says where each comes from. */
export class Grid {
  readonly length: number;
  /** The cuts are in order, and cover every count. */
  readonly cuts: Cut[] = [];

  constructor(
    private readonly pieces: readonly Piece[],
    private readonly span: CommonSpan,
    readonly rate: number,
  ) {
    this.length = lengthAt(span, rate);
    let reached = 0;
    pieces.forEach((piece, index) => {
      // The span was chosen so that every stream reaches its ends, to within half a count.
      const first = index === 0 ? 0 : Math.max(reached, this.indexAt(piece.from));
      const end = index === pieces.length - 1 ? this.length : this.indexAt(piece.to);
      if (first > reached) this.cuts.push({ piece: undefined, first: reached, end: first });
      if (end > first) this.cuts.push({ piece, first, end });
      reached = Math.max(first, end);
    });
  }

  /** Converts a count of the output to the counter in the piece's file. */
  counterAt(piece: Piece, index: number): number {
    return counterAt(piece, this.span.from + index / this.rate);
  }

  /** Gives the counts without data of their own, which lie between pieces or where a take filled in. */
  gaps(): { at: number; length: number }[] {
    const filled = this.pieces.flatMap(({ part, run, shift, from, to }) =>
      part.gaps.map(({ at, length }) => {
        const indexOf = (counter: number): number =>
          this.indexAt(clamp(run.secondsAt(counter) + shift, from, to));
        return { first: indexOf(at), end: indexOf(at + length) };
      }),
    );
    return [...filled, ...this.cuts.filter(({ piece }) => !piece)]
      .filter(({ first, end }) => end > first)
      .map(({ first, end }) => ({ at: first, length: end - first }))
      .sort((a, b) => a.at - b.at);
  }

  private indexAt(seconds: number): number {
    return clamp(Math.round((seconds - this.span.from) * this.rate), 0, this.length);
  }
}
