import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemorySink } from '../../../dist/formats/bytes.js';
import { C3dWriter } from '../../../dist/formats/c3d/writer.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { labelAt, parseTimecodeSeconds } from '../../../dist/timecode/timecode.js';
import { open } from './fixture.js';

const LAYOUT = { rate: 100, units: 'mm', markers: ['Head'], bodies: [], channels: [] };
const names = (count, prefix) => Array.from({ length: count }, (_, index) => prefix + index);

function frameAt(layout, number, seconds = (number - 1) / layout.rate) {
  const frame = { ...emptyFrame(layout), number, seconds };
  frame.markers.fill(number);
  frame.bodies.fill(number);
  return frame;
}

function write(options, frames) {
  const sink = new MemorySink();
  const writer = new C3dWriter(sink, { layout: LAYOUT, ...options });
  for (const frame of frames) writer.write(frame);
  writer.finish();
  return { bytes: Buffer.from(sink.bytes), reader: open(sink.bytes), losses: writer.losses };
}

const label = fc.string({ unit: 'grapheme', maxLength: 8 }).map((text) => text.trim());
const value = fc.float({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0);
const valuesOrGap = (length) =>
  fc.option(fc.array(value, { minLength: length, maxLength: length }), { nil: Array(length).fill(NaN) });
const several = (count, item) => fc.array(item, { minLength: count, maxLength: count });

const recordings = fc
  .record({
    rate: fc.constantFrom(1, 59.94, 100, 120_000 / 1001, 256),
    units: fc.constantFrom('mm', 'm', null),
    markers: fc.array(label, { maxLength: 4 }),
    bodies: fc.array(label, { maxLength: 2 }),
    channels: fc.array(fc.record({ name: label, unit: label }), { maxLength: 3 }),
    samples: fc.integer({ min: 1, max: 4 }),
  })
  .chain(({ samples, ...layout }) =>
    fc.record({
      layout: fc.constant({
        ...layout,
        channels: layout.channels.map((channel) => ({ ...channel, rate: layout.rate * samples })),
      }),
      first: fc.oneof(fc.nat(3), fc.integer({ min: 65_530, max: 65_540 }), fc.nat(1e7)),
      events: fc.array(fc.record({ label, seconds: fc.nat(99_999).map((count) => count / 8) }), {
        maxLength: 3,
      }),
      contents: fc.array(
        fc.record({
          markers: several(layout.markers.length, valuesOrGap(3)),
          bodies: several(layout.bodies.length, valuesOrGap(12)),
          analog: several(layout.channels.length, valuesOrGap(samples)),
        }),
        { maxLength: 6 },
      ),
    }),
  );

test('write then read is the identity', () => {
  fc.assert(
    fc.property(recordings, ({ layout, first, events, contents }) => {
      const frames = contents.map(({ markers, bodies, analog }, index) => ({
        ...frameAt(layout, first + index),
        markers: Float64Array.from(markers.flat()),
        residuals: Float64Array.from(markers, ([x]) => (Number.isNaN(x) ? NaN : 0)),
        bodies: Float64Array.from(bodies.flat()),
        analog: analog.map((samples) => Float64Array.from(samples)),
      }));
      const { reader, losses } = write({ layout, events }, frames);
      expect([reader.layout, reader.warnings, losses]).toEqual([layout, [], []]);
      expect(reader.events).toEqual(events.toSorted((a, b) => a.seconds - b.seconds));
      expect(Array.from({ length: reader.frameCount }, (_, index) => reader.read(index))).toEqual(frames);
    }),
    { numRuns: 400 },
  );
});

test('the bytes are as the format lays them down', () => {
  const layout = {
    ...LAYOUT,
    markers: ['A', 'B'],
    channels: ['x', 'y'].map((name) => ({ name, unit: 'V', rate: 200 })),
  };
  const frame = { ...frameAt(layout, 7), analog: [Float64Array.of(1, 2), Float64Array.of(3, 4)] };
  frame.markers[4] = NaN;
  frame.residuals[0] = 1.2;
  const { bytes, losses } = write({ layout }, [frame]);
  const start = 512 * (bytes.readUInt16LE(16) - 1);
  expect([bytes[0], bytes[1], bytes[515], 1024 + 512 * (bytes[514] - 1), bytes.length % 512]).toEqual([
    2,
    0x50,
    84,
    start,
    0,
  ]);
  expect([2, 4, 6, 8, 18].map((at) => bytes.readUInt16LE(at))).toEqual([2, 4, 7, 7, 2]);
  expect([bytes.readFloatLE(12), bytes.readFloatLE(20)]).toEqual([Math.fround(-0.1), 100]);
  expect(Array.from({ length: 12 }, (_, index) => bytes.readFloatLE(start + 4 * index))).toEqual([
    7, 7, 7, 12, 0, 0, 0, -1, 1, 3, 2, 4,
  ]);
  expect(losses).toEqual([]);
});

test('a long take keeps its frames and their numbers', () => {
  const frames = Array.from({ length: 70_000 }, (_, index) => frameAt(LAYOUT, 213 + index));
  const { bytes, reader } = write({}, frames);
  expect([bytes.readUInt16LE(6), bytes.readUInt16LE(8), reader.frameCount, reader.warnings]).toEqual([
    1,
    65_535,
    70_000,
    [],
  ]);
  expect(reader.read(69_999)).toMatchObject({
    number: 70_212,
    markers: Float64Array.of(70_212, 70_212, 70_212),
  });
});

test('lists go on past 255', () => {
  const channels = names(600, 'c').map((name) => ({ name, unit: name, rate: 100 }));
  const layout = { ...LAYOUT, markers: names(510, 'm'), channels };
  const events = names(300, 'Left e').map((label, seconds) => ({ label, seconds }));
  expect(write({ layout, events }, [frameAt(layout, 1)]).reader).toMatchObject({
    layout,
    events,
    warnings: [],
  });
});

test.each([
  ['25', 100],
  ['29.97df', 119.88],
  ['29.97', 100],
  ['23.976', 100],
  ['30', 119.88],
  ['12.5', 100],
])('timecode at %s is kept exactly, and to the frame without our own group', (fps, frameRate) => {
  const rate = parseFrameRate(fps);
  const layout = { ...LAYOUT, rate: frameRate };
  const timecode = { rate, start: parseTimecodeSeconds('00:00:01:05', rate) + 0.0151, speed: 1.00002 };
  const { bytes, reader } = write({ layout, timecode }, [frameAt(layout, 213)]);
  expect([reader.timecode, reader.warnings]).toEqual([timecode, []]);
  bytes.write('OTHERS_', bytes.indexOf('SIEMPRE'));
  expect(labelAt(open(bytes, { fps: rate }).timecode.start, rate)).toMatch(/^00:00:01.05$/);
});

test('events keep their frame where the frames are numbered anew', () => {
  const { reader, losses } = write({ events: [{ label: 'Go', seconds: -1.3 }] }, [
    frameAt(LAYOUT, -180, -1.8),
  ]);
  expect([reader.read(0).number, reader.events]).toEqual([1, [{ label: 'Go', seconds: 0.5 }]]);
  expect(losses).toEqual([expect.stringMatching(/count from 1/)]);
});

test('frames that are missing keep their place', () => {
  const { reader, losses } = write(
    {},
    [1, 2, 5].map((number) => frameAt(LAYOUT, number)),
  );
  expect([0, 1, 2, 3, 4].map((index) => reader.read(index).markers[0])).toEqual([1, 2, NaN, NaN, 5]);
  expect(losses).toEqual([expect.stringMatching(/written as gaps/)]);
});

test('channels of unlike rates share the fastest', () => {
  const layout = { ...LAYOUT, channels: [250, 100, 50].map((rate) => ({ name: `${rate}`, unit: '', rate })) };
  const frames = [
    [[1, 2, 3], [6], [8]],
    [[4, 5], [7], []],
  ].map((analog, index) => ({ ...frameAt(layout, index + 1), analog }));
  const { reader, losses } = write({ layout }, frames);
  expect(reader.read(1).analog.map((samples) => [...samples])).toEqual([
    [4, 4, 5],
    [7, 7, 7],
    [8, 8, 8],
  ]);
  expect(losses).toEqual([expect.stringMatching(/300 Hz/)]);
});

test('it says what else C3D cannot hold', () => {
  const layout = { ...LAYOUT, markers: ['é'.repeat(99)], bodies: ['b'], bones: [['a', 'b']] };
  const frame = { ...frameAt(layout, 2, 9), unidentified: [{ id: 1, position: [0, 0, 0] }] };
  frame.residuals[0] = 99;
  frame.bodyResiduals[0] = 1;
  const { reader, losses } = write({ layout }, [frameAt(layout, 1), frame]);
  const wanted = [
    /cut to 128/,
    /bones/,
    /evenly spaced/,
    /unidentified/,
    /residuals of rigid/,
    /255 steps of 0.1 mm/,
  ];
  expect(losses).toEqual(wanted.map((pattern) => expect.stringMatching(pattern)));
  expect(reader.layout.markers).toEqual(['é'.repeat(64)]);
});

test('bodies beyond the reach of their pointer are left out, and it says so', () => {
  const layout = { ...LAYOUT, markers: names(1000, 'm'), bodies: ['b'] };
  const { reader, losses } = write(
    { layout },
    Array.from({ length: 2100 }, (_, index) => frameAt(layout, index + 1)),
  );
  expect([reader.frameCount, reader.layout.bodies, reader.warnings]).toEqual([2100, [], []]);
  expect(losses).toEqual([expect.stringMatching(/bodies were left out/)]);
});

test.each([
  [{ rate: NaN }, /frame rate of NaN/],
  [{ markers: names(20_000, '') }, /limited to 16384/],
  [{ markers: names(2000, 'x'.repeat(99)) }, /has room for/],
  [{ rate: 1, channels: [{ name: 'a', unit: '', rate: 96_000 }] }, /65535 analog values/],
])('a layout past the limits is refused (%#)', (changes, message) => {
  expect(() => write({ layout: { ...LAYOUT, ...changes } }, [])).toThrow(message);
});
