import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { systemDisk } from '../../../dist/devices/storage/disk.js';
import { TakeCopy } from '../../../dist/devices/storage/take-copy.js';
import { Volume } from '../../../dist/devices/storage/volume.js';
import { systemTime } from '../../../dist/devices/time.js';
import { rescueNews } from '../../../dist/engine/recorder/take-copies.js';
import { scratch } from '../../support/scratch.js';

const onLinux = test.runIf(process.platform === 'linux');

async function running(disk = systemDisk) {
  const root = scratch();
  const copy = new TakeCopy(systemTime, new Volume(root, systemTime, disk), 'one');
  onTestFinished(() => copy.close());
  copy.write('emg/left.wav', 0, Buffer.from('early'));
  copy.replace('take.json', 'ours');
  await copy.sync();
  const noticed = async () => {
    await copy.check();
    await copy.caughtUp();
    await copy.sync();
    return rescueNews(copy);
  };
  const finished = async () => {
    copy.write('emg/left.wav', 5, Buffer.from(' late'));
    await copy.close();
    return [copy.failure, readFileSync(file, 'utf8'), readdirSync(copy.path).sort()];
  };
  const file = join(copy.path, 'emg/left.wav');
  return { root, folder: copy.path, file, noticed, finished };
}
const WHOLE = [undefined, 'early late', ['.reserve', 'emg', 'take.json']];

onLinux('a renamed folder gets its files back by links, each time, and leaves no false take', async () => {
  const { root, folder, file, noticed, finished } = await running();
  for (const moved of [join(root, 'two'), join(root, 'three')]) {
    renameSync(folder, moved);
    expect(await noticed()).toContain(`was moved to ${moved}/emg/left.wav, and now has both names`);
    expect(statSync(file).ino).toBe(statSync(join(moved, 'emg/left.wav')).ino);
    expect(readdirSync(moved)).toEqual(['emg']);
    rmSync(moved, { recursive: true });
  }
  expect(await finished()).toEqual(WHOLE);
});

onLinux("a file that is moved into another take leaves that take's take.json alone", async () => {
  const { root, file, noticed, finished } = await running();
  mkdirSync(join(root, 'other/emg'), { recursive: true });
  writeFileSync(join(root, 'other/take.json'), 'theirs');
  renameSync(file, join(root, 'other/emg/left.wav'));
  await noticed();
  expect(await finished()).toEqual(WHOLE);
  expect(readFileSync(join(root, 'other/take.json'), 'utf8')).toBe('theirs');
});

onLinux('on a disk without hard links, a renamed folder is copied back', async () => {
  const link = () => Promise.reject(Object.assign(new Error('not permitted'), { code: 'EPERM' }));
  const create = async (path) => ({ ...(await systemDisk.create(path)), link });
  const { root, folder, noticed, finished } = await running({ ...systemDisk, create });
  renameSync(folder, join(root, 'two'));
  expect(await noticed()).toContain(`moved to ${root}/two/emg/left.wav, and is being written again`);
  expect(await finished()).toEqual(WHOLE);
  expect(readdirSync(join(root, 'two'))).toEqual(['emg']);
});

test('a file that another has replaced is made again, and the other is kept', async () => {
  const { root, folder, file, noticed, finished } = await running();
  writeFileSync(join(root, 'other'), 'other');
  renameSync(join(root, 'other'), file);
  expect(await noticed()).toContain('was deleted or renamed');
  expect(await finished()).toEqual(WHOLE);
  const texts = readdirSync(join(folder, 'emg')).map((name) =>
    readFileSync(join(folder, 'emg', name), 'utf8'),
  );
  expect(texts).toEqual(['early late', 'other']);
});
