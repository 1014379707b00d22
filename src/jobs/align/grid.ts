import { clamp } from '../../support/numbers.js';
import { counterAt, type Piece } from '../../take/stretches.js';
import { lengthAt, type CommonSpan } from './common-span.js';

/** Counts of an output, from `first` to before `end`, that one piece fills. Without a piece they are a gap. */
export interface Cut {
  readonly piece: Piece | undefined;
  readonly first: number;
  readonly end: number;
}

/** The evenly spaced counts of one output, and where each comes from. */
export class Grid {
  readonly length: number;
  /** In order, and covering every count. */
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

  /** The place in the piece's file of a count of the output. */
  counterAt(piece: Piece, index: number): number {
    return counterAt(piece, this.span.from + index / this.rate);
  }

  /** The counts that have no data of their own: between pieces, and where a take filled in. */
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
