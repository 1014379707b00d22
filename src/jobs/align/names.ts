/** Outputs keep their inputs' names. Where two would meet, each gets its folder's name in front. */
import { basename, dirname, resolve } from 'node:path';
import { withSuffix } from '../convert/target.js';
import { MANIFEST } from '../../take/manifest.js';
import { pathOf, type Source } from './source.js';

export const TABLE = 'signals.csv';
export const WAV_FOLDER = 'siempre-wav';

export interface Naming {
  /** Inside the output folder. */
  readonly path: string;
  /** Unique but for a sensor's channels, which share one. */
  readonly input: string;
}

/** What a name takes up, on a disk that ignores case: a TSV has companions, and a sensor a folder. */
function claimOf(path: string): string {
  return path
    .split('/')[0]!
    .toLowerCase()
    .replace(/_(6d|a(_\d+)?)(?=\.tsv$)/, '');
}

function freeOf<T>(candidates: (copy: string) => T, isTaken: (candidate: T) => boolean): T {
  let candidate = candidates('');
  for (let copy = 2; isTaken(candidate); copy++) candidate = candidates(`-${copy}`);
  return candidate;
}

export function nameOutputs(sources: readonly Source[]): Naming[] {
  const isSameInput = (a: Source, b: Source): boolean =>
    a === b ||
    (a.take !== undefined &&
      a.take === b.take &&
      a.input === b.input &&
      a.name.includes('/') &&
      b.name.includes('/'));
  const folderOf = (source: Source): string =>
    basename(resolve(source.take?.folder ?? dirname(pathOf(source))));
  const claims = new Set([MANIFEST, TABLE, WAV_FOLDER]);
  const inputs = new Set<string>();
  const namings: Naming[] = [];
  for (const source of sources) {
    const [head = '', ...rest] = source.name.split('/');
    const fellow = namings[sources.findIndex((other) => isSameInput(other, source))];
    if (fellow) {
      namings.push({ path: [fellow.path.split('/')[0], ...rest].join('/'), input: fellow.input });
      continue;
    }
    const rivals = sources.filter(
      (other) => !isSameInput(other, source) && claimOf(other.name) === claimOf(head),
    );
    // A rig's takes all have one name, and differ in their engines.
    const isTwin = rivals.some((other) => folderOf(other) === folderOf(source));
    const owner = ((isTwin && source.take?.manifest.engine) || folderOf(source))
      .replace(/[^\p{L}\p{N}_-]+/gu, '_')
      .slice(0, 40);
    const prefix = rivals.length > 0 ? `${owner}-` : '';
    const top = freeOf(
      (copy) => (rest.length > 0 ? prefix + head + copy : withSuffix(prefix + head, copy)),
      (name) => claims.has(claimOf(name)),
    );
    const stem = (prefix + source.input).replace(/^\.|[/\\]/g, '_');
    const input = freeOf(
      (copy) => stem + copy,
      (name) => inputs.has(name.toLowerCase()),
    );
    claims.add(claimOf(top));
    inputs.add(input.toLowerCase());
    namings.push({ path: [top, ...rest].join('/'), input });
  }
  return namings;
}
