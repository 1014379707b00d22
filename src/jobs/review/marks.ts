import { quoted } from '../../support/text.js';
import { marksOf, mergeMarks } from '../../take/marks.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import { takeStartBy } from '../align/elapsed.js';
import { ALIGNED_STREAMS } from '../align/streams/index.js';
import type { WholeTake } from '../whole-take/whole-take.js';
import type { Reel } from './reel.js';

/** A mark this little outside the take's data is drawn at its edge. */
const EDGE_SECONDS = 0.1;

export interface Mark {
  readonly label: string;
  /** These are seconds on the timeline. */
  readonly seconds: number;
  /** A mark with a start and an end lasts this many seconds. */
  readonly duration?: number | undefined;
  /** An event comes from an input, and any other mark from the operator. */
  readonly isEvent: boolean;
}

/** Gives the operator's marks and notes in order of time, each once although every PC of a rig has it. */
export function operatorMarks(take: WholeTake): Mark[] {
  const tracks = take.tracks.map(({ track }) => track);
  const lists = take.takes.map((recorded) => {
    const piece = take.tracks.find(({ track }) => track.take?.folder === recorded.folder)?.pieces[0];
    if (!piece) return [];
    const start = take.isStamped ? takeStartBy(piece, recorded.manifest, secondsPerDay(take.fps)) : 0;
    return marksOf(recorded, tracks).flatMap(({ label, seconds, duration }) =>
      seconds === null ? [] : { label, seconds: start + seconds, duration, isEvent: false },
    );
  });
  const isInside = ({ label, seconds, duration = 0 }: Mark): boolean => {
    if (seconds + duration >= take.from - EDGE_SECONDS && seconds <= take.to + EDGE_SECONDS) return true;
    take.warnings.add(`The mark ${quoted(label)} lies before or after all data, and is left out.`);
    return false;
  };
  return mergeMarks(lists, ({ seconds }) => seconds)
    .filter(isInside)
    .sort((a, b) => a.seconds - b.seconds);
}

/**
 * Yields the marks and events of each page in turn, in order of time. Of the instants in one of its `columns`, one is
 * kept. A mark that lasts is on every page that it reaches.
 */
export function* marksByPage(take: WholeTake, reel: Reel, columns: number): Generator<Mark[], undefined> {
  const eventsOf = function* (placed: WholeTake['tracks'][number]): Generator<Mark, undefined> {
    for (const { label, seconds } of ALIGNED_STREAMS[placed.track.type].events?.(placed, take.spanOf(reel)) ??
      [])
      yield { label, seconds: reel.from + seconds, isEvent: true };
  };
  // The operator's come last, and so take the place of an event.
  const own = operatorMarks(take);
  const sources = [...take.tracks.map(eventsOf), own.values()].map((marks) => ({
    marks,
    next: marks.next().value,
  }));
  try {
    for (let index = 0; index < reel.pages; index++) {
      const page = reel.page(index);
      const kept = new Map<number, Mark>();
      for (const source of sources) {
        for (
          ;
          source.next && (source.next.seconds < page.to || index === reel.pages - 1);
          source.next = source.marks.next().value
        )
          kept.set(Math.floor((columns * (source.next.seconds - page.from)) / reel.pageSeconds), source.next);
      }
      const lasting = own.filter(
        ({ seconds, duration = 0 }) => seconds < page.to && seconds + duration > page.from && duration > 0,
      );
      yield [...new Set([...lasting, ...kept.values()])].sort((a, b) => a.seconds - b.seconds);
    }
  } finally {
    for (const { marks } of sources) marks.return?.(undefined);
  }
}
