/** Outputs keep their inputs' names. Where two would meet, each gets its folder's name in front. */
import { basename, dirname, resolve } from 'node:path';
import { MANIFEST } from '../../take/manifest.js';
import { pathOf, type Track } from '../../take/track.js';
import { withSuffix } from '../output/target.js';

export const TABLE = 'signals.csv';
export const STREAMS = 'signals.xdf';
export const MARKS = 'marks.tsv';
export const WAV_FOLDER = 'siempre-wav';

export interface Naming {
  /** The path is relative to the output folder. One that ends in a slash is a folder, with a file for each channel. */
  readonly path: string;
  /** Only a sensor's channels share an input. */
  readonly input: string;
}

/** A disk may ignore case, a TSV has `_6D` and `_a` files beside it, and a sensor takes up a folder. */
function reservedName(path: string): string {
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

/** What came as XDF goes out in the files that its type has. */
function outputName({ name, type, parts }: Track): string {
  return parts[0]!.xdf && type !== 'audio'
    ? name.replace(/\.xdf$/i, '') + (type === 'signal' ? '/' : '.events.jsonl')
    : name;
}

export function nameOutputs(tracks: readonly Track[]): Naming[] {
  const isSameInput = (a: Track, b: Track): boolean =>
    a === b ||
    (a.take !== undefined &&
      a.take === b.take &&
      a.input === b.input &&
      a.name.includes('/') &&
      b.name.includes('/'));
  const folderOf = (track: Track): string => basename(resolve(track.take?.folder ?? dirname(pathOf(track))));
  const reserved = new Set([MANIFEST, MARKS, TABLE, STREAMS, WAV_FOLDER]);
  const inputs = new Set<string>();
  const namings: Naming[] = [];
  for (const track of tracks) {
    const [head = '', ...rest] = outputName(track).split('/');
    const fellow = namings[tracks.findIndex((other) => isSameInput(other, track))];
    if (fellow) {
      namings.push({ path: [fellow.path.split('/')[0], ...rest].join('/'), input: fellow.input });
      continue;
    }
    const rivals = tracks.filter(
      (other) => !isSameInput(other, track) && reservedName(outputName(other)) === reservedName(head),
    );
    // A rig's takes all have one name, and differ in their engines.
    const isTwin = rivals.some((other) => folderOf(other) === folderOf(track));
    const owner = ((isTwin && track.take?.manifest.engine) || folderOf(track))
      .replace(/[^\p{L}\p{N}_-]+/gu, '_')
      .slice(0, 40);
    const prefix = rivals.length > 0 ? `${owner}-` : '';
    const top = freeOf(
      (copy) => (rest.length > 0 ? prefix + head + copy : withSuffix(prefix + head, copy)),
      (name) => reserved.has(reservedName(name)),
    );
    const stem = (prefix + track.input).replace(/^\.|[/\\]/g, '_');
    const input = freeOf(
      (copy) => stem + copy,
      (name) => inputs.has(name.toLowerCase()),
    );
    reserved.add(reservedName(top));
    inputs.add(input.toLowerCase());
    namings.push({ path: [top, ...rest].join('/'), input });
  }
  return namings;
}
