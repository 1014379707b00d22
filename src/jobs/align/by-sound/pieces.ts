/** Turns a match into the pieces of a track, which are then like those of any other clock. */
import { ClockRun } from '../../../take/clock-file.js';
import { counterAt, type Piece } from '../../../take/stretches.js';
import type { Track } from '../../../take/track.js';
import type { Match } from '../../match/match.js';
import type { Span } from '../../match/print.js';
import { timesOf } from '../grid.js';
import { placedTrack, type PlacedTrack } from '../timeline.js';

/** Lays the files of a track end to end from 0, at their nominal rate. */
export function endToEnd(track: Track): PlacedTrack {
  let reached = 0;
  const pieces = track.parts.map((part): Piece => {
    const from = reached;
    reached += part.length / part.rate;
    return { part, run: ClockRun.straight(from, part.rate), shift: 0, from, to: reached };
  });
  return placedTrack(track, pieces, []);
}

/** Splits a piece where doubts begin and end. */
export function withDoubts(piece: Piece, doubts: readonly Span[]): Piece[] {
  const inner = doubts.flatMap(({ from, to }) => [from, to]).filter((at) => at > piece.from && at < piece.to);
  const edges = [piece.from, ...new Set(inner.sort((a, b) => a - b)), piece.to];
  return edges.slice(1).map((to, index) => {
    const from = edges[index]!;
    return { ...piece, from, to, isDoubtful: doubts.some((doubt) => doubt.from <= from && doubt.to >= to) };
  });
}

/** `own` lies end to end. Where the reference may be at a wrong time, so may what follows its sound. */
export function placedByMatch(own: PlacedTrack, match: Match, reference: PlacedTrack): PlacedTrack {
  const inherited = timesOf(reference.pieces, 'doubtful');
  const pieces = own.pieces.flatMap((file) =>
    match.segments.flatMap(({ knots, ...segment }) => {
      const run = new ClockRun(
        knots.map(({ time }) => counterAt(file, time)),
        knots.map(({ time, lag }) => reference.from + time + lag),
        file.part.rate,
      );
      const timeOf = (time: number): number => run.secondsAt(counterAt(file, time));
      const [from, to] = [Math.max(file.from, segment.from), Math.min(file.to, segment.to)];
      if (from >= to) return [];
      const doubts = match.doubts.map((doubt) => ({ from: timeOf(doubt.from), to: timeOf(doubt.to) }));
      const piece = { part: file.part, run, shift: 0, from: timeOf(from), to: timeOf(to) };
      return withDoubts(piece, [...doubts, ...inherited]);
    }),
  );
  return placedTrack({ ...own.track, timedBy: 'sound' }, pieces, []);
}
