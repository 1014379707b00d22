import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { memorySource } from '../../../dist/formats/bytes.js';
import { C3dReader, isC3d } from '../../../dist/formats/c3d/reader.js';
import { SiempreError } from '../../../dist/support/errors.js';
import { byte, c3d, int, open, POINT, read, real, SAMPLE, text } from './fixture.js';

const DIALECTS = ['intel', 'dec', 'sgi'].flatMap((processor) =>
  [true, false].map((float) => ({ processor, float })),
);

/** The last frame shows any mistake in the size or place of those before it. */
function expectFrames(reader, { frames = 50, points = 3, channels = 2, samples = 4, float = true } = {}) {
  const range = (length, value) => Array.from({ length }, (_, index) => value(index));
  const last = frames - 1;
  expect(reader.frameCount).toBe(frames);
  const { markers, residuals, analog } = reader.read(last);
  expect([...markers]).toEqual(
    range(points, (p) =>
      POINT(last, p)
        .slice(0, 3)
        .map((v) => v * (float ? 1 : 0.5)),
    ).flat(),
  );
  expect([...residuals]).toEqual(range(points, () => 1.5));
  expect(analog.map((list) => [...list])).toEqual(
    range(channels, (c) => range(samples, (s) => SAMPLE(last, c, s))),
  );
}

test.each(DIALECTS)('reads %o', (dialect) => {
  const reader = read({ ...dialect, rate: 59.94, header: { first: 11, last: 60 } });
  expectFrames(reader, dialect);
  expect(reader.layout).toEqual({
    rate: 59.94,
    units: 'mm',
    markers: ['P0', 'P1', 'P2'],
    bodies: [],
    channels: ['A0', 'A1'].map((name) => ({ name, unit: '', rate: 4 * 59.94 })),
  });
  expect(reader.read(2)).toMatchObject({ number: 13, seconds: 12 / 59.94 });
  expect([reader.warnings, reader.timecode]).toEqual([[], undefined]);
});

const noAnalog = {
  'ANALOG:USED': undefined,
  'ANALOG:LABELS': undefined,
  'ANALOG:RATE': undefined,
  'ANALOG:SCALE': undefined,
};
const trial = (first, last, dimensions = [2]) => ({
  'TRIAL:ACTUAL_START_FIELD': int([first & 0xffff, first >> 16], dimensions),
  'TRIAL:ACTUAL_END_FIELD': int([last & 0xffff, last >> 16], dimensions),
});

test.each([
  ['sections that do not touch', { parameterBlock: 7, dataBlock: 20 }],
  ['parameters after the frames', { parameterBlock: 10, dataBlock: 2 }],
  ['groups after their members', { groupsLast: true }],
  ['no parameters', { parameters: null, channels: 0 }],
  ['no ANALOG group', { parameters: noAnalog, channels: 0, samples: 0 }],
  [
    'a scalar offset and no channels',
    { channels: 0, parameters: { 'ANALOG:OFFSET': int(0), 'ANALOG:SCALE': int(0) } },
  ],
  ['no ANALOG:RATE', { parameters: { 'ANALOG:RATE': undefined } }],
  [
    'analog alone, at 1 Hz',
    { points: 0, rate: 1, samples: 1250, frames: 3, parameters: { 'POINT:USED': undefined } },
  ],
  [
    'odd types',
    {
      parameters: {
        'POINT:DATA_START': byte(40),
        'POINT:RATE': real([100]),
        'POINT:FRAMES': real(50),
        ...trial(1, 50, [2, 1]),
      },
    },
  ],
  ['LONG_FRAMES in a short take', { parameters: { 'POINT:LONG_FRAMES': real(50) } }],
  [
    'a link with its bytes reversed',
    { processor: 'sgi', parameters: { 'POINT:LABELS': { ...text(['P0']), reversedLink: true } } },
  ],
  ['no description length', { parameters: { 'POINT:LABELS': { ...text(['P0']), noDescription: true } } }],
  ['no samples a frame in the header', { header: { samples: 0 } }],
  ['the total as samples a frame in the header', { header: { samples: 8 } }],
  ['no scale in the header', { header: { scale: 0 } }],
  ['a frame count past 32767', { frames: 40_000, points: 1, channels: 0, float: false }],
])('reads a file with %s', (_, options) => {
  const reader = read(options);
  expectFrames(reader, options);
  expect(reader.warnings).toEqual([]);
  expect(reader.layout.units).toBe(options.parameters === null ? null : 'mm');
});

test.each([
  [{ parameters: { 'POINT:USED': int(4) } }, /POINT:USED gives 4 points.* 3/],
  [{ header: { points: 2 } }, /header gives 2 points.* 3/],
  [{ header: { points: 60_000 } }, /header gives 60000 points/],
  [{ header: { analog: 2 } }, /header gives 2 analog values.* 8/],
  [{ header: { analog: 2 }, samples: 2, frames: 200 }, /header gives 2 analog values.* 4/],
  [{ header: { analog: 0, samples: 0 } }, /header gives 0 analog values/],
  [{ parameters: { 'ANALOG:USED': int(16) } }, /ANALOG:USED gives 16/],
  [{ header: { last: 900 } }, /header gives 900 frames.* 50/],
  [{ parameters: { 'POINT:FRAMES': int(51) } }, /POINT:FRAMES gives 51/],
  [{ parameters: { 'POINT:DATA_START': int(0) } }, /POINT:DATA_START gives 0/],
  [{ header: { dataBlock: 0 } }, /header gives 0 as the first data block/],
  [{ float: false, parameters: { 'POINT:SCALE': real(0.2) } }, /0.5000 is used, not 0.2000/],
  [{ header: { scale: 0.5 } }, /-0.5000 is used/],
  [{ samples: 17, rate: 60, parameters: { 'ANALOG:RATE': real(1000) } }, /1000 Hz.* 1020/],
  [{ header: { rate: 0 } }, /100 is used/],
  [{ header: { rate: 50 } }, /100 is used/],
  [{ parameters: { 'POINT:RATE': real(50) } }, /100 is used/],
  [{ parameters: { 'ANALOG:SCALE': undefined } }, /covers 0 of 2/],
  [{ parameters: { 'ANALOG:GEN_SCALE': real(0) } }, /GEN_SCALE is 0/],
  [{ parameters: trial(5, 54) }, /first frame is 1 in the header/],
  [{ header: { last: 0 }, parameters: { 'POINT:FRAMES': int(0) } }, /declares 0 frames but holds 50/],
])('a file that contradicts itself is read rightly, with a warning (%#)', (options, warning) => {
  const reader = read(options);
  expectFrames(reader, options);
  expect(reader.warnings).toEqual([expect.stringMatching(warning)]);
});

describe('the end of the frames', () => {
  test('padding is not a frame, and other data is warned of', () => {
    expect(open(Buffer.concat([c3d(), Buffer.alloc(512)]))).toMatchObject({ frameCount: 50, warnings: [] });
    const reader = open(Buffer.concat([c3d(), Buffer.alloc(5000, 1)]));
    expect(reader).toMatchObject({ frameCount: 50, warnings: [expect.stringMatching(/bytes follow/)] });
  });

  test.each([undefined, { 'POINT:USED': int(4) }])('a cut file gives its whole frames (%#)', (parameters) => {
    const reader = open(c3d({ parameters }).subarray(0, 39 * 512 + 80 * 29 + 79));
    expectFrames(reader, { frames: 29 });
    expect(reader.warnings.at(-1)).toMatch(/cut at byte 22367: it declares 50 frames and holds 29/);
  });

  test('neither a cut nor data after the frames lets a wrong frame size win', () => {
    const cut = c3d({ header: { analog: 2 } }).subarray(0, 39 * 512 + 80 * 29);
    expectFrames(open(cut), { frames: 29 });
    expectFrames(open(Buffer.concat([c3d({ parameters: { 'POINT:USED': int(4) } }), Buffer.alloc(5000, 1)])));
  });

  const long = { frames: 70_000, points: 1, channels: 0, float: false };
  test.each([
    ['a float POINT:FRAMES', { parameters: { 'POINT:FRAMES': real(70_000) } }, 1, 0],
    ['LONG_FRAMES', { parameters: { 'POINT:LONG_FRAMES': real(70_000) } }, 1, 0],
    ['TRIAL', { parameters: trial(100_001, 170_000) }, 100_001, 0],
    ['nothing', {}, 1, 1],
    ['a count that wrapped', { header: { last: 70_000 }, parameters: { 'POINT:FRAMES': int(70_000) } }, 1, 1],
  ])('more than 65535 frames, told by %s', (_, options, first, warnings) => {
    const reader = read({ ...long, ...options });
    expectFrames(reader, long);
    expect([reader.read(0).number, reader.warnings.length]).toEqual([first, warnings]);
  });

  test('a short cut from late in a long capture', () => {
    const reader = read({ header: { first: 65_535, last: 65_535 }, parameters: trial(80_001, 80_050) });
    expectFrames(reader);
    expect([reader.read(0).number, reader.warnings]).toEqual([80_001, []]);
  });
});

test('zeros before the header, and a missing number format, are overcome', () => {
  const bytes = c3d({ processor: 'sgi' });
  bytes[515] = 0;
  const shifted = Buffer.concat([Buffer.alloc(100), bytes]);
  expect(isC3d(memorySource(shifted))).toBe(true);
  expectFrames(open(shifted));
});

test('reading in order takes few reads, and a seek reads one frame', () => {
  const source = memorySource(c3d({ frames: 10_000 }));
  const lengths = [];
  const reader = new C3dReader({
    ...source,
    read: (at, into) => (lengths.push(into.length), source.read(at, into)),
  });
  lengths.length = 0;
  for (let index = 0; index < 10_000; index++) expect(reader.read(index).markers[0]).toBe(POINT(index, 0)[0]);
  expect(lengths.length).toBeLessThan(6);
  expect([reader.read(17).markers[0], lengths.at(-1)]).toEqual([18, 80]);
  expect(() => reader.read(10_000)).toThrow(/no frame at index 10000/);
});

test.each([
  [Buffer.alloc(0), /it is empty/],
  [Buffer.from('NO_OF_FRAMES\t10'), /byte 1 is 79, not 80/],
  [c3d().subarray(0, 400), /ends at byte 400/],
  [c3d({ header: { rate: 0 }, parameters: null }), /frame rate/],
  [c3d({ header: { points: 65_000 }, parameters: null }), /65000 points.*limits are 16384/],
  [
    c3d({ parameters: { 'ROTATION:USED': real(4e9), 'ROTATION:DATA_START': int(50) } }),
    /4000000000 rotations/,
  ],
])('a foreign, cut or oversized file is refused (%#)', (bytes, message) => {
  expect(() => open(bytes)).toThrow(message);
});

test('text with a P in second place is not C3D', () => {
  expect(isC3d(memorySource(Buffer.from('FP_LOCATION\n'.repeat(99))))).toBe(false);
});

test('damaged bytes give a result or our own error', () => {
  const parameters = {
    ...trial(1, 8),
    'EVENT:TIMES': real([0, 1], [2, 1]),
    'ROTATION:USED': int(1),
    'ROTATION:DATA_START': int(5),
    'TIMECODE:STANDARD': text('NTSC'),
    'TIMECODE:TIMECODES': int([1, 2, 3, 4]),
  };
  const files = DIALECTS.map((dialect) => c3d({ ...dialect, frames: 8, dataBlock: 4, parameters }));
  const place = fc.oneof(fc.nat(24), fc.integer({ min: 512, max: 1100 }), fc.nat(2047));
  const changes = fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 127, 255))), {
    maxLength: 10,
  });
  fc.assert(
    fc.property(
      fc.nat(files.length - 1),
      changes,
      fc.option(fc.nat(2600), { freq: 2 }),
      (file, pairs, cut) => {
        const bytes = Buffer.from(files[file]);
        for (const [at, value] of pairs) bytes[at] = value;
        let reader;
        try {
          reader = open(bytes.subarray(0, cut ?? undefined));
        } catch (error) {
          if (error instanceof SiempreError) return;
          throw error;
        }
        expect(reader.frameCount).toBeLessThanOrEqual(65_535);
        if (reader.frameCount > 0) expect(reader.read(reader.frameCount - 1).seconds).not.toBeNaN();
      },
    ),
    { numRuns: 4000 },
  );
});
