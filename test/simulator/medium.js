// Keeps what has been synced, and nothing else: a file's bytes and a folder's names. It sits below `fsync` itself, so it
// also sees the jobs that write without a handed-in disk.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';

const synced = new Map();
const identityOf = ({ ino, birthtimeMs }) => `${ino} ${birthtimeMs}`;

function keep(path) {
  const stats = fs.statSync(path);
  const entry = (name) => {
    const inner = fs.statSync(join(path, name));
    return { name, identity: identityOf(inner), isFolder: inner.isDirectory() };
  };
  synced.set(
    identityOf(stats),
    stats.isDirectory() ? fs.readdirSync(path).map(entry) : fs.readFileSync(path),
  );
}

export async function watchSyncs() {
  fs.fsyncSync = (descriptor) => keep(`/proc/self/fd/${descriptor}`);
  syncBuiltinESMExports();
  const handle = await fs.promises.open('/');
  Object.getPrototypeOf(handle).sync = async function () {
    fs.fsyncSync(this.fd);
  };
  await handle.close();
}

export const syncFolder = keep;
export const forgetSyncs = () => synced.clear();

/** Leaves only what was synced. With `leavesZeros`, a file keeps its length, and its unsynced end reads as zeros. */
export function cutPower(root, leavesZeros = false) {
  const restored = (path, identity) =>
    (synced.get(identity) ?? []).map((entry) => {
      const inner = join(path, entry.name);
      if (entry.isFolder) return { inner, entries: restored(inner, entry.identity) };
      const bytes = synced.get(entry.identity) ?? Buffer.alloc(0);
      const now = fs.statSync(inner, { throwIfNoEntry: false });
      const size =
        leavesZeros && now && identityOf(now) === entry.identity
          ? Math.max(now.size, bytes.length)
          : bytes.length;
      return { inner, bytes: Buffer.concat([bytes], size) };
    });
  const write = (path, entries) => {
    fs.mkdirSync(path);
    for (const { inner, bytes, entries: below } of entries) {
      if (below) write(inner, below);
      else {
        fs.writeFileSync(inner, bytes);
        keep(inner);
      }
    }
    keep(path);
  };
  const entries = restored(root, identityOf(fs.statSync(root)));
  fs.rmSync(root, { recursive: true });
  write(root, entries);
}
