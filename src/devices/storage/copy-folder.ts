import { dirname, join } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { makeFolders, replaceText, type Disk } from './disk.js';

/** This file takes up room until the take ends, so that a full disk still has room for take.json. */
export const RESERVE = '.reserve';
const RESERVE_BYTES = 512 * 1024;

/** Keeps the folder of one copy of a take in its place, with its documents and its reserve. */
export class CopyFolder {
  exists = false;
  private isReserved = false;
  /** The folder has been each of these, as it is made again after it was deleted or renamed. */
  private readonly identities = new Set<string>();

  constructor(
    private readonly disk: Disk,
    public path: string,
  ) {}

  /** Adds a number to the name if that is taken. */
  async create(): Promise<void> {
    const wanted = this.path;
    await makeFolders(dirname(wanted), this.disk);
    for (let copy = 2; !this.exists; copy++) {
      try {
        await this.disk.makeFolder(this.path);
        this.exists = true;
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
        this.path = `${wanted}-${copy}`;
      }
    }
    await this.noteIdentity();
  }

  /** Makes the folders that a file needs, and gives its whole path. */
  async prepare(name: string): Promise<string> {
    const path = join(this.path, name);
    await makeFolders(dirname(path), this.disk);
    await this.noteIdentity();
    if (this.isReserved) this.isReserved = (await this.identityOf(join(this.path, RESERVE))) !== undefined;
    return path;
  }

  writeDocument(name: string, text: string): Promise<void> {
    return this.write(name, (path) => replaceText(path, text, this.disk));
  }

  async reserve(): Promise<void> {
    if (this.isReserved) return;
    await this.write(RESERVE, (path) => this.disk.writeFile(path, new Uint8Array(RESERVE_BYTES).fill(1)));
    this.isReserved = true;
  }

  /**
   * Takes the stale documents out of a folder that was this one before it was renamed. It would otherwise pass for a take
   * that was cut off, and recovering that would change the files that it shares with the real one.
   */
  async disown(folder: string, documents: readonly string[]): Promise<void> {
    const [there, own] = [await this.identityOf(folder), await this.identityOf(this.path)];
    if (there === undefined || there === own || !this.identities.has(there)) return;
    for (const name of [RESERVE, ...documents.flatMap((name) => [name, `${name}.part`])])
      await this.disk.remove(join(folder, name)).catch(() => undefined);
    await this.disk.syncFolder(folder);
  }

  private async write(name: string, write: (path: string) => Promise<void>): Promise<void> {
    await write(join(this.path, name)).catch(async (error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      await write(await this.prepare(name));
    });
  }

  private async identityOf(path: string): Promise<string | undefined> {
    return (await this.disk.facts(path).catch(() => undefined))?.identity;
  }

  private async noteIdentity(): Promise<void> {
    const identity = await this.identityOf(this.path);
    if (identity !== undefined) this.identities.add(identity);
  }
}
