import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArrivalClock } from '../../dist/timecode/arrival-clock.js';
import { ClockMap } from '../../dist/timecode/clock-map.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';

const RATE = 48_000;
const newMap = (freewheel = undefined) =>
  new ClockMap({ countRate: RATE, rate: parseFrameRate(25), freewheel });

/** Observes each frame from `from` to `to` seconds of a stream, and returns the jumps. */
function feed(map, from, to, secondsAt) {
  const jumps = [];
  for (let frame = from * 25; frame < to * 25; frame++)
    jumps.push(map.observe(frame * 1920, secondsAt(frame * 1920) % 86_400));
  return jumps.filter((jump) => jump !== undefined);
}

describe('the clock map', () => {
  test('follows any drift through midnight, both ways', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: -200, max: 200 }),
        fc.integer({ min: 0, max: 20 * RATE }),
        (ppm, counter) => {
          const map = newMap();
          const truth = (at) => 86_390 + at / RATE / (1 + ppm / 1e6);
          expect(feed(map, 0, 20, truth)).toEqual([]);
          expect(map.driftPpm).toBeCloseTo(ppm, 1);
          expect(Math.abs(map.secondsAt(counter) - truth(counter)) * RATE).toBeLessThan(0.01);
          expect(map.counterAt(truth(counter) % 86_400)).toBeCloseTo(counter, 1);
        },
      ),
      { numRuns: 30 },
    );
  });

  test('freewheels for as long as it is told, and bridges the gap when the same timecode returns', () => {
    const map = newMap(5);
    const truth = (at) => 100 + (at / RATE) * 1.00005;
    feed(map, 0, 10, truth);
    expect(map.secondsAt(14 * RATE)).toBeCloseTo(truth(14 * RATE), 6);
    expect(map.secondsAt(16 * RATE)).toBeUndefined();
    expect(feed(map, 20, 25, truth)).toEqual([]);
    expect(map.secondsAt(16 * RATE)).toBeCloseTo(truth(16 * RATE), 6);
  });

  test('starts a new segment at a jump, and keeps the old one', () => {
    const map = newMap();
    feed(map, 0, 3, (at) => 100 + at / RATE);
    expect(feed(map, 3, 6, (at) => 500 + at / RATE)).toEqual([expect.closeTo(400, 6)]);
    expect(map.secondsAt(RATE)).toBeCloseTo(101, 6);
    expect(map.secondsAt(4 * RATE)).toBeCloseTo(504, 6);
    expect(map.points(0, 6 * RATE).filter(({ counter }) => counter === 3 * RATE)).toEqual([
      { counter: 3 * RATE, seconds: expect.closeTo(103, 6), segment: 1 },
      { counter: 3 * RATE, seconds: expect.closeTo(503, 6), segment: 2 },
    ]);
  });

  test('gives what lies past the freewheel to the timecode that comes next', () => {
    const map = newMap(2);
    feed(map, 0, 3, (at) => 100 + at / RATE);
    feed(map, 20, 23, (at) => 500 + at / RATE);
    expect(map.secondsAt(10 * RATE)).toBeCloseTo(510, 6);
  });
});

describe('the arrival clock', () => {
  test('finds the true line under late arrivals and stalls', () => {
    const clock = new ArrivalClock({ countRate: RATE });
    const truth = (counter) => 5000 + counter / RATE / 1.00008;
    const jitter = fc.sample(fc.integer({ min: 0, max: 20_000 }), 3000);
    jitter.forEach((microseconds, block) => {
      const stall = block > 1000 && block < 1100 ? (1100 - block) * 0.02 : 0;
      clock.observe(block * 960, truth(block * 960) + microseconds / 1e6 + stall);
    });
    expect(Math.abs(clock.timeAt(3000 * 960) - truth(3000 * 960))).toBeLessThan(0.3e-3);
    expect(Math.abs(clock.measuredRate / RATE - 1.00008)).toBeLessThan(5e-6);
    expect(clock.counterAt(clock.timeAt(12_345))).toBeCloseTo(12_345, 4);
  });

  test.each([1, 10, 50])(
    'keeps its rate through 6 s of data that is held up, and then comes %d counts at a time',
    (step) => {
      const clock = new ArrivalClock({ countRate: 100, rateError: 0.02, jitter: 0.005 });
      const truth = (counter) => 5000 + counter / 101;
      const [rates, errors] = [[], []];
      for (let counter = 0; counter < 1500; counter += step) {
        const burst = counter > 500 ? truth(1100) + (counter - 500) / 5000 : 0;
        clock.observe(counter, Math.max(truth(counter), burst));
        if (counter < 500) continue;
        rates.push(Math.abs(clock.measuredRate - 101));
        errors.push(Math.abs(clock.timeAt(counter) - truth(counter)));
      }
      expect(Math.max(...rates)).toBeLessThan(0.01);
      expect(Math.max(...errors)).toBeLessThan(1e-3);
    },
  );
});
