/** ELAN and Praat both show labels on tiers, and neither lets two overlap on one tier. */
import { printable } from '../support/text.js';

/** The times are in seconds. An instant ends where it starts. */
export interface Annotation {
  readonly start: number;
  readonly end: number;
  readonly label: string;
}

/** A tier holds either instants or spans. */
export interface Tier {
  readonly name: string;
  readonly isOfInstants: boolean;
  readonly annotations: readonly Annotation[];
}

/** Gives `name`, or else `name 2` and so on, and adds it to the names that are taken. */
export function claimName(name: string, taken: Set<string>): string {
  const stem = printable(name);
  let free = stem;
  for (let copy = 2; taken.has(free); copy++) free = `${stem} ${copy}`;
  taken.add(free);
  return free;
}

function lanesOf({ isOfInstants, annotations }: Tier, stepsPerSecond: number): Annotation[][] {
  const stepAt = (seconds: number): number => Math.round(seconds * stepsPerSecond);
  const lanes: Annotation[][] = [[]];
  for (const one of annotations.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    const [start, label] = [stepAt(one.start), printable(one.label)];
    const end = isOfInstants ? start : Math.max(start + 1, stepAt(one.end));
    const lane = lanes.find((own) => (own.at(-1)?.end ?? -Infinity) <= start);
    const twin = isOfInstants && lane?.at(-1)?.start === start ? lane.pop() : undefined;
    const placed = { start, end, label: twin ? `${twin.label} | ${label}` : label };
    if (lane) lane.push(placed);
    else lanes.push([placed]);
  }
  return lanes;
}

/**
 * Gives tiers with distinct names, whose times are whole steps and in order. Spans that overlap go on to further tiers,
 * and instants on one step become one with all their labels.
 */
export function withoutOverlaps(tiers: readonly Tier[], stepsPerSecond: number): Tier[] {
  const names = new Set<string>();
  return tiers.flatMap((tier) =>
    lanesOf(tier, stepsPerSecond).map((annotations) => ({
      ...tier,
      name: claimName(tier.name, names),
      annotations,
    })),
  );
}
