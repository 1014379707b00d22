import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { finalise } from '../../dist/take/finalise.js';
import { instantDisk } from '../standins/platform.js';
import { syncFolder } from './medium.js';
import { during } from './scenario.js';

/** Node has this many threads for file calls, and a call that hangs keeps its thread. */
const FILE_THREADS = 4;

/** Gives the disk and the finaliser of one run of an engine. Its folders may hang, crawl or fill up. */
export function disksOf({ world, time, pc, root }) {
  const descriptors = new Set();
  const waiting = [];
  let busy = 0;
  const faultAt = (path, ...kinds) =>
    during(
      pc.diskFaults.filter(({ folder }) => path.startsWith(join(root, folder))),
      world.now(),
      ...kinds,
    );
  const answered = async (path) => {
    const hang = faultAt(path, 'hang');
    if (hang ?? faultAt(path, 'slow')) await time.sleep(hang ? hang.to - world.now() : 0.03);
    if (time.isDead) await new Promise(() => undefined);
  };
  const call = async (path, work, grows = false) => {
    if (busy++ >= FILE_THREADS) await new Promise((resolve) => waiting.push(resolve));
    try {
      await answered(path);
      if (grows && faultAt(path, 'full'))
        throw Object.assign(new Error('The disk is full.'), { code: 'ENOSPC' });
      return await work();
    } finally {
      busy--;
      waiting.shift()?.();
    }
  };
  const plain = Object.entries(instantDisk).map(([name, work]) => [
    name,
    (path, ...rest) => call(String(path), () => work(path, ...rest)),
  ]);
  const disk = {
    ...Object.fromEntries(plain),
    writeFile: (path, content, options) =>
      call(
        path,
        () => {
          const descriptor = fs.openSync(path, 'w');
          fs.writeFileSync(descriptor, content);
          if (options?.flush) fs.fsyncSync(descriptor);
          fs.closeSync(descriptor);
        },
        !basename(path).startsWith('.probe'),
      ),
    syncFolder: (path) => call(path, () => fs.existsSync(path) && syncFolder(path)),
    async create(path) {
      const file = await call(path, () => instantDisk.create(path), true);
      descriptors.add(file);
      return {
        write: (position, chunks) => call(path, () => file.write(position, chunks), true),
        read: (position, length) => call(path, () => file.read(position, length)),
        facts: () => call(path, file.facts),
        sync: () => call(path, () => fs.fsyncSync(file.descriptor)),
        close: () => call(path, () => descriptors.delete(file) && file.close()),
      };
    },
  };
  return {
    disk,
    finalise: async (folder, ...job) => (await answered(folder), finalise(folder, ...job)),
    closeAll: () => descriptors.forEach((file) => void file.close()),
  };
}

/** Deletes a file of a running take, or renames its folder. */
export function tamperWith(folder, kind) {
  if (!fs.existsSync(join(folder, 'desk.wav'))) return;
  if (kind === 'delete') fs.rmSync(join(folder, 'desk.wav'));
  else fs.renameSync(folder, join(dirname(folder), '..', `renamed-${basename(folder)}`));
}
