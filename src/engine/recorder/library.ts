/** The library holds the finished takes in a session's folders. Nothing here blocks the engine on a slow disk. */
import { join } from 'node:path';
import { fileError } from '../../devices/files.js';
import { makeFolders, replaceText } from '../../devices/storage/disk.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { listTakes, manifestOn, type TakeSummary } from '../../take/list.js';
import { isTake, MANIFEST, manifestText, type Manifest } from '../../take/manifest.js';
import { checkTakeName, freeName, nextTakeName } from '../../take/names.js';
import { isBeingRecorded } from '../../take/recover.js';
import type { Platform } from '../platform.js';

/** False takes are moved to this folder inside the takes folder. */
export const ASIDE = 'false-takes';
/** A new take waits at most this long for a folder's listing. */
const LISTING_WAIT_SECONDS = 1;

/** Makes each change in both the takes folder and its mirror. */
export class TakeLibrary {
  private readonly known = new Set<string>([ASIDE]);
  private edits: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly platform: Platform,
    readonly roots: readonly string[],
    private readonly prefix: string,
  ) {}

  /** Lists each take once, from the first folder that has it. */
  async list(): Promise<TakeSummary[]> {
    const lists = await Promise.all(
      this.roots.map((root) =>
        this.platform.time.within(
          5,
          listTakes(root, this.platform.disk).catch(() => []),
        ),
      ),
    );
    const all = lists.flatMap((list) => list ?? []);
    return all.filter((take, index) => all.findIndex(({ name }) => name === take.name) === index);
  }

  /**
   * Gives a name that no take has had, not even a false one. A name that a rig has `agreed` needs no look at the
   * disk.
   */
  async newName(wanted: string | undefined, agreed = false): Promise<string> {
    if (!agreed) await this.learnNames();
    const name = freeName(wanted ?? this.nextName(this.prefix), this.known);
    this.known.add(name);
    return name;
  }

  nextName(prefix: string): string {
    return nextTakeName(prefix, this.known);
  }

  copiesOf(name: string): string[] {
    return this.roots.map((root) => join(root, name)).filter(isTake);
  }

  async learnNames(): Promise<void> {
    const listing = async (folder: string): Promise<void> => {
      for (const name of await this.platform.disk.list(folder).catch(() => [])) this.known.add(name);
    };
    await this.platform.time.within(
      LISTING_WAIT_SECONDS,
      Promise.all(this.roots.map((root) => listing(root).then(() => listing(join(root, ASIDE))))),
    );
  }

  async folderOf(name: string): Promise<string> {
    const found = (await this.list()).find((take) => take.name === name);
    if (found) return found.folder;
    throw this.missing(name);
  }

  edit(name: string, change: (take: Manifest) => Manifest): Promise<unknown> {
    return this.onEachCopy(name, async (folder, take) => {
      await replaceText(join(folder, MANIFEST), manifestText(change(take)), this.platform.disk);
      return folder;
    });
  }

  /** Moves a take among the false takes, and returns its new folder. */
  setAside(name: string): Promise<string> {
    return this.onEachCopy(name, async (folder) => {
      const aside = join(folder, '..', ASIDE);
      await makeFolders(aside, this.platform.disk);
      const moved = join(aside, freeName(name, new Set(await this.platform.disk.list(aside))));
      await this.platform.disk.rename(folder, moved);
      return moved;
    });
  }

  /** Makes one change at a time, so that none overwrites another. It counts as done when any copy took it. */
  private onEachCopy(
    name: string,
    change: (folder: string, take: Manifest) => Promise<string>,
  ): Promise<string> {
    const onCopy = async (root: string): Promise<string | undefined> => {
      const folder = join(root, checkTakeName(name));
      const take = await manifestOn(this.platform.disk, folder);
      if (take && isBeingRecorded(folder, take))
        throw new SiempreError(`${name} is still being recorded.`, 'Stop it first.');
      return (
        take &&
        change(folder, take).catch((error: unknown) => Promise.reject(fileError(error, 'write', folder)))
      );
    };
    const done = this.edits.then(async () => {
      const outcomes = await Promise.allSettled(
        this.roots.map((root) => this.platform.time.within(10, onCopy(root))),
      );
      for (const outcome of outcomes)
        if (outcome.status === 'fulfilled' && outcome.value) return outcome.value;
      throw outcomes.find((outcome) => outcome.status === 'rejected')?.reason ?? this.missing(name);
    });
    this.edits = done.catch(() => undefined);
    return done;
  }

  private missing(name: string): SiempreError {
    return new SiempreError(
      `There is no take ${quoted(name)} in ${this.roots.join(' or ')}.`,
      '"siempre report" lists them.',
    );
  }
}
