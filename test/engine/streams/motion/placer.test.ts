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

test('frames that are kept hold their values while the arrays of forgotten ones are used again', () => {
  const stream = new FramePlacer((countRate) => new StreamClock({ countRate, offset: 0 }), false);
  const setup = { layout: QUARTET_LAYOUT, boards: [] };
  const frameAt = (number) => ({ ...quartetAt(number / 7), number });
  const add = (number) => stream.add({ setup, frame: frameAt(number), time: number / QUARTET_LAYOUT.rate });
  const arrays = new Set();
  for (let number = 1; number <= 40; number++) {
    arrays.add(add(number).frame.markers);
    stream.forgetBefore((number - 4.5) / QUARTET_LAYOUT.rate);
    for (const { frame } of stream.history.between(0, Infinity)) expect(frame).toEqual(frameAt(frame.number));
  }
  expect(arrays.size).toBe(6);

  // The newest frame stays on the stage through a pause.
  stream.history.settle(Infinity);
  stream.forgetBefore(Infinity);
  const { frame: shown } = stream.newest;
  add(41);
  expect(shown).toEqual(frameAt(40));
});
