/** Collects every take of several PCs that is not here yet, or has changed on its PC. */
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileError, onFile } from '../../devices/files.js';
import {
  copyFromEachFolder,
  CopyStopped,
  remoteText,
  type RemoteFolder,
} from '../../devices/network/rsync.js';
import { makeFolders } from '../../devices/storage/disk.js';
import { attempt, messageOf, SiempreError } from '../../support/errors.js';
import { nameFault } from '../../support/file-name.js';
import { compareNames } from '../../support/text.js';
import { checkChoice, isChosen, nothingChosen, type Choice } from '../../take/choice.js';
import {
  bytesOf,
  isAlignment,
  isTake,
  MANIFEST,
  readManifest,
  takesAt,
  type Manifest,
} from '../../take/manifest.js';
import { ASIDE, freeName } from '../../take/names.js';
import { originOf, wereRecordedTogether } from '../../take/performances.js';
import { statOf } from '../output/files.js';
import { StagingFolder } from '../output/staging.js';
import { inParallel, onThread, type BatchOptions } from '../threads.js';
import { isGathered, partsIn, type Gathered, type Offer } from './gather.js';

export interface CollectAllOptions extends Choice, BatchOptions {
  /** It gets a folder for each take. */
  readonly out: string;
  readonly ssh?: string | undefined;
  /** Hears of each take as soon as it is done. */
  readonly onTake?: (take: CollectedTake) => void;
}

export interface CollectedTake extends Gathered {
  readonly name: string;
  readonly folder: string;
  readonly state: 'collected' | 'unchanged' | 'failed';
}

export interface Collection {
  readonly out: string;
  readonly takes: readonly CollectedTake[];
  /** These concern no one take, or one whose take.json cannot be read. */
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** Fetches every take.json, and gives the takes by their names. A PC that was restarted has two folders of one take. */
async function offersAt(
  places: readonly RemoteFolder[],
  { out, ssh, signal }: CollectAllOptions,
  problems: string[],
): Promise<{ offers: Map<string, Offer[]>; falseTakes: Manifest[] }> {
  const falseTakes: Manifest[] = [];
  const offers = new Map<string, Offer[]>();
  const complain = (error: unknown): void => void problems.push(messageOf(error));
  const staging = await StagingFolder.open(out, '.incoming-');
  try {
    for (const [index, from] of places.entries()) {
      const copy = join(staging.path, String(index));
      await copyFromEachFolder(from, { name: MANIFEST, inner: ASIDE }, copy, { ssh, signal }).catch(complain);
      if (signal?.aborted) throw new CopyStopped();
      falseTakes.push(...partsIn(join(copy, ASIDE)).map(({ manifest }) => manifest));
      const names = (attempt(() => readdirSync(copy)) ?? []).filter((own) => own !== ASIDE);
      for (const own of names.sort(compareNames)) {
        const place = { ...from, path: join(from.path, own) };
        try {
          const manifest = readManifest(join(copy, own));
          const name = manifest.rig && !nameFault(manifest.rig.name) ? manifest.rig.name : own;
          if (!isAlignment(manifest)) offers.set(name, [...(offers.get(name) ?? []), { place, manifest }]);
        } catch (error) {
          complain(messageOf(error).replaceAll(join(copy, own), () => remoteText(place)));
        }
      }
    }
    return { offers, falseTakes };
  } finally {
    staging.remove();
  }
}

function absentPcs(folder: string, offered: readonly Manifest[]): string[] {
  const all = [...offered, ...partsIn(folder).map(({ manifest }) => manifest)];
  return [...new Set(all.flatMap(({ rig }) => rig?.pcs ?? []))]
    .filter((pc) => !all.some(({ engine }) => engine === pc))
    .map((pc) => `The part of ${pc} is missing. Collect it from that PC.`);
}

/** Takes that were recorded apart may share a name, and neither's rating or fields may keep the other away. */
function isAnyChosen(takes: readonly Manifest[], choice: Choice): boolean {
  return takes.some((take) =>
    isChosen(
      takes.filter((other) => other === take || wereRecordedTogether(take, other)),
      choice,
    ),
  );
}

/** Sets aside each collected take that has since become a false take on its PCs, and gives a warning for each. */
function followFalseTakes(
  out: string,
  falseTakes: readonly Manifest[],
  offered: readonly Manifest[],
): string[] {
  const [aside, standing] = [falseTakes, offered].map((takes) => new Set(takes.map(originOf)));
  const names = onFile('read', out, () => readdirSync(out)).filter((name) => name !== ASIDE);
  return names.flatMap((name) => {
    const folder = join(out, name);
    const origins = partsIn(folder).map(({ manifest }) => originOf(manifest));
    if (!origins.some((one) => aside!.has(one)) || origins.some((one) => standing!.has(one))) return [];
    return onFile('write', folder, () => {
      mkdirSync(join(out, ASIDE), { recursive: true });
      const moved = join(out, ASIDE, freeName(name, new Set(readdirSync(join(out, ASIDE)))));
      renameSync(folder, moved);
      return `${name} was set aside as a false take, and is now ${moved}`;
    });
  });
}

/** `places` are the PCs' takes folders. One take's trouble does not keep the others away. */
export async function collectAll(
  places: readonly RemoteFolder[],
  options: CollectAllOptions,
): Promise<Collection> {
  const { out, ssh, signal } = options;
  const isOwn = ({ host, path }: RemoteFolder): boolean =>
    host === undefined && resolve(path) === resolve(out);
  const holdsTakes = statOf(out) && (isTake(out) || attempt(() => takesAt(out)) !== undefined);
  if (places.some(isOwn) || holdsTakes)
    throw new SiempreError(`${out} holds takes of its own.`, 'Collect into a folder that has none.');
  await makeFolders(out).catch((error: unknown) => Promise.reject(fileError(error, 'write', out)));
  const problems: string[] = [];
  const offered = await offersAt(places, options, problems);
  const all = [...offered.offers].map(([name, offers]) => ({
    name,
    task: { offers, folder: join(out, name), ssh },
    manifests: offers.map(({ manifest }) => manifest),
    bytes: offers.reduce((sum, { manifest }) => sum + bytesOf(manifest), 0),
  }));
  const manifests = all.flatMap((take) => take.manifests);
  const warnings = followFalseTakes(out, offered.falseTakes, manifests);
  const where = places.map(remoteText).join(', ') || 'the rig';
  if (all.length === 0)
    return {
      out,
      takes: [],
      warnings,
      problems: problems.length > 0 ? problems : [`No take is in ${where}.`],
    };
  warnings.push(...checkChoice(manifests, options));
  // A take that is here already is kept up to date, so that it shows why it is no longer chosen.
  const chosen = all.filter(({ manifests, task }) => isAnyChosen(manifests, options) || statOf(task.folder));
  if (chosen.length === 0) throw nothingChosen(where, [...problems, ...warnings]);

  const takes: CollectedTake[] = [];
  const add = ({ name, task: { folder }, manifests }: (typeof all)[number], found?: Gathered): void => {
    const failures = [...(found?.problems ?? []), ...absentPcs(folder, manifests)];
    const state = failures.length > 0 ? 'failed' : found ? 'collected' : 'unchanged';
    takes.push({ name, folder, state, pcs: [], warnings: [], ...found, problems: failures });
    options.onTake?.(takes.at(-1)!);
  };
  const due = chosen.filter(({ task }) => !isGathered(task));
  for (const take of chosen) if (!due.includes(take)) add(take);
  await inParallel(due, options, async (take, progress) => {
    const found = await onThread<Gathered>(
      new URL('./thread.js', import.meta.url),
      take.task,
      progress,
    ).catch((error: unknown) => ({ pcs: [], problems: [messageOf(error)], warnings: [] }));
    if (!signal?.aborted || found.problems.length === 0) add(take, found);
  });
  if (signal?.aborted) throw new CopyStopped();
  return { out, takes: takes.sort((a, b) => compareNames(a.name, b.name)), problems, warnings };
}
