import { emptyFrame } from '../../dist/motion/model.js';

/** A reader over `[number, seconds]` pairs. The first x of each frame is its index. */
export function recording(clock, { rate = 100, timecode = undefined, markers = ['A', '*7', 'Lost'] } = {}) {
  const layout = { rate, units: 'mm', markers, bodies: [], channels: [] };
  return {
    layout,
    frameCount: clock.length,
    events: [],
    timecode,
    warnings: [],
    read(index, into = emptyFrame(layout)) {
      [into.number, into.seconds] = clock[index];
      into.markers.set([index, 1, 2, 3, 4, 5]);
      return into;
    },
  };
}

export const evenClock = (count, first = 1, rate = 100) =>
  Array.from({ length: count }, (_, at) => [first + at, (first + at - 1) / rate]);
