/** A job works in a hidden folder, whose name tells a later job whether its owner is still alive. */
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { onFile } from '../../devices/files.js';
import { systemPresence, type RecorderIdentity } from '../../devices/storage/presence.js';
import { attempt } from '../../support/errors.js';

/** Only a name that `tagOf` made is surely ours. The first release's six random characters could be anyone's. */
const TAG = /^[\da-f]{8}_[\da-f]{8}_\d+_([\da-f-]{36})?_\d+$/;

const digestOf = (text = ''): string => createHash('sha256').update(text).digest('hex').slice(0, 8);

function tagOf({ host, system, pid, lock = '' }: RecorderIdentity, serial: number): string {
  return [digestOf(host), digestOf(system), pid, lock, serial].join('_');
}

/** What another PC left on a shared disk cannot be judged from here, and stays until that PC runs the job again. */
async function isAbandoned(tag: string, own: RecorderIdentity): Promise<boolean> {
  if (!TAG.test(tag)) return false;
  const [host, system, pid, lock] = tag.split('_');
  if (host !== digestOf(own.host)) return false;
  const isLocked = system === digestOf(own.system) && lock !== '';
  return (
    (await systemPresence.isAtWork({ ...own, pid: Number(pid), lock: isLocked ? lock : undefined })) === false
  );
}

let serial = 0;

export class StagingFolder {
  private constructor(
    readonly path: string,
    private readonly release: () => void,
  ) {}

  /** Makes one inside `parent`, and removes those with the same prefix that dead runs have left there. */
  static async open(parent: string, prefix: string): Promise<StagingFolder> {
    const claim = systemPresence.claim();
    try {
      for (const name of onFile('read', parent, () => readdirSync(parent))) {
        // Another user's leftovers may be beyond our rights, which is no reason to fail.
        if (name.startsWith(prefix) && (await isAbandoned(name.slice(prefix.length), claim.recorder)))
          attempt(() => rmSync(join(parent, name), { recursive: true, force: true }));
      }
      const path = join(parent, prefix + tagOf(claim.recorder, serial++));
      onFile('write', parent, () => mkdirSync(path));
      return new StagingFolder(path, () => claim.release());
    } catch (error) {
      claim.release();
      throw error;
    }
  }

  remove(): void {
    try {
      rmSync(this.path, { recursive: true, force: true });
    } finally {
      this.release();
    }
  }
}
