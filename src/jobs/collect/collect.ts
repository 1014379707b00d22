import { mkdtempSync, renameSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { copyFiles, remoteText, type CopyOptions, type RemoteFolder } from '../../devices/network/rsync.js';
import { makeFolders } from '../../devices/storage/disk.js';
import { systemTime } from '../../devices/time.js';
import { SSH_HOST } from '../../engine/session/rig-section.js';
import type { Rig } from '../../rig/rig.js';
import { SiempreError } from '../../support/errors.js';
import { nameFault } from '../../support/file-name.js';
import { quoted } from '../../support/text.js';
import { allFilesOf, bytesOf, isTake, MANIFEST, readManifest, type Manifest } from '../../take/manifest.js';
import { verifyTake } from '../verify/verify.js';

export interface Collected {
  readonly pc: string;
  readonly folder: string;
  readonly bytes: number;
  readonly faults: readonly string[];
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

/** Copies one PC's take into a folder of its own under `out`, and verifies it. */
export async function collectTake(from: RemoteFolder, out: string, options: CopyOptions): Promise<Collected> {
  await makeFolders(out);
  const staging = mkdtempSync(join(out, '.incoming-'));
  try {
    await copyFiles(from, [MANIFEST], staging, { ssh: options.ssh });
    const take = readManifest(staging);
    if (take.state === 'recording') {
      throw new SiempreError(
        `${remoteText(from)} is not finished.`,
        'Wait until it is closed, or run "siempre recover" on that PC.',
      );
    }
    const folder = folderFor(take, out);
    await makeFolders(folder);
    // With take.json in place first, a copy that is cut off fails `verify` and does not pass for less of a take.
    renameSync(join(staging, MANIFEST), join(folder, MANIFEST));
    const files = allFilesOf(take).map(({ path }) => path);
    await copyFiles(from, files, folder, options);
    let verdict = await verifyTake(folder);
    if (!verdict.ok) {
      await copyFiles(from, files, folder, { ...options, thorough: true });
      verdict = await verifyTake(folder);
    }
    if (!verdict.ok) {
      throw new SiempreError(
        `${remoteText(from)} is damaged: ${verdict.damage.join(' ')}`,
        "Collect that PC's mirror with --from, if it has one.",
      );
    }
    return { pc: take.engine, folder, bytes: bytesOf(take), faults: verdict.faults };
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** A PC that was restarted has two folders of one take. Any other take that is there is never written over. */
function folderFor(take: Manifest, out: string): string {
  const base = nameFault(take.engine) ? 'pc' : take.engine;
  for (let copy = 1; ; copy++) {
    const folder = join(out, copy === 1 ? base : `${base}-${copy}`);
    const there = isTake(folder) ? readManifest(folder) : take;
    if (there.created === take.created && there.engine === take.engine) return folder;
    if (there.rig?.id !== take.rig?.id || (!take.rig && there.name !== take.name)) {
      throw new SiempreError(
        `${folder} holds another take, ${quoted(there.name)}.`,
        'Give another folder with --out.',
      );
    }
  }
}
