import { existsSync, renameSync } from 'node:fs';
import { hostname } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { fileError, onFile, syncFoldersOf, syncPath } from '../../devices/files.js';
import { copyFiles, remoteText, type CopyOptions, type RemoteFolder } from '../../devices/network/rsync.js';
import { makeFolders } from '../../devices/storage/disk.js';
import { systemTime } from '../../devices/time.js';
import { SSH_HOST } from '../../engine/session/rig-section.js';
import type { Rig } from '../../rig/rig.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { allFilesOf, bytesOf, MANIFEST, readManifest, type Manifest } from '../../take/manifest.js';
import { shortfallsOf } from '../../take/shortfalls.js';
import { StagingFolder } from '../output/staging.js';
import { verifyTake, type Verification } from '../verify/verify.js';
import { folderFor, moveAside, removeIfRedundant } from './place.js';

export interface Collected {
  readonly pc: string;
  readonly folder: string;
  readonly bytes: number;
  readonly faults: readonly string[];
  /** There is a sentence for each input that is short. */
  readonly short: readonly string[];
  /** The copy is true to its original, but `verify` fails both for these reasons. */
  readonly damage: readonly string[];
  /** A folder whose take.json could not be read was in the way, and is kept here because its files differ. */
  readonly replaced?: string;
}

export interface CollectOptions extends Pick<CopyOptions, 'ssh' | 'onProgress'> {
  /** Runs each step that must clean up after itself, and gives it the signal that stops it. */
  readonly stoppable?: <T>(work: (signal: AbortSignal) => Promise<T>) => Promise<T>;
}

/** Reads `HOST:FOLDER` or a folder on this PC, each a takes folder, and gives the take's place in it. */
export function takeAt(takesFolder: string, take: string): RemoteFolder {
  const [, host, path = ''] = /^([^/:]+):(.*)$/.exec(takesFolder) ?? [];
  if (host === undefined) return { host, path: resolve(takesFolder, take) };
  if (SSH_HOST.test(host)) return { host, path: join(path, take) };
  throw new SiempreError(`${quoted(host)} is not a host.`, 'Write HOST:FOLDER or USER@HOST:FOLDER.');
}

/** Asks the rig's PCs where they keep a take: the named one, or the latest. */
export async function locate(
  rig: Rig,
  name: string | undefined,
): Promise<{ name: string; places: RemoteFolder[]; problems: string[] }> {
  const lists = await rig.takes();
  const present = rig.client.roster.present(systemTime.now());
  const all = [...lists].flatMap(([pc, takes]) => takes.map((take) => ({ ...take, pc })));
  const named = all.filter((take) => take.rigId !== null && (name === undefined || take.rigName === name));
  const latest = named.sort((a, b) => (a.created ?? '').localeCompare(b.created ?? '')).at(-1);
  const copies = all.filter(
    (take) => (latest ? take.rigId === latest.rigId : take.name === name) && isAbsolute(take.folder),
  );
  if (copies.length === 0)
    throw new SiempreError(
      `No PC has ${name === undefined ? "a take of the rig's" : `a take ${quoted(name)}`}.`,
      'Check the name on the Takes screen.',
    );

  const silent = rig.pcs().flatMap((pc) => (lists.has(pc.name) ? [] : pc.name));
  const problems = (latest?.rigPcs ?? silent)
    .filter((pc) => !copies.some((copy) => copy.pc === pc))
    .map((pc) =>
      lists.has(pc) ? `${pc} has no part of this take.` : `${pc} does not answer, so its part is missing.`,
    );
  const places = copies.map(({ pc, folder }) => {
    const host = present.get(pc)?.ssh ?? undefined;
    return { host: host === hostname() ? undefined : host, path: folder };
  });
  return { name: latest?.rigName ?? name ?? '', places, problems };
}

/** With take.json in place first, a copy that is cut off fails `verify` and does not pass for less of a take. */
async function fetchManifest(
  from: RemoteFolder,
  out: string,
  { temporary, ssh, signal }: CopyOptions & { temporary: string },
): Promise<{ take: Manifest; folder: string; aside: string | undefined }> {
  await copyFiles(from, [MANIFEST], temporary, { ssh, signal });
  const take = readManifest(temporary);
  if (take.state === 'recording') {
    throw new SiempreError(
      `${remoteText(from)} is not finished.`,
      'Wait until it is closed, or run "siempre recover" on that PC.',
    );
  }
  const { folder, isUnreadable } = folderFor(take, out);
  const aside = isUnreadable ? moveAside(folder) : undefined;
  await makeFolders(folder);
  syncPath(join(temporary, MANIFEST));
  onFile('write', folder, () => renameSync(join(temporary, MANIFEST), join(folder, MANIFEST)));
  syncPath(folder);
  return { take, folder, aside };
}

/** Copies one PC's take into a folder of its own under `out`, puts it on the disk, and verifies it. */
export async function collectTake(
  from: RemoteFolder,
  out: string,
  options: CollectOptions,
): Promise<Collected> {
  await makeFolders(out).catch((error: unknown) => Promise.reject(fileError(error, 'write', out)));
  const stoppable: CollectOptions['stoppable'] =
    options.stoppable ?? ((work) => work(new AbortController().signal));
  const staged = <T>(work: (copying: CopyOptions & { temporary: string }) => Promise<T>): Promise<T> =>
    stoppable(async (signal) => {
      const staging = await StagingFolder.open(out, '.incoming-');
      return work({ ...options, signal, temporary: staging.path }).finally(() => staging.remove());
    });
  const { take, folder, aside } = await staged((copying) => fetchManifest(from, out, copying));
  const files = allFilesOf(take).map(({ path }) => path);
  const fetchFiles = async (thorough: boolean): Promise<Verification> => {
    await staged((copying) => copyFiles(from, files, folder, { ...copying, thorough }));
    // rsync passes over a link or a device, and `verify` then names it as missing.
    const copied = files.filter((path) => existsSync(join(folder, path)));
    for (const path of copied) syncPath(join(folder, path));
    syncFoldersOf(folder, copied);
    syncPath(out);
    return verifyTake(folder);
  };
  const isWhole = (verdict: Verification): boolean =>
    verdict.files.length === files.length && verdict.files.every(({ ok }) => ok);
  let verdict = await fetchFiles(false);
  if (!isWhole(verdict)) verdict = await fetchFiles(true);
  if (!isWhole(verdict)) {
    throw new SiempreError(
      `${remoteText(from)} is damaged: ${verdict.damage.join(' ')}`,
      "Collect that PC's mirror with --from, if it has one.",
    );
  }
  const replaced = aside === undefined || removeIfRedundant(aside, folder) ? undefined : aside;
  const { faults, damage } = verdict;
  return {
    pc: take.engine,
    folder,
    bytes: bytesOf(take),
    faults,
    short: shortfallsOf(take),
    damage,
    replaced,
  };
}
