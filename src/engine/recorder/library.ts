/** The finished takes in a session's folders. Nothing here blocks the engine on a slow disk. */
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

/** Where false takes go, inside the takes folder. */
export const ASIDE = 'false-takes';
/** Seconds that a new take waits for a folder's listing. */
const LISTING_WAIT = 1;

/** A session's takes folder and its mirror, changed alike. */
export class TakeLibrary {
  private readonly known = new Set<string>([ASIDE]);
  private edits: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly platform: Platform,
    readonly roots: readonly string[],
    private readonly prefix: string,
  ) {}

  /** Each take once, from the first folder that has it. */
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

  /** A name that no take has had, not even a false one. One that a rig has `agreed` on needs no look at the disk. */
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
      LISTING_WAIT,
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

  /** Returns where it went. */
  setAside(name: string): Promise<string> {
    return this.onEachCopy(name, async (folder) => {
      const aside = join(folder, '..', ASIDE);
      await makeFolders(aside, this.platform.disk);
      const moved = join(aside, freeName(name, new Set(await this.platform.disk.list(aside))));
      await this.platform.disk.rename(folder, moved);
      return moved;
    });
  }

  /** One change at a time, so that none overwrites another. It counts as done when any copy took it. */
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
