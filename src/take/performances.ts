/** Sorts the takes in a folder into performances. A performance is one take, or what several PCs recorded together. */
import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { onFile } from '../devices/files.js';
import { attempt, SiempreError } from '../support/errors.js';
import { compareNames } from '../support/text.js';
import { isAlignment, isTake, MANIFEST, readManifest, type Manifest } from './manifest.js';

export interface Performance {
  readonly name: string;
  /** There is a folder for each PC, and two for one that was restarted. */
  readonly folders: readonly string[];
  /** A folder whose take.json cannot be read has none here. */
  readonly manifests: readonly Manifest[];
}

interface Found {
  readonly folder: string;
  readonly manifest: Manifest | undefined;
}

/** Takes that were started by hand on several PCs share no id, and are known by their times. */
export function areOnePerformance(a: Manifest, b: Manifest): boolean {
  if (a.rig && b.rig) return a.rig.id === b.rig.id;
  const overlapBy = (startOf: (take: Manifest) => number): boolean =>
    startOf(a) < startOf(b) + b.duration && startOf(b) < startOf(a) + a.duration;
  if (!overlapBy(({ startSeconds }) => startSeconds ?? NaN)) return false;
  // A pre-roll lets one engine's takes overlap too, but those differ in their names.
  return (
    a.engine !== b.engine || (a.name === b.name && overlapBy(({ created }) => Date.parse(created) / 1000))
  );
}

/** A hidden folder is a job's own. */
function foldersIn(folder: string): string[] {
  return onFile('read', folder, () => readdirSync(folder))
    .filter((name) => !name.startsWith('.'))
    .sort(compareNames)
    .map((name) => join(folder, name))
    .filter((path) => attempt(() => statSync(path).isDirectory()));
}

/** Gives the folder itself if it is a take, or else the takes in it and in its folders, where `collect` puts them. */
export function takesUnder(folder: string): string[] {
  if (isTake(folder)) return [folder];
  // The root of a disk has a lost+found that only its owner may read.
  const inside = foldersIn(folder)
    .filter((inner) => basename(inner) !== 'lost+found')
    .flatMap((inner) => (isTake(inner) ? inner : foldersIn(inner).filter(isTake)));
  if (inside.length > 0) return inside;
  throw new SiempreError(`${folder} is not a take, and holds none.`, `Name a folder that has a ${MANIFEST}.`);
}

function grouped(all: readonly Found[], root: string): Found[][] {
  const belong = (a: Found, b: Found): boolean =>
    a.manifest !== undefined &&
    b.manifest !== undefined &&
    (dirname(a.folder) === dirname(b.folder) || (!!a.manifest.rig && !!b.manifest.rig)) &&
    areOnePerformance(a.manifest, b.manifest);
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

/** Alignments that lie among recorded takes would repeat them, so those are `passedOver`. */
export function performancesIn(folder: string): { performances: Performance[]; passedOver: string[] } {
  const all = takesUnder(folder).map((own) => ({ folder: own, manifest: attempt(() => readManifest(own)) }));
  const aligned = all.filter(({ manifest }) => manifest && isAlignment(manifest));
  const passedOver = all.some(({ manifest }) => manifest && !isAlignment(manifest)) ? aligned : [];
  const groups = grouped(
    all.filter((found) => !passedOver.includes(found)),
    join(folder, '.').replace(/(?<=.)\/$/, ''),
  );
  const performances = groups.map((group) => ({
    name: nameOf(group, groups),
    folders: group.map((found) => found.folder),
    manifests: group.flatMap(({ manifest }) => manifest ?? []),
  }));
  return {
    performances: performances.sort((a, b) => compareNames(a.name, b.name)),
    passedOver: passedOver.map((found) => found.folder),
  };
}
