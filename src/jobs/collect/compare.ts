/** Compares two copies of one PC's take, such as the one that was collected before and the one on its mirror. */
import { EDGE_SECONDS } from '../../take/coverage.js';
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

/** Gives `take` with the marks and notes of both copies. Of two ratings, the collected copy's stands. */
export function withAnnotationsOf(take: Manifest, collected: Manifest, offered: Manifest): Manifest {
  const keyOf = ({ kind, label, seconds }: Manifest['marks'][number]): string =>
    JSON.stringify([kind, label, seconds]);
  const known = new Set(collected.marks.map(keyOf));
  const marks = [...collected.marks, ...offered.marks.filter((mark) => !known.has(keyOf(mark)))];
  return { ...take, rating: collected.rating ?? offered.rating, marks };
}
