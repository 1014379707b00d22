import { existsSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { onFile, syncFoldersOf, syncPath } from '../../devices/files.js';
import { copyFiles, remoteText, type CopyOptions, type RemoteFolder } from '../../devices/network/rsync.js';
import { SiempreError } from '../../support/errors.js';
import { checksumOf } from '../../take/finalise.js';
import { allFilesOf, MANIFEST, readManifest, type AnyFile, type Manifest } from '../../take/manifest.js';
import { StagingFolder } from '../output/staging.js';
import { verifyTake, type Verification } from '../verify/verify.js';
import { isRemnantOf } from './place.js';

export interface FetchOptions extends Pick<CopyOptions, 'ssh' | 'onProgress'> {
  /** Runs each step that must clean up after itself, and gives it the signal that stops it. */
  readonly stoppable?: <T>(work: (signal: AbortSignal) => Promise<T>) => Promise<T>;
}

/** The original may itself be damaged, so what came from it must be right, or hold all that the old file does. */
function improvesOn(fetched: string, old: string, { sha256 }: AnyFile): boolean {
  if (!existsSync(fetched)) return false;
  if (!existsSync(old) || checksumOf(fetched).sha256 === sha256) return true;
  return statSync(fetched).size > statSync(old).size && isRemnantOf(old, fetched);
}

/** Fetches one take's files into folders under `out`. It never writes over a file with a worse one. */
export class Fetcher {
  constructor(
    private readonly from: RemoteFolder,
    private readonly out: string,
    private readonly options: FetchOptions,
  ) {}

  /** Gives the work a hidden folder that is removed afterwards. */
  staged<T>(work: (staging: string, signal: AbortSignal) => Promise<T>): Promise<T> {
    const stoppable: FetchOptions['stoppable'] =
      this.options.stoppable ?? ((work) => work(new AbortController().signal));
    return stoppable(async (signal) => {
      const staging = await StagingFolder.open(this.out, '.incoming-');
      return work(staging.path, signal).finally(() => staging.remove());
    });
  }

  async manifest(): Promise<Manifest> {
    const take = await this.staged(async (staging, signal) => {
      await copyFiles(this.from, [MANIFEST], staging, { ssh: this.options.ssh, signal });
      return readManifest(staging);
    });
    if (take.state !== 'recording') return take;
    throw new SiempreError(
      `${remoteText(this.from)} is not finished.`,
      'Wait until it is closed, or run "siempre recover" on that PC.',
    );
  }

  /** Gives a folder that has the take's take.json the files that it lacks or has wrong. Throws if any stays wrong. */
  async fill(folder: string, take: Manifest): Promise<Verification> {
    const files = allFilesOf(take);
    const absent = files.map(({ path }) => path).filter((path) => !existsSync(join(folder, path)));
    if (absent.length > 0)
      await this.staged((temporary, signal) =>
        copyFiles(this.from, absent, folder, { ...this.options, signal, temporary }),
      );
    const wrongIn = (verdict: Verification): AnyFile[] =>
      files.filter((_, index) => !verdict.files[index]?.ok);
    let verdict = await this.syncAndVerify(folder, files);
    if (wrongIn(verdict).length === 0) return verdict;
    await this.fetchAgain(folder, wrongIn(verdict));
    verdict = await this.syncAndVerify(folder, files);
    if (wrongIn(verdict).length === 0) return verdict;
    throw new SiempreError(
      `${remoteText(this.from)} is damaged: ${verdict.damage.join(' ')}`,
      "Collect that PC's mirror with --from, if it has one.",
    );
  }

  private fetchAgain(folder: string, files: readonly AnyFile[]): Promise<void> {
    return this.staged(async (temporary, signal) => {
      const fetched = join(temporary, 'files');
      const paths = files.map(({ path }) => path);
      try {
        await copyFiles(this.from, paths, fetched, { ...this.options, signal, temporary, basis: folder });
      } finally {
        // A copy that was stopped has come further too.
        for (const file of files) {
          const [fresh, old] = [join(fetched, file.path), join(folder, file.path)];
          if (!improvesOn(fresh, old, file)) continue;
          syncPath(fresh);
          onFile('write', old, () => renameSync(fresh, old));
        }
      }
    });
  }

  private syncAndVerify(folder: string, files: readonly AnyFile[]): Promise<Verification> {
    // rsync passes over a link or a device, and `verify` then names it as missing.
    const copied = files.map(({ path }) => path).filter((path) => existsSync(join(folder, path)));
    for (const path of copied) syncPath(join(folder, path));
    syncFoldersOf(folder, copied);
    syncPath(this.out);
    return verifyTake(folder);
  }
}
