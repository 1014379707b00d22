import { clamp } from '../../support/numbers.js';
import { merged } from '../../take/spans.js';
import { counterAt, secondsIn, type Piece } from '../../take/stretches.js';
import { lengthAt, type CommonSpan } from './common-span.js';

/** One piece fills the output's counts from `first` to before `end`. Without a piece they are a gap. */
export interface Cut {
  readonly piece: Piece | undefined;
  readonly first: number;
  readonly end: number;
}

/** Gives the seconds on the timeline at which pieces were filled in, or may lie at a wrong time. */
export function timesOf(pieces: readonly Piece[], list: 'gaps' | 'doubtful'): { from: number; to: number }[] {
  return pieces.flatMap((piece): { from: number; to: number }[] => {
    if (list === 'doubtful' && piece.isDoubtful) return [piece];
    const timeOf = (counter: number): number => clamp(secondsIn(piece, counter), piece.from, piece.to);
    return piece.part[list].map(({ at, length }) => ({ from: timeOf(at), to: timeOf(at + length) }));
  });
}

/** A grid has the evenly spaced counts of one output, and says where each comes from. */
export class Grid {
  readonly length: number;
  /** The cuts are in order, and cover every count. */
  readonly cuts: Cut[] = [];

  constructor(
    private readonly pieces: readonly Piece[],
    private readonly span: Pick<CommonSpan, 'from' | 'duration'>,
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
    const filled = timesOf(this.pieces, 'gaps').map(({ from, to }) => ({
      first: this.indexAt(from),
      end: this.indexAt(to),
    }));
    return [...filled, ...this.cuts.filter(({ piece }) => !piece)]
      .filter(({ first, end }) => end > first)
      .map(({ first, end }) => ({ at: first, length: end - first }))
      .sort((a, b) => a.at - b.at);
  }

  /** Gives the counts whose data may lie at a wrong time. A span gets at least one, so a lower rate cannot hide it. */
  doubtful(): { at: number; length: number }[] {
    const { from: start, duration } = this.span;
    const spans = timesOf(this.pieces, 'doubtful')
      .filter(({ from, to }) => to > from && to > start && from < start + duration)
      .map(({ from, to }) => {
        const at = Math.min(this.indexAt(from), this.length - 1);
        return { at, length: Math.max(1, this.indexAt(to) - at) };
      });
    return merged(spans);
  }

  private indexAt(seconds: number): number {
    return clamp(Math.round((seconds - this.span.from) * this.rate), 0, this.length);
  }
}
