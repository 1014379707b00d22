/** The library holds the finished takes in a session's folders. A disk that hangs is not waited for. */
import { dirname, join } from 'node:path';
import { fileError } from '../../devices/files.js';
import { makeFolders, replaceText, type Disk } from '../../devices/storage/disk.js';
import { Volume } from '../../devices/storage/volume.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { listTakes, type SummaryCache, type TakeSummary } from '../../take/list.js';
import { MANIFEST, manifestOn, manifestText, type Manifest } from '../../take/manifest.js';
import { ASIDE, checkTakeName, freeName, nextTakeName } from '../../take/names.js';
import type { Platform } from '../../take/platform.js';
import { isBeingRecorded, recoverSaying } from '../../take/recover.js';
import type { Journal } from '../journal.js';
import { diskName } from './disk-space.js';

/** A new take waits at most this long for a folder's listing. */
const LISTING_WAIT_SECONDS = 1;
const DISK_WAIT_SECONDS = 10;

/** Changes one copy of a take, and gives the folder in which it then is. */
type Change = (folder: string, take: Manifest, platform: Platform) => Promise<string>;

async function move(from: string, to: string, disk: Disk): Promise<string> {
  await disk.rename(from, to);
  for (const changed of [to, from]) await disk.syncFolder(dirname(changed));
  return to;
}

/** Gives each take once, from the first list that has it whole, or else from the first that has it. */
export function bestCopies(lists: readonly (readonly TakeSummary[] | undefined)[]): TakeSummary[] {
  const byName = new Map<string, TakeSummary>();
  for (const take of lists.flatMap((list) => list ?? [])) {
    const first = byName.get(take.name);
    if (!first || (first.state !== 'complete' && take.state === 'complete' && take.created === first.created))
      byName.set(take.name, take);
  }
  return [...byName.values()];
}

/** Makes each change in both the takes folder and its mirror. */
export class TakeLibrary {
  readonly volumes: readonly Volume[];
  /** This rises whenever a take is changed, moved or checked. */
  revision = 0;
  private readonly known = new Set<string>([ASIDE]);
  /** Reading hundreds of takes again and again would hold up the writes of the one that is being recorded. */
  private readonly summaries: SummaryCache = new Map();
  private readonly edits = new Map<Volume, Promise<unknown>>();

  constructor(
    private readonly platform: Platform,
    roots: readonly string[],
    private readonly prefix: string,
    private readonly journal: Journal,
  ) {
    this.volumes = roots.map((root) => new Volume(root, platform.time, platform.disk));
  }

  async list(aside = false): Promise<TakeSummary[]> {
    return bestCopies(await this.listEach(aside));
  }

  /** Gives a list for each disk, or undefined for one that does not answer. */
  listEach(aside: boolean): Promise<(TakeSummary[] | undefined)[]> {
    const list = async (volume: Volume): Promise<TakeSummary[] | undefined> => {
      if (volume.isStalled) return undefined;
      const folder = aside ? join(volume.root, ASIDE) : volume.root;
      const listing = listTakes(folder, this.platformOf(volume), this.summaries).catch(() => []);
      return volume.unlessStalled(DISK_WAIT_SECONDS, listing);
    };
    return Promise.all(this.volumes.map(list));
  }

  /** Gives a name that no take has had, not even a false one. One that a rig has `agreed` needs no look at the disk. */
  async newName(wanted: string | undefined, agreed = false): Promise<string> {
    if (!agreed) await this.learnNames();
    const name = freeName(wanted ?? this.nextName(this.prefix), this.known);
    this.known.add(name);
    return name;
  }

  /** Gives the name that a take would get, if it asked for this one now. */
  freeName(wanted: string): string {
    return freeName(wanted, this.known);
  }

  nextName(prefix: string): string {
    return nextTakeName(prefix, this.known);
  }

  async learnNames(): Promise<void> {
    const learn = async ({ root, disk }: Volume): Promise<void> => {
      for (const folder of [root, join(root, ASIDE)])
        for (const name of await disk.list(folder).catch(() => [])) this.known.add(name);
    };
    await this.platform.time.within(LISTING_WAIT_SECONDS, Promise.all(this.answering.map(learn)));
  }

  /** Finds the named take, or else the latest. */
  async find(name: string | undefined, aside = false): Promise<TakeSummary> {
    const found = (await this.list(aside)).findLast((take) => take.name === (name ?? take.name));
    if (found) return found;
    if (!aside && name !== undefined) throw this.missing(name);
    throw new SiempreError(
      `There is no ${aside ? 'false ' : ''}take${name === undefined ? '' : ` ${quoted(name)}`}.`,
      `"siempre ctl takes${aside ? ' --aside' : ''}" lists them.`,
    );
  }

  edit(name: string, change: (take: Manifest) => Manifest): Promise<unknown> {
    return this.onEachCopy(name, async (folder, take, { disk }) => {
      await replaceText(join(folder, MANIFEST), manifestText(change(take)), disk);
      return folder;
    });
  }

  /** A member of a rig recovers the rig's takes by itself. */
  async alarmUnfinished(isOnRig: boolean): Promise<void> {
    for (const { folder, name, state, rigId } of await this.list()) {
      if (state !== 'unfinished' || (isOnRig && rigId !== null)) continue;
      this.journal
        .reporter(name)
        .alarm('unfinished', `This take was cut off and is unfinished. Run: siempre recover ${folder}`);
    }
  }

  /** Finishes each copy of a take that was cut off. `text` is what its take.json will say of it. */
  recover(name: string, text: string): Promise<unknown> {
    const recover = (folder: string, take: Manifest, platform: Platform): Promise<string> =>
      recoverSaying(folder, take, text, platform).then(() => folder);
    return this.onEachCopy(name, recover, Infinity);
  }

  /** Moves a take among the false takes, under the same name on each disk, and returns its new folder. */
  async setAside(name: string): Promise<string> {
    const taken = await this.namesIn(ASIDE);
    return this.onEachCopy(name, async (folder, _, { disk }) => {
      const aside = join(folder, '..', ASIDE);
      await makeFolders(aside, disk);
      return move(
        folder,
        join(aside, freeName(name, new Set([...taken, ...(await disk.list(aside))]))),
        disk,
      );
    });
  }

  /** Brings a false take back, and returns its new folder. If its name is in use on either disk, it gets the next. */
  async restore({ name, created }: TakeSummary, running: string | undefined): Promise<string> {
    const taken = await this.namesIn('');
    // A disk that did not answer when the take was set aside may still have it in its old place.
    const isOwn = (await this.list()).some((take) => take.name === name && take.created === created);
    const isFree = name !== running && (isOwn || !taken.has(name));
    const restored = isFree ? name : freeName(name, new Set([name, ...taken, ...this.known]));
    this.known.add(restored);
    const locate = async ({ root, disk }: Volume): Promise<string | undefined> => {
      for (const one of new Set([name, ...(await disk.list(join(root, ASIDE)).catch(() => []))])) {
        const folder = join(root, ASIDE, one);
        if ((await manifestOn(disk, folder).catch(() => undefined))?.created === created) return folder;
      }
      return undefined;
    };
    // Renaming never replaces a folder that holds anything.
    const moveBack: Change = (folder, _, { disk }) => move(folder, join(folder, '../..', restored), disk);
    return this.onEachCopy(name, moveBack, DISK_WAIT_SECONDS, locate);
  }

  /** Waits for the changes that are still to be made, and raises an alarm for those that a dead disk will never get. */
  async close(): Promise<void> {
    for (const [volume, edits] of this.edits) {
      if (await volume.unlessDead(Promise.allSettled([edits]))) continue;
      this.alarm(
        volume,
        `${volume.root} does not answer, and lacks the latest changes to takes, such as ratings and notes. Make them again when it does.`,
      );
    }
  }

  private alarm(volume: Volume, text: string): void {
    this.journal.takeReporter(diskName(this.volumes.indexOf(volume))).alarm('unchanged', text);
  }

  private async namesIn(folder: string): Promise<Set<string>> {
    const lists = this.answering.map((volume) =>
      volume.unlessStalled(
        DISK_WAIT_SECONDS,
        volume.disk.list(join(volume.root, folder)).catch(() => []),
      ),
    );
    return new Set((await Promise.all(lists)).flatMap((names) => names ?? []));
  }

  private get answering(): Volume[] {
    return this.volumes.filter(({ isStalled }) => !isStalled);
  }

  private platformOf({ disk }: Volume): Platform {
    return { ...this.platform, disk };
  }

  /** Each disk takes one change at a time, in order, even if that is much later. One copy that took it is enough. */
  private async onEachCopy(
    name: string,
    change: Change,
    patience = DISK_WAIT_SECONDS,
    locate?: (volume: Volume) => Promise<string | undefined>,
  ): Promise<string> {
    const onCopy = async (volume: Volume): Promise<string | null> => {
      const folder = locate ? await locate(volume) : join(volume.root, checkTakeName(name));
      if (folder === undefined) return null;
      const platform = this.platformOf(volume);
      await volume.vacated(folder);
      const take = await manifestOn(volume.disk, folder);
      if (!take) return null;
      if (await isBeingRecorded(folder, take, platform))
        throw new SiempreError(`${name} is still being recorded.`, 'Stop it first.');
      return change(folder, take, platform)
        .catch((error: unknown) => Promise.reject(fileError(error, 'write', folder)))
        .finally(() => this.summaries.delete(folder));
    };
    const changes = this.volumes.map((volume) => {
      const done = Promise.allSettled([this.edits.get(volume)])
        .then(() => onCopy(volume))
        .finally(() => this.revision++);
      this.edits.set(volume, done);
      return { volume, done };
    });
    const outcomes = await Promise.allSettled(
      changes.map(({ volume, done }) => volume.unlessStalled(patience, done)),
    );
    const [changed] = outcomes.flatMap((outcome) =>
      outcome.status === 'fulfilled' ? (outcome.value ?? []) : [],
    );
    if (changed !== undefined) {
      for (const { volume, done } of changes)
        done.catch((error: unknown) =>
          this.alarm(volume, `This copy of ${name} was not changed. ${messageOf(error)}`),
        );
      return changed;
    }
    const silent =
      this.volumes[
        outcomes.findIndex((outcome) => outcome.status === 'fulfilled' && outcome.value === undefined)
      ];
    if (silent)
      throw new SiempreError(
        `${silent.root} does not answer, so ${name} is changed only when it does.`,
        'Check the disk.',
      );
    throw outcomes.find((outcome) => outcome.status === 'rejected')?.reason ?? this.missing(name);
  }

  private missing(name: string): SiempreError {
    const roots = this.volumes.map(({ root }) => root).join(' or ');
    return new SiempreError(`There is no take ${quoted(name)} in ${roots}.`, '"siempre report" lists them.');
  }
}
