import type { Manifest } from './manifest.js';
import type { RecordedTake, Track } from './track.js';

/** Two PCs' marks with one label are the same mark if they lie this close. */
const SAME_MARK_SECONDS = 0.5;

/** An alignment repeats its events as marks. Those are left out where their own track is among `tracks`. */
export function marksOf(take: RecordedTake, tracks: readonly Track[]): Manifest['marks'] {
  const inputs = tracks.filter((track) => track.take === take).map(({ input }) => input);
  return take.manifest.marks.filter(({ source }) => typeof source !== 'string' || !inputs.includes(source));
}

/** Joins the marks of several PCs, and keeps only the first copy of one that they share. */
export function mergeMarks<T extends { label: string }>(
  lists: readonly (readonly T[])[],
  secondsOf: (mark: T) => number | null,
): T[] {
  const isSame = (a: T, b: T): boolean =>
    a.label === b.label && Math.abs((secondsOf(a) ?? -1) - (secondsOf(b) ?? -1)) < SAME_MARK_SECONDS;
  return lists.reduce<T[]>(
    (all, list) => [...all, ...list.filter((a) => !all.some((b) => isSame(a, b)))],
    [],
  );
}
