// Preloaded into a command, this notes each file's size and each folder's names when they were last synced.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const synced = {};

function note(descriptor) {
  const stats = fs.fstatSync(descriptor);
  synced[stats.ino] = stats.isDirectory() ? fs.readdirSync(`/proc/self/fd/${descriptor}`) : stats.size;
}

const handle = await fs.promises.open('/');
Object.getPrototypeOf(handle).sync = async function () {
  note(this.fd);
};
await handle.close();
fs.fsyncSync = note;
syncBuiltinESMExports();
process.on('exit', () => fs.writeFileSync(process.env.SYNC_LOG, JSON.stringify(synced)));
