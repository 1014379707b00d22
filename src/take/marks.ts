import type { Manifest } from './manifest.js';
import type { RecordedTake, Track } from './track.js';

/** Two PCs' marks with one label are the same mark if they lie this close. */
const SAME_MARK_SECONDS = 0.5;

/** An alignment repeats its events as marks. Those are left out where their own track is among `tracks`. */
export function marksOf(take: RecordedTake, tracks: readonly Track[]): Manifest['marks'] {
  const inputs = tracks.filter((track) => track.take === take).map(({ input }) => input);
  return take.manifest.marks.filter(({ source }) => typeof source !== 'string' || !inputs.includes(source));
}

/**
 * Joins the marks of several PCs, and keeps only the first copy of one that they share. That gets the longest duration,
 * since a PC may have stopped before the mark ended.
 */
export function mergeMarks<T extends { label: string; duration?: number | undefined }>(
  lists: readonly (readonly T[])[],
  secondsOf: (mark: T) => number | null,
): T[] {
  const apart = (a: T, b: T): number => Math.abs((secondsOf(a) ?? -1) - (secondsOf(b) ?? -1));
  const all: T[] = [];
  for (const list of lists) {
    const earlier = all.slice();
    for (const mark of list) {
      const [twin] = earlier
        .filter((other) => other.label === mark.label && apart(other, mark) < SAME_MARK_SECONDS)
        .sort((a, b) => apart(a, mark) - apart(b, mark) || +!a.duration - +!b.duration);
      const at = twin ? earlier.indexOf(twin) : -1;
      if (!twin) all.push(mark);
      else if ((mark.duration ?? 0) > (all[at]!.duration ?? 0))
        all[at] = { ...twin, duration: mark.duration };
    }
  }
  return all;
}
