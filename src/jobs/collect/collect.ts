import { renameSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileError, onFile, syncPath } from '../../devices/files.js';
import { CopyStopped, remoteText, type RemoteFolder } from '../../devices/network/rsync.js';
import { makeFolders } from '../../devices/storage/disk.js';
import { systemTime } from '../../devices/time.js';
import { SSH_HOST } from '../../engine/session/rig-section.js';
import type { Rig } from '../../rig/rig.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { valueOf } from '../../take/fields.js';
import { bytesOf, writeManifest, type Manifest } from '../../take/manifest.js';
import { shortfallsOf } from '../../take/shortfalls.js';
import { verifyTake, type Verification } from '../verify/verify.js';
import { foundIn, hasSameFiles, isBetter, promisedBy, withAnnotationsOf, type LastSaid } from './compare.js';
import { Fetcher, type FetchOptions } from './fetcher.js';
import { folderFor, isInTheWay, moveAside, removeIfRedundant } from './place.js';

export interface Collected {
  readonly pc: string;
  readonly folder: string;
  readonly bytes: number;
  readonly faults: readonly string[];
  /** There is a sentence for each input that is short. */
  readonly short: readonly string[];
  /** The copy is true to its original, but `verify` fails both for these reasons. */
  readonly damage: readonly string[];
  /** A worse copy, or a folder without a readable take.json, was in the way. It is kept here because it differs. */
  readonly replaced?: string;
}

export interface CollectOptions extends FetchOptions {
  /** Hears what became of an earlier copy, also when collecting then fails. */
  readonly warn?: (text: string) => void;
  readonly lastSaid?: LastSaid | undefined;
}

/** Reads `HOST:FOLDER` or a folder on this PC, each a takes folder, and gives the take's place in it. */
export function takeAt(takesFolder: string, take: string): RemoteFolder {
  const [, host, path = ''] = /^([^/:]+):(.*)$/.exec(takesFolder) ?? [];
  if (host === undefined) return { host, path: resolve(takesFolder, take) };
  if (SSH_HOST.test(host)) return { host, path: join(path, take) };
  throw new SiempreError(`${quoted(host)} is not a host.`, 'Write HOST:FOLDER or USER@HOST:FOLDER.');
}

function placeOn(rig: Rig, pc: string, path: string): RemoteFolder {
  const host = rig.client.roster.present(systemTime.now()).get(pc)?.ssh ?? undefined;
  return { host: host === hostname() ? undefined : host, path };
}

/** Asks the rig's PCs where they keep their takes. */
export async function locateAll(rig: Rig): Promise<{ places: RemoteFolder[]; problems: string[] }> {
  const lists = await rig.takes();
  const places = [...lists].flatMap(([pc, takes]) =>
    [...new Set(takes.map(({ folder }) => dirname(folder)))]
      .filter(isAbsolute)
      .map((path) => placeOn(rig, pc, path)),
  );
  const silent = rig.pcs().filter(({ name }) => !lists.has(name));
  return {
    places,
    problems: silent.map(({ name }) => `${name} does not answer, so its takes are not collected.`),
  };
}

/** Asks the rig's PCs where they keep a take: the named one, or the latest. */
export async function locate(
  rig: Rig,
  name: string | undefined,
): Promise<{ name: string; places: RemoteFolder[]; problems: string[] }> {
  const lists = await rig.takes();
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
  const places = copies.map(({ pc, folder }) => placeOn(rig, pc, folder));
  return { name: latest?.rigName ?? name ?? '', places, problems };
}

/** This is the copy that a folder ends with. */
interface Outcome {
  readonly take: Manifest;
  readonly verdict: Verification;
  readonly replaced?: string;
}

/** Collects one PC's take into its folder, by what that folder already holds. */
class PartCollector {
  constructor(
    private readonly from: RemoteFolder,
    private readonly fetcher: Fetcher,
    private readonly offered: Manifest,
    private readonly folder: string,
    private readonly warn: CollectOptions['warn'],
    private readonly lastSaid: LastSaid | undefined,
  ) {}

  async anew(): Promise<Outcome> {
    const { offered, folder } = this;
    let aside = isInTheWay(folder, offered) ? moveAside(folder) : undefined;
    try {
      const verdict = await this.fetchInto(folder, offered);
      if (aside !== undefined && removeIfRedundant(aside, folder, false)) aside = undefined;
      return { take: offered, verdict, replaced: aside };
    } finally {
      if (aside !== undefined)
        this.warn?.(`${folder} was in the way, without a readable take.json. It is now ${aside}`);
    }
  }

  async over(earlier: Manifest): Promise<Outcome> {
    const { offered, folder } = this;
    const joined = withAnnotationsOf(earlier, earlier, offered, this.lastSaid);
    for (const [name, value] of Object.entries(earlier.fields ?? {}))
      if (value !== '' && value !== valueOf(joined.fields, name))
        this.warn?.(
          `In ${folder}, ${name} changes from ${quoted(value)} to ${quoted(valueOf(joined.fields, name))}, as it is in ${remoteText(this.from)}.`,
        );
    if (earlier.rating && offered.rating && joined.rating !== offered.rating)
      this.warn?.(
        `${folder} stays rated ${earlier.rating}, though ${remoteText(this.from)} is rated ${offered.rating}.`,
      );
    if (!hasSameFiles(earlier, offered)) return this.betterOf(earlier);
    const isEarlierBetter = earlier.state === 'complete' && offered.state !== 'complete';
    const take = withAnnotationsOf(isEarlierBetter ? earlier : offered, earlier, offered, this.lastSaid);
    return { take, verdict: await this.fetchInto(folder, take) };
  }

  private async betterOf(earlier: Manifest): Promise<Outcome> {
    const { offered, folder } = this;
    const verdict = await verifyTake(folder);
    const outcome =
      isBetter(promisedBy(offered), foundIn(earlier, verdict)) && (await this.replace(earlier, verdict));
    if (outcome) return outcome;
    const take = withAnnotationsOf(earlier, earlier, offered, this.lastSaid);
    writeManifest(folder, take);
    const kept = `${remoteText(this.from)} differs from ${folder} and is not better in every input, so that is kept.`;
    if (!verdict.ok)
      throw new SiempreError(
        `${kept} It is damaged: ${verdict.damage.join(' ')}`,
        'Collect it again from where it came, or give another --out to have both.',
      );
    this.warn?.(`${kept} Give another --out to have both.`);
    return { take, verdict };
  }

  /** The earlier copy stays in its place until the new one is on the disk and has proved to be better. */
  private async replace(earlier: Manifest, found: Verification): Promise<Outcome | undefined> {
    const { offered, folder } = this;
    const take = withAnnotationsOf(offered, earlier, offered, this.lastSaid);
    return this.fetcher.staged(async (staging, signal) => {
      const fresh = join(staging, 'take');
      const verdict = await this.fetchInto(fresh, take);
      if (signal.aborted) throw new CopyStopped();
      if (!isBetter(foundIn(take, verdict), foundIn(earlier, found))) return undefined;
      const aside = moveAside(folder);
      onFile('write', folder, () => renameSync(fresh, folder));
      syncPath(join(folder, '..'));
      if (removeIfRedundant(aside, folder, true)) return { take, verdict };
      this.warn?.(`${folder} held a worse copy of this take. It is now ${aside}`);
      return { take, verdict, replaced: aside };
    });
  }

  /** With take.json in place first, a copy that is cut off fails `verify` and does not pass for less of a take. */
  private async fetchInto(folder: string, take: Manifest): Promise<Verification> {
    await makeFolders(folder).catch((error: unknown) => Promise.reject(fileError(error, 'write', folder)));
    writeManifest(folder, take);
    return this.fetcher.fill(folder, take);
  }
}

/** Copies one PC's take into a folder of its own under `out`, puts it on the disk, and verifies it. */
export async function collectTake(
  from: RemoteFolder,
  out: string,
  options: CollectOptions,
): Promise<Collected> {
  await makeFolders(out).catch((error: unknown) => Promise.reject(fileError(error, 'write', out)));
  const fetcher = new Fetcher(from, out, options);
  const offered = await fetcher.manifest();
  const { folder, earlier } = folderFor(offered, out);
  const collector = new PartCollector(from, fetcher, offered, folder, options.warn, options.lastSaid);
  const { take, verdict, replaced } = await (earlier ? collector.over(earlier) : collector.anew());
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

export function damageText(from: RemoteFolder, { damage, folder }: Collected): string {
  return `${remoteText(from)} is damaged: ${damage.join(' ')} All that it holds is in ${folder}. Its mirror may hold more.`;
}
