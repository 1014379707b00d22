import type { MotionLayout } from '../model.js';
import type { Performer } from './performers.js';

/** A bone holds two indexes into the layout's markers. */
export type Bone = readonly [number, number];

/** Returns a label, and what follows each separator in it, all in lower case. */
function namesOf(label: string): string[] {
  const whole = label.trim().toLowerCase();
  return [whole, ...Array.from(whole.matchAll(/[:_]/g), ({ index }) => whole.slice(index + 1))];
}

/**
 * Returns the layout's own bones, and those along each chain of labels. A chain may leave out the prefixes,
 * and then applies to every performer.
 */
export function findBones(
  { markers: labels, bones = [] }: MotionLayout,
  performers: readonly Performer[],
  chains: readonly (readonly string[])[] = [],
): Bone[] {
  const whole = new Map(labels.map((label, marker) => [label.trim().toLowerCase(), marker]));
  const own = performers.map(
    ({ markers }) =>
      new Map(
        markers.toReversed().flatMap((marker) => namesOf(labels[marker]!).map((name) => [name, marker])),
      ),
  );
  const found = new Map<string, Bone>();
  for (const chain of [...bones, ...chains]) {
    const names = chain.map((name) => name.trim().toLowerCase());
    for (const scope of [whole, ...own]) {
      const markers = names.map((name) => whole.get(name) ?? scope.get(name));
      markers.slice(1).forEach((to, link) => {
        const from = markers[link];
        if (from === undefined || to === undefined || from === to) return;
        found.set(`${Math.min(from, to)} ${Math.max(from, to)}`, [from, to]);
      });
    }
  }
  return [...found.values()];
}
