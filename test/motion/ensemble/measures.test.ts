import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { correlationAt, leadOf } from '../../../dist/motion/ensemble/correlation.js';
import { Ensemble } from '../../../dist/motion/ensemble/ensemble.js';
import * as geometry from '../../../dist/motion/ensemble/geometry.js';
import { EnsembleMeter } from '../../../dist/motion/ensemble/meter.js';
import { QUARTET_LAYOUT, quartetAt } from '../../../dist/motion/quartet.js';

const GAP = [NaN, NaN, NaN];
const CUBE = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [1, 2, 4].map((bit) => (bits & bit ? 1000 : 0)));
const layoutOf = (markers, more = {}) => ({
  rate: 100,
  units: 'mm',
  markers,
  bodies: [],
  channels: [],
  ...more,
});

/** Gives a function from a frame to its measures by name. */
function meterFor(layout, options = {}) {
  const meter = new EnsembleMeter(new Ensemble(layout, options), options);
  return (markers, seconds) => {
    const values = meter.measure(markers, seconds);
    return Object.fromEntries(meter.measures.map(({ name }, at) => [name, values[at]]));
  };
}

function noise(seed) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647 - 0.5;
}

describe('geometry', () => {
  test('a cube has its known box, barycentre and contraction', () => {
    expect(geometry.boxVolume(geometry.boundingBox(CUBE))).toBe(1e9);
    expect(geometry.barycentre(CUBE)).toEqual([500, 500, 500]);
    expect(geometry.contraction(CUBE)).toBeCloseTo(500 * Math.sqrt(3), 9);
  });

  test('a gap, or no point at all, gives no value', () => {
    for (const points of [[...CUBE, GAP], [GAP, ...CUBE], []]) {
      expect(geometry.boxVolume(geometry.boundingBox(points))).toBeNaN();
      expect(geometry.barycentre(points)).toEqual(GAP);
      expect(geometry.contraction(points)).toBeNaN();
      expect(geometry.quantityOfMotion(points, points, 1)).toBeNaN();
      expect(geometry.floorPolygon(points)).toEqual({ area: NaN, perimeter: NaN });
    }
  });

  test('a regular polygon has its area and perimeter in any order, at any height, either way up', () => {
    const orders = fc
      .integer({ min: 3, max: 9 })
      .chain((n) => fc.shuffledSubarray([...Array(n).keys()], { minLength: n }));
    fc.assert(
      fc.property(orders, fc.constantFrom('y', 'z'), (order, up) => {
        const step = (2 * Math.PI) / order.length;
        const points = order.map((at) => {
          const [a, b, height] = [7 + Math.cos(at * step), -3 + Math.sin(at * step), at];
          return up === 'z' ? [a, b, height] : [a, height, b];
        });
        const { area, perimeter } = geometry.floorPolygon(points, up);
        expect(area).toBeCloseTo((order.length * Math.sin(step)) / 2, 9);
        expect(perimeter).toBeCloseTo(2 * order.length * Math.sin(step / 2), 9);
      }),
    );
  });

  test.each([0, 1e-7, 30, 90, 180])('an angle of %d degrees is exact', (degrees) => {
    const radians = (degrees * Math.PI) / 180;
    expect(geometry.angleBetween([1, 0, 0], [Math.cos(radians), Math.sin(radians), 0])).toBeCloseTo(
      degrees,
      11,
    );
  });
});

describe('correlation', () => {
  const wave = (delay) =>
    Array.from({ length: 400 }, (_, at) => Math.sin((at - delay) / 9) + Math.sin((at - delay) / 23));

  test("is Pearson's r", () => {
    expect(correlationAt([1, 2, 3, 4, 5], [2, 1, 4, 3, 5], 0)).toBeCloseTo(0.8, 12);
    expect(correlationAt([1, 2, 4, 9], [7, -1, -2, -4], 1)).toBeCloseTo(-1, 12);
  });

  test('finds a lag between samples, with its sign', () => {
    fc.assert(
      fc.property(fc.double({ min: -20, max: 20, noNaN: true }), (delay) => {
        expect(Math.abs(leadOf(wave(0), wave(delay), 25).lag - delay)).toBeLessThan(0.05);
      }),
    );
  });

  test('names no lead for stillness, for mostly gaps, or beyond its range', () => {
    expect(leadOf(wave(0), Array(400).fill(1234.567), 25)).toEqual({ lag: NaN, correlation: NaN });
    expect(leadOf(wave(0), wave(5).fill(NaN, 150), 25).lag).toBeNaN();
    expect(leadOf(wave(0), wave(12), 8).lag).toBeNaN();
    expect(leadOf(wave(0), wave(5).fill(NaN, 100, 180), 25).lag).toBeCloseTo(5, 1);
  });
});

describe('the meter', () => {
  const LABELS = ['A_HeadBack', 'A_HeadLeft', 'A_HeadRight', 'A_Foot'];
  const POSE = [-200, 0, 1500, 100, 100, 1500, 100, -100, 1500, 0, 0, 0];
  const walking = (seconds) => POSE.map((value, at) => value + [300, 400, 0][at % 3] * seconds);

  test.each([
    ['mm', 1],
    ['m', 1000],
  ])('measures a known pose given in %s', (units, per) => {
    const measure = meterFor(layoutOf(LABELS, { units }), { ear: [1000, 1000, 1500] });
    expect(
      measure(
        POSE.map((value) => value / per),
        0,
      ),
    ).toMatchObject({
      'A.head.x': expect.closeTo(0, 9),
      'A.head.z': 1500,
      'A.head.direction.x': 1,
      'A.barycentre.z': 1125,
      'A.box.min.x': -200,
      'A.box.volume': expect.closeTo(0.3 * 0.2 * 1.5, 12),
      'A.ear.distance': expect.closeTo(1000 * Math.SQRT2, 9),
      'A.ear.angle': expect.closeTo(45, 9),
      'A.seen': 4,
      'A.qom': NaN,
      'group.area': NaN,
    });
  });

  test.each([10, 30, 100, 240])('gives a steady speed at %d Hz, from times rounded as in a file', (rate) => {
    const measure = meterFor(layoutOf(LABELS, { rate }));
    const rows = Array.from({ length: 40 }, (_, at) =>
      measure(walking(at / rate), Number((at / rate).toFixed(5))),
    );
    for (const row of rows.slice(10))
      expect([row['A.qom'], row['A.head.speed']]).toEqual([expect.closeTo(500, 6), expect.closeTo(500, 6)]);
  });

  test('takes no speed across a jump in time, forwards or back', () => {
    const measure = meterFor(layoutOf(LABELS));
    for (let at = 0; at < 10; at++) measure(walking(at / 100), at / 100);
    expect(measure(walking(9), 3)['A.qom']).toBeNaN();
    expect(measure(walking(0), 0.05)['A.qom']).toBeNaN();
  });

  test('a gap takes away the measures that need that marker, and no others', () => {
    const footless = [...POSE.slice(0, 9), ...GAP];
    const row = meterFor(layoutOf(LABELS))(footless, 0);
    expect(row).toMatchObject({ 'A.box.volume': NaN, 'A.contraction': NaN, 'A.head.z': 1500, 'A.seen': 3 });
    const tolerant = meterFor(layoutOf(LABELS), { minSeen: 0.75 });
    expect(tolerant(footless, 0)['A.barycentre.z']).toBe(1500);
    expect(tolerant([...GAP, ...POSE.slice(3)], 0.01)).toMatchObject({ 'A.head.x': NaN, 'A.box.min.x': 0 });
  });

  test.each([
    { rate: 100, jitter: 0, within: 2 },
    { rate: 30, jitter: 0, within: 3 },
    { rate: 240, jitter: 0, within: 2 },
    { rate: 100, jitter: 1, within: 10 },
  ])('the first violin leads by 120 ms at $rate Hz with $jitter mm of jitter', ({ rate, jitter, within }) => {
    const measure = meterFor({ ...QUARTET_LAYOUT, rate });
    const random = noise(7);
    for (let at = 0; at < 11 * rate; at++) {
      const row = measure(
        quartetAt(at / rate).markers.map((value) => value + jitter * random()),
        at / rate,
      );
      if (at < 7.9 * rate) expect(row['lead.V1.V2']).toBeNaN();
      if (at < 8.1 * rate) continue;
      for (const other of ['V2', 'VA', 'VC'])
        expect(Math.abs(row[`lead.V1.${other}`] - 120)).toBeLessThan(within);
      expect(Math.abs(row['lead.V2.VC'])).toBeLessThan(within);
    }
  });
});
