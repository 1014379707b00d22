import { expect, test } from 'vitest';
import { StreamClock } from '../../../../dist/engine/clocks/stream-clock.js';
import { FramePlacer } from '../../../../dist/engine/streams/motion/placer.js';
import { QUARTET_LAYOUT, quartetAt } from '../../../../dist/motion/quartet.js';

test('a datagram that is overtaken takes its own row, and one that comes twice takes none', () => {
  const stream = new FramePlacer((countRate) => new StreamClock({ countRate, offset: 0 }), false);
  const setup = { layout: QUARTET_LAYOUT, boards: [] };
  for (const [number, time] of [
    [1, 0],
    [3, 0.02],
    [2, 0.021],
    [4, 0.03],
    [4, 0.031],
    [6, 0.05],
  ])
    stream.add({ setup, frame: { ...quartetAt(number), number }, time });
  const rows = [...stream.history.between(0, Infinity)];
  expect(rows.map(({ counter, frame }) => [counter, frame.number])).toEqual([
    [0, 1],
    [1, 2],
    [2, 3],
    [3, 4],
    [5, 6],
  ]);
  expect(stream.skipped).toBe(1);
});
