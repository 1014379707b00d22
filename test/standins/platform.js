import * as fs from 'node:fs';
import { finalise } from '../../dist/take/finalise.js';
import { SimulatedTime } from './time.js';

/** A disk over real files whose calls take no time at all, so that they never race a simulated clock. */
export const instantDisk = {
  list: async (folder) => fs.readdirSync(folder),
  readText: async (path) => fs.readFileSync(path, 'utf8'),
  makeFolder: async (path) => fs.mkdirSync(path),
  async create(path) {
    const descriptor = fs.openSync(path, 'wx');
    return {
      write: async (position, bytes) => void fs.writeSync(descriptor, bytes, 0, bytes.length, position),
      sync: async () => undefined,
      close: async () => fs.closeSync(descriptor),
    };
  },
  writeFile: async (path, content) => fs.writeFileSync(path, content),
  rename: async (from, to) => fs.renameSync(from, to),
  remove: async (path) => fs.rmSync(path, { force: true }),
  syncFolder: async () => undefined,
  freeBytes: async () => 1e12,
};

export const simulatedPlatform = (changes = {}) => ({
  time: new SimulatedTime(),
  disk: instantDisk,
  finalise,
  ...changes,
});
