import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { finalise } from '../../dist/take/finalise.js';
import { SimulatedTime } from './time.js';

const factsOf = ({ ino, size, mtimeMs }) => ({ identity: String(ino), size, modified: mtimeMs });

/** A disk over real files whose calls take no time at all, so that they never race a simulated clock. */
export const instantDisk = {
  list: async (folder) => fs.readdirSync(folder),
  readText: async (path) => fs.readFileSync(path, 'utf8'),
  readBytes: async (path) => fs.readFileSync(path),
  facts: async (path) => factsOf(fs.statSync(path)),
  makeFolder: async (path) => fs.mkdirSync(path),
  async create(path) {
    const descriptor = fs.openSync(path, 'wx+');
    return {
      descriptor,
      write: async (position, chunks) => void fs.writevSync(descriptor, chunks, position),
      async read(position, length) {
        const bytes = Buffer.alloc(length);
        return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, length, position));
      },
      facts: async () => factsOf(fs.fstatSync(descriptor)),
      sync: async () => undefined,
      close: async () => fs.closeSync(descriptor),
    };
  },
  writeFile: async (path, content) => fs.writeFileSync(path, content),
  rename: async (from, to) => fs.renameSync(from, to),
  remove: async (path) => fs.rmSync(path, { force: true }),
  syncFolder: async () => undefined,
  freeBytes: async () => 1e12,
  mountOf: async (folder) => ({ point: '/', device: folder }),
};

const heldLocks = new Set();

/** Every engine of a test is on one PC, and never dies. */
export const instantPresence = {
  claim() {
    const lock = randomUUID();
    heldLocks.add(lock);
    return { recorder: { host: 'simulated', pid: 1, lock }, release: () => heldLocks.delete(lock) };
  },
  isAtWork: async ({ lock }) => heldLocks.has(lock),
};

export const simulatedPlatform = (changes = {}) => ({
  time: new SimulatedTime(),
  disk: instantDisk,
  presence: instantPresence,
  finalise,
  ...changes,
});
