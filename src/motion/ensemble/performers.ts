import { quoted } from '../../support/text.js';
import { isUnidentified } from '../model.js';

/** Patterns ignore letter case. `*` stands for any text, and `!` in front leaves out what matches. */
export interface PerformerSpec {
  readonly name: string;
  readonly markers: readonly string[];
  /** By default the head is those of the performer's markers whose labels say so. */
  readonly head?: readonly string[] | undefined;
}

/** All lists are of indexes into the layout's markers. */
export interface Performer {
  readonly name: string;
  readonly markers: readonly number[];
  readonly head: readonly number[];
  /** The head points from the barycentre of `back` to that of `front`. Both are empty if that is unknown. */
  readonly back: readonly number[];
  readonly front: readonly number[];
}

const MAX_PERFORMERS = 64;
const FEWEST_MARKERS = 3;
/** These prefixes name a part of one person. */
const BODY_PART = /^(l|r|left|right|head|spine|shoulder|hip|hand|foot)$/i;
/** LFHD and the like are Plug-in Gait's. */
const HEAD = /head|[lr][fb]hd$/i;
const BACK = /back|rear|[lr]bhd$/i;
const FRONT = /front|fore|[lr]fhd$/i;
const SIDE_OR_TOP = /left|right|top|(^|[^a-z])[lr]([^a-z]|head|$)|head[lr]$/i;

function matches(pattern: string, label: string): boolean {
  const [first = '', ...rest] = pattern.toLowerCase().split('*');
  const text = label.trim().toLowerCase();
  const last = rest.pop();
  if (last === undefined || !text.startsWith(first)) return text === first;
  let at = first.length;
  for (const part of rest) {
    at = text.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return text.slice(at).endsWith(last);
}

/** Returns the named markers that match, in the order of the patterns. */
export function matching(labels: readonly string[], patterns: readonly string[]): number[] {
  const found = new Set<number>();
  for (const pattern of patterns) {
    const leavesOut = pattern.startsWith('!');
    labels.forEach((label, marker) => {
      if (!matches(pattern.slice(Number(leavesOut)), label) || isUnidentified(label)) return;
      if (leavesOut) found.delete(marker);
      else found.add(marker);
    });
  }
  return [...found];
}

function performerOf(
  labels: readonly string[],
  name: string,
  markers: readonly number[],
  listedHead?: readonly number[],
): Performer {
  const head = listedHead ?? markers.filter((marker) => HEAD.test(labels[marker]!));
  const named = (word: RegExp): number[] => head.filter((marker) => word.test(labels[marker]!));
  const others = (some: number[]): number[] => head.filter((marker) => !some.includes(marker));
  let [back, front] = [named(BACK), named(FRONT)];
  if (back.length + front.length === 0 && listedHead)
    back = head.slice(0, 1).filter((marker) => !SIDE_OR_TOP.test(labels[marker]!));
  if (front.length === 0) front = others(back);
  else if (back.length === 0) back = others(front);
  const points = back.length > 0 && front.length > 0;
  return { name, markers, head, back: points ? back : [], front: points ? front : [] };
}

/** Makes a performer of each prefix, as in `V1_Head` or `Anna:Head`. Without prefixes, all labels are one performer's. */
function byPrefix(labels: readonly string[]): Performer[] {
  const named = matching(labels, ['*']);
  const groups = new Map<string, number[]>();
  for (const marker of named) {
    const prefix = (/^([^:]+):/.exec(labels[marker]!) ?? /^([^_]+)_/.exec(labels[marker]!))?.[1]?.trim();
    if (!prefix || BODY_PART.test(prefix)) continue;
    if (!groups.get(prefix)?.push(marker)) groups.set(prefix, [marker]);
  }
  const people = [...groups].filter(([, markers]) => markers.length >= FEWEST_MARKERS);
  const covered = people.reduce((sum, [, markers]) => sum + markers.length, 0);
  if (2 * covered > named.length && people.length <= MAX_PERFORMERS)
    return people.map(([name, markers]) => performerOf(labels, name, markers));
  return named.length > 0 ? [performerOf(labels, 'all', named)] : [];
}

/** Returns the performers that `specs` describe or, without any, those that the labels suggest. */
export function findPerformers(labels: readonly string[], specs: readonly PerformerSpec[] = []): Performer[] {
  if (specs.length === 0) return byPrefix(labels);
  return specs.map(({ name, markers, head }) => {
    // A head that lacks one of its markers would have its barycentre elsewhere.
    const listed = head && (unmatched(labels, head).length > 0 ? [] : matching(labels, head));
    return performerOf(labels, name, matching(labels, markers), listed);
  });
}

function unmatched(labels: readonly string[], patterns: readonly string[]): string[] {
  return patterns.filter((pattern) => !pattern.startsWith('!') && matching(labels, [pattern]).length === 0);
}

/** Returns a sentence for each pattern that finds nothing, which is usually a mistyped one. */
export function performerFaults(labels: readonly string[], specs: readonly PerformerSpec[]): string[] {
  return specs.flatMap(({ name, markers, head = [] }) =>
    unmatched(labels, [...markers, ...head]).map((pattern) => `${name}: no marker is ${quoted(pattern)}.`),
  );
}
