import { describe, expect, test } from 'vitest';
import { PartTiming } from '../../../dist/engine/inputs/part-timing.js';
import { StreamClock } from '../../../dist/engine/clocks/stream-clock.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';

/** Ten seconds of a camera without timecode, whose picture n is taken at n / 25 on the monotonic clock. */
function film({ late = () => 0, timecodeAt = (time) => 500 + time }) {
  const faults = [];
  const fallback = {
    lock: () => 'locked',
    at: (time) => ({ seconds: timecodeAt(time), speed: 1, rate: parseFrameRate(25) }),
  };
  const reporter = { fault: (kind) => faults.push(kind) };
  const clock = new StreamClock({
    countRate: 25,
    offset: 0,
    carriesTimecode: false,
    freewheel: 10,
    fallback,
    reporter,
  });
  const errors = [];
  for (let picture = 0; picture < 250; picture++) {
    clock.arrived(picture, picture / 25 + late(picture));
    if (clock.map) errors.push(Math.abs(clock.map.secondsAt(picture) - timecodeAt(picture / 25)));
  }
  return { clock, faults, worst: Math.max(...errors) };
}

describe('a stream timed by its arrival', () => {
  test('gives no time until the backlog of its start has cleared', () => {
    const { worst, faults } = film({ late: (picture) => Math.max(0, 2 - picture * 0.03) });
    expect([worst < 0.001, faults]).toEqual([true, []]);
  });

  test('corrects its past, and says so, when a steady delay turns out to have been a backlog', () => {
    const { clock, faults } = film({ late: (picture) => Math.max(0, Math.min(2, 2 - (picture - 100) / 25)) });
    expect(clock.map.secondsAt(0)).toBeCloseTo(500, 1.5);
    expect(faults).toContain('backlog');
  });

  test('keeps its past when it is the timecode that jumps back', () => {
    const { clock, faults } = film({ timecodeAt: (time) => (time < 5 ? 500 : 400) + time });
    expect([clock.map.secondsAt(25), clock.map.secondsAt(200), faults]).toEqual([
      expect.closeTo(501, 6),
      expect.closeTo(408, 6),
      [],
    ]);
  });
});

test('a source that starts with a backlog tells no time until that has cleared', () => {
  const clock = new StreamClock({
    countRate: 25,
    offset: 0,
    carriesTimecode: true,
    freewheel: 10,
    reporter: { fault() {} },
  });
  const errors = [];
  for (let frame = 0; frame < 100; frame++) {
    const time = Math.max(frame / 25, 2 + frame / 1000);
    clock.arrived(frame, time);
    // LTC is believed from its second frame on.
    if (frame > 0) clock.heard(frame, { seconds: 300 + frame / 25, speed: 1, rate: parseFrameRate(25) });
    if (clock.lock(time) !== 'searching') errors.push(Math.abs(clock.at(time).seconds - 300 - time));
  }
  expect(errors.length).toBeGreaterThan(35);
  expect(Math.max(...errors)).toBeLessThan(0.001);
});

test('a source that stopped and resumes elsewhere tells no time for the pause', () => {
  const reporter = { fault() {} };
  const clock = new StreamClock({
    countRate: 100,
    offset: 0,
    carriesTimecode: true,
    freewheel: 10,
    reporter,
  });
  const frame = (counter, seconds) => {
    clock.arrived(counter, counter / 100);
    clock.heard(counter, { seconds, speed: 1, rate: parseFrameRate(25) });
  };
  frame(0, 300);
  clock.halt();
  frame(200, 100);
  expect([clock.at(1.99), clock.at(2.01).seconds]).toEqual([undefined, expect.closeTo(100.01, 6)]);
});

test("a loss from before a take, filled in after its start, is not the take's", () => {
  const clock = new StreamClock({
    countRate: 100,
    offset: 0,
    carriesTimecode: false,
    freewheel: 10,
    reporter: {},
  });
  clock.arrived(100, 1);
  const span = new PartTiming({ start: { time: 2 }, folder: { sink: () => ({ write() {} }) } }, clock, {
    input: 'desk',
    oldest: 0,
  });
  clock.gaps.add(150, 60);
  span.update(100);
  expect(span.describe('desk.wav', 'audio')).toMatchObject({ lost: 10, gaps: [{ at: 0, length: 10 }] });
});

test('a take of a given length is not ended by counts that a backlog has added', () => {
  const clock = new StreamClock({
    countRate: 25,
    offset: 0,
    carriesTimecode: false,
    freewheel: 10,
    reporter: {},
  });
  clock.arrived(0, 0);
  const take = { start: { time: 0 }, duration: 4, folder: { sink: () => ({ write() {} }) } };
  const part = new PartTiming(take, clock, { input: 'front', oldest: 0 });
  clock.arrival.restart();
  clock.arrived(50, 1);
  expect(part.takeEnd).toBe(100);
  clock.doubts.add(0, 50);
  expect(part.takeEnd).toBe(125);
});
