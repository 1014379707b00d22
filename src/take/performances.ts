/** Sorts the takes in a folder into performances. A performance is one take, or what several PCs recorded together. */
import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { onFile } from '../devices/files.js';
import { attempt, SiempreError } from '../support/errors.js';
import { compareNames } from '../support/text.js';
import { isAlignment, isTake, MANIFEST, readManifest, takesAt, type Manifest } from './manifest.js';
import { ASIDE } from './names.js';

/** Two PCs' dates differ by less than this, even if one has the wrong time zone. The next day's timecode comes later. */
const SAME_DAY_SECONDS = 15 * 3600;
/** Takes are read two folders down, and this many more are searched for those that would be missed. */
const DEEPER_LEVELS = 2;

export interface Performance {
  readonly name: string;
  /** There is a folder for each PC, and two for one that was restarted. */
  readonly folders: readonly string[];
  /** A folder whose take.json cannot be read has none here. */
  readonly manifests: readonly Manifest[];
}

export interface PassedOver {
  readonly folder: string;
  readonly warning: string;
}

interface Found {
  readonly folder: string;
  readonly manifest: Manifest | undefined;
}

/** A take is known by this, whatever its folder is called. */
export function originOf({ engine, created }: Manifest): string {
  return `${engine} ${created}`;
}

/** Takes that were started by hand on several PCs share no id, and are known by their times. */
export function areOnePerformance(a: Manifest, b: Manifest): boolean {
  if (a.rig && b.rig) return a.rig.id === b.rig.id;
  const overlapBy = (startOf: (take: Manifest) => number): boolean =>
    startOf(a) < startOf(b) + b.duration && startOf(b) < startOf(a) + a.duration;
  if (!overlapBy(({ startSeconds }) => startSeconds ?? NaN)) return false;
  if (a.engine !== b.engine) return true;
  // A pre-roll lets one engine's takes overlap too, but those differ in their names and have the same inputs.
  const shareInputs = a.files.some(({ input }) => b.files.some((other) => other.input === input));
  return (a.name === b.name || !shareInputs) && overlapBy(({ created }) => Date.parse(created) / 1000);
}

/** Timecode repeats every day, so among many takes its overlap alone proves nothing. */
export function wereRecordedTogether(a: Manifest, b: Manifest): boolean {
  const apart = Math.abs(Date.parse(a.created) - Date.parse(b.created)) / 1000;
  return areOnePerformance(a, b) && (!!(a.rig && b.rig) || !(apart > SAME_DAY_SECONDS));
}

/** A hidden folder is a job's own. */
function foldersIn(folder: string): string[] {
  return onFile('read', folder, () => readdirSync(folder))
    .filter((name) => !name.startsWith('.'))
    .sort(compareNames)
    .map((name) => join(folder, name))
    .filter((path) => attempt(() => statSync(path).isDirectory()));
}

/** The root of a disk has a lost+found that only its owner may read. */
function mayHoldTakes(folder: string): boolean {
  return !isTake(folder) && ![ASIDE, 'lost+found'].includes(basename(folder));
}

/** Gives the folder itself if it is a take, or else the takes in it and in its folders, but not the false ones. */
export function takesUnder(folder: string): string[] {
  if (isTake(folder)) return [folder];
  const inside = foldersIn(folder)
    .flatMap((inner) => (mayHoldTakes(inner) ? foldersIn(inner) : inner))
    .filter(isTake);
  if (inside.length > 0) return inside;
  throw new SiempreError(`${folder} is not a take, and holds none.`, `Name a folder that has a ${MANIFEST}.`);
}

/** Gives the takes in a folder. Only one that has none of its own stands for the collected takes in its folders. */
export function ownOrCollectedTakes(folder: string): string[] {
  return attempt(() => takesAt(folder)) ?? takesUnder(folder);
}

/** Gives the takes that were set aside in a folder, or in one of its folders. */
export function falseTakesUnder(folder: string): Manifest[] {
  return [folder, ...foldersIn(folder)]
    .flatMap((parent) => attempt(() => takesUnder(join(parent, ASIDE))) ?? [])
    .flatMap((own) => attempt(() => readManifest(own)) ?? []);
}

/** Finds the recordings that `takesUnder` does not give, so that none is missed in silence. */
function strayUnder(folder: string, level = 0): PassedOver[] {
  if (level > 2 && isTake(folder) && !attempt(() => isAlignment(readManifest(folder))))
    return [{ folder, warning: `${folder} lies more than two folders down, and is passed over.` }];
  if (isTake(folder) || (level > 0 && !mayHoldTakes(folder))) return [];
  if (level > 0 && attempt(() => readdirSync(folder))?.some((name) => name.endsWith('.clock.tsv')))
    return [{ folder, warning: `${folder} holds recordings but no ${MANIFEST}, and is passed over.` }];
  const inside = level < 2 + DEEPER_LEVELS ? (attempt(() => foldersIn(folder)) ?? []) : [];
  return inside.flatMap((inner) => strayUnder(inner, level + 1));
}

/** Of a take and its copies, the one that still has its name is read. */
function repeatsAmong(all: readonly Found[]): PassedOver[] {
  const hasRecorded = all.some(({ manifest }) => manifest && !isAlignment(manifest));
  const isRenamed = ({ folder, manifest }: Found): number => +(basename(folder) !== manifest?.name);
  const firsts = new Map<string, string>();
  return all
    .toSorted((a, b) => isRenamed(a) - isRenamed(b))
    .flatMap(({ folder, manifest }) => {
      if (!manifest) return [];
      if (hasRecorded && isAlignment(manifest))
        return { folder, warning: `${folder} is an alignment among recorded takes, and is passed over.` };
      const key = JSON.stringify([originOf(manifest), manifest.name, manifest.files.map(({ path }) => path)]);
      const first = firsts.get(key);
      if (first === undefined) firsts.set(key, folder);
      return first === undefined
        ? []
        : { folder, warning: `${folder} is a copy of ${first}, and is passed over.` };
    });
}

function grouped(all: readonly Found[], root: string): Found[][] {
  const belong = (a: Found, b: Found): boolean =>
    a.manifest !== undefined &&
    b.manifest !== undefined &&
    (dirname(a.folder) === dirname(b.folder) || (!!a.manifest.rig && !!b.manifest.rig)) &&
    wereRecordedTogether(a.manifest, b.manifest);
  const groups: Found[][] = [];
  for (const found of all.filter(({ manifest }) => manifest)) {
    const group = groups.find((members) => members.every((member) => belong(member, found)));
    if (group) group.push(found);
    else groups.push([found]);
  }
  // The parts of a collected take must not pass for all of it because one cannot be read.
  for (const found of all.filter(({ manifest }) => !manifest)) {
    const beside = groups.filter(([first]) => dirname(first!.folder) === dirname(found.folder));
    const isPart = beside.length === 1 && (dirname(found.folder) !== root || isNamedForPc(beside[0]![0]!));
    if (isPart) beside[0]!.push(found);
    else groups.push([found]);
  }
  return groups;
}

function isNamedForPc({ folder, manifest }: Found): boolean {
  const stem = (name: string): string => name.replace(/-\d+$/, '');
  return !!manifest && basename(folder) !== manifest.name && stem(basename(folder)) === stem(manifest.engine);
}

/** A performance goes by the name of its folder, which its owner may have changed. */
function nameOf(group: readonly Found[], groups: readonly (readonly Found[])[]): string {
  const folder = resolve(group[0]!.folder);
  const neighbours = groups.filter(([first]) => dirname(resolve(first!.folder)) === dirname(folder));
  const isOfSeveralPcs = new Set(group.map(({ manifest }) => manifest?.engine)).size > 1;
  const isTogether = group.every((found) => dirname(resolve(found.folder)) === dirname(folder));
  const parent = basename(dirname(folder));
  if (isNamedForPc(group[0]!)) return neighbours.length === 1 ? parent : `${parent}-${basename(folder)}`;
  return isOfSeveralPcs && isTogether && neighbours.length === 1 ? parent : basename(folder);
}

/** Alignments and copies that lie among recorded takes would repeat them, so those too are `passedOver`. */
export function performancesIn(folder: string): { performances: Performance[]; passedOver: PassedOver[] } {
  const all = takesUnder(folder).map((own) => ({ folder: own, manifest: attempt(() => readManifest(own)) }));
  const passedOver = [...repeatsAmong(all), ...strayUnder(folder)];
  const groups = grouped(
    all.filter((found) => !passedOver.some((one) => one.folder === found.folder)),
    join(folder, '.').replace(/(?<=.)\/$/, ''),
  );
  const performances = groups.map((group) => ({
    name: nameOf(group, groups),
    folders: group.map((found) => found.folder),
    manifests: group.flatMap(({ manifest }) => manifest ?? []),
  }));
  return {
    performances: performances.sort((a, b) => compareNames(a.name, b.name)),
    passedOver,
  };
}
