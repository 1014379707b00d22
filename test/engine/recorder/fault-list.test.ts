import { expect, test } from 'vitest';
import { FaultList } from '../../../dist/engine/recorder/fault-list.js';

test("a noisy input hides neither another's faults nor its own of another kind", () => {
  const list = new FaultList();
  const add = (source, kind, seconds) => list.add({ source, kind, text: kind }, { seconds, timecode: null });
  for (let count = 0; count < 1500; count++) add('emg', 'lost', 3 * count);
  add('desk', 'silent', 5000);
  add('emg', 'jump', 5000);
  expect(list.entries.slice(999).map(({ source, kind }) => `${source} ${kind}`)).toEqual([
    'emg lost',
    'emg unlisted',
    'desk silent',
    'emg jump',
  ]);
});
