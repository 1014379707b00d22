/** Compares two copies of one PC's take, such as the one that was collected before and the one on its mirror. */
import { EDGE_SECONDS } from '../../take/coverage.js';
import { latestFields, valueOf } from '../../take/fields.js';
import { allFilesOf, type Manifest } from '../../take/manifest.js';
import { storedCoverage } from '../../take/shortfalls.js';
import type { Verification } from '../verify/verify.js';

export interface Holding {
  readonly isComplete: boolean;
  readonly isIntact: boolean;
  readonly inputs: readonly { readonly name: string; readonly held: number; readonly ok: boolean }[];
}

export function hasSameFiles(one: Manifest, other: Manifest): boolean {
  const listOf = (take: Manifest): string =>
    JSON.stringify(allFilesOf(take).map(({ path, sha256 }) => [path, sha256]));
  return listOf(one) === listOf(other);
}

/** Gives the most that a copy can hold, before any of its files has been seen. */
export function promisedBy(take: Manifest): Holding {
  const inputs = storedCoverage(take).map(({ input, held }) => ({ name: input, held, ok: true }));
  return { isComplete: take.state === 'complete', isIntact: true, inputs };
}

export function foundIn({ state }: Manifest, { ok, inputs }: Verification): Holding {
  return { isComplete: state === 'complete', isIntact: ok, inputs };
}

/** A copy is better only if it is worse in no input. */
export function isBetter(offered: Holding, kept: Holding): boolean {
  const offeredOf = (input: string): Omit<Holding['inputs'][number], 'name'> =>
    offered.inputs.find(({ name }) => name === input) ?? { held: 0, ok: false };
  if (
    kept.inputs.some(
      ({ name, held, ok }) => offeredOf(name).held < held - EDGE_SECONDS || (ok && !offeredOf(name).ok),
    )
  )
    return false;
  return (
    (offered.isIntact && !kept.isIntact) ||
    (offered.isComplete && !kept.isComplete) ||
    kept.inputs.some(({ name, held }) => offeredOf(name).held > held + EDGE_SECONDS)
  );
}

/** A PC said this of its take when it was last collected. */
export type LastSaid = Pick<Manifest, 'rating' | 'fields'>;

/** A copy that was cut off may lack the end of a mark. */
function joinedMarks(collected: Manifest, offered: Manifest): Manifest['marks'] {
  const keyOf = ({ kind, label, seconds, duration }: Manifest['marks'][number]): string =>
    JSON.stringify([kind, label, seconds, duration === undefined]);
  const known = new Set(collected.marks.map(keyOf));
  const lengths = new Map(offered.marks.map((mark) => [keyOf(mark), mark.duration ?? 0]));
  return [
    ...collected.marks.map((mark) => {
      const duration = lengths.get(keyOf(mark)) ?? 0;
      return duration > (mark.duration ?? 0) ? { ...mark, duration } : mark;
    }),
    ...offered.marks.filter((mark) => !known.has(keyOf(mark))),
  ];
}

/** The latest correction stands. A take.json that was edited by hand has none, and then the PC's news does. */
function joinedFields(
  collected: Manifest,
  offered: Manifest,
  last: LastSaid | undefined,
): Pick<Manifest, 'fields' | 'corrected'> {
  const { fields, corrected } = latestFields(collected, offered);
  const isNews = ([name, value]: [string, string]): boolean =>
    valueOf(offered.corrected, name) === valueOf(collected.corrected, name) &&
    (!last || value !== valueOf(last.fields, name));
  const news = Object.entries(offered.fields ?? {}).filter(isNews);
  return { fields: news.length > 0 ? { ...fields, ...Object.fromEntries(news) } : fields, corrected };
}

/** Gives `take` with the marks, notes and fields of both copies. The collected copy's rating stands, unless it is the PC's old one. */
export function withAnnotationsOf(
  take: Manifest,
  collected: Manifest,
  offered: Manifest,
  last?: LastSaid,
): Manifest {
  const rating = collected.rating === last?.rating ? offered.rating : (collected.rating ?? offered.rating);
  return {
    ...take,
    rating,
    ...joinedFields(collected, offered, last),
    marks: joinedMarks(collected, offered),
  };
}
