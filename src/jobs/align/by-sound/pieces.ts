/** Turns a match into the pieces of a track, which are then like those of any other clock. */
import { ClockRun } from '../../../take/clock-file.js';
import { counterAt, type Piece } from '../../../take/stretches.js';
import type { Track } from '../../../take/track.js';
import type { Match } from '../../match/match.js';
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

/** `own` lies end to end, and the reference that it matched begins at `start` on the timeline. */
export function placedByMatch(own: PlacedTrack, { segments, doubts }: Match, start: number): PlacedTrack {
  const pieces = own.pieces.flatMap((file) =>
    segments.flatMap(({ knots, ...segment }) => {
      const [from, to] = [Math.max(file.from, segment.from), Math.min(file.to, segment.to)];
      const run = new ClockRun(
        knots.map(({ time }) => counterAt(file, time)),
        knots.map(({ time, lag }) => start + time + lag),
        file.part.rate,
      );
      const inner = doubts.flatMap((doubt) => [doubt.from, doubt.to]).filter((at) => at > from && at < to);
      const edges = from < to ? [from, ...inner.sort((a, b) => a - b), to] : [];
      return edges.slice(1).map((end, index): Piece => {
        const begin = edges[index]!;
        const isDoubtful = doubts.some((doubt) => doubt.from <= begin && doubt.to >= end);
        const timeOf = (time: number): number => run.secondsAt(counterAt(file, time));
        return { part: file.part, run, shift: 0, from: timeOf(begin), to: timeOf(end), isDoubtful };
      });
    }),
  );
  return placedTrack({ ...own.track, timedBy: 'sound' }, pieces, []);
}
