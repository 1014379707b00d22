import { expect, test } from 'vitest';
import { Volume } from '../../../dist/devices/storage/volume.js';
import { SimulatedTime } from '../../standins/time.js';

test("a hung disk gets two calls at a time, its files' included, and the rest in order when it wakes", async () => {
  const [time, begun] = [new SimulatedTime(), []];
  const waking = time.sleep(10);
  const hang = (name) => (begun.push(name), waking.then(() => name));
  const volume = new Volume('takes', time, { list: hang, create: async () => ({ write: hang }) });
  const file = await volume.disk.create('file');
  const calls = Promise.all([file.write('a'), volume.disk.list('b'), file.write('c'), volume.disk.list('d')]);
  await time.pass(1);
  expect([begun, volume.isStalled]).toEqual([['a', 'b'], false]);
  expect(await time.until(volume.unlessStalled(60, calls))).toBe(undefined);
  expect([begun, volume.isStalled]).toEqual([['a', 'b'], true]);
  expect(await time.until(calls)).toEqual(['a', 'b', 'c', 'd']);
  expect([begun, volume.isStalled]).toEqual([['a', 'b', 'c', 'd'], false]);
});

test('a call that fails gives up its turn', async () => {
  const { disk } = new Volume('takes', new SimulatedTime(), { list: (name) => Promise.reject(name) });
  const outcomes = await Promise.allSettled(['a', 'b', 'c'].map((name) => disk.list(name)));
  expect(outcomes.map(({ reason }) => reason)).toEqual(['a', 'b', 'c']);
});
