import { describe, expect, test } from 'vitest';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { labelAt } from '../../../dist/timecode/timecode.js';
import { byte, c3d, floatBytes, inBlocks, int, open, read, text } from './fixture.js';

describe('the TIMECODE group', () => {
  const group = (standard, more = {}) => ({
    'TIMECODE:USED': int(1),
    'TIMECODE:STANDARD': text(standard),
    'TIMECODE:DROP_FRAMES': byte(0),
    'TIMECODE:TIMECODES': int([10, 1, 2, 3], [4, 1]),
    ...more,
  });

  test.each([
    ['PAL', 100, 0, '25'],
    ['FILM', 120, 0, '24'],
    ['FILM', 119.88, 0, '23.976'],
    ['NTSC', 120, 0, '30'],
    ['NTSC', 119.88, 0, '29.97'],
    ['NTSC', 119.88, 1, '29.97df'],
  ])('%s at %d Hz with drop %i is %s', (standard, rate, drop, name) => {
    const { timecode, warnings } = read({
      rate,
      parameters: group(standard, { 'TIMECODE:DROP_FRAMES': byte(drop) }),
    });
    expect([timecode.rate.name, warnings]).toEqual([name, []]);
    expect(labelAt(timecode.start, timecode.rate)).toBe(drop ? '10:01:02;03' : '10:01:02:03');
  });

  test('stamps frame 1 of the capture, to the subframe', () => {
    const parameters = group('PAL', {
      'TIMECODE:SUBFRAMESPERFRAME': int([4], [1, 1]),
      'TIMECODE:OFFSETS': int([3], [1, 1]),
    });
    const reader = read({ header: { first: 201, last: 250 }, parameters });
    expect(reader.timecode.start).toBeCloseTo(36_062 + 3.75 / 25 + 2, 9);
    expect(reader.warnings).toEqual([expect.stringMatching(/that of frame 1; the file starts at frame 201/)]);
  });

  test.each([0, 201])('stamps the first stored frame where that is %i and so named', (first) => {
    const parameters = group('PAL', { 'TIMECODE:FIELD_NUMBERS': int([first], [1, 1]) });
    expect(read({ header: { first, last: first + 49 }, parameters }).timecode.start).toBeCloseTo(
      36_062.12,
      9,
    );
  });

  test('an unknown standard needs a rate from the caller', () => {
    const bytes = c3d({ parameters: group('OTHER') });
    expect(open(bytes)).toMatchObject({
      timecode: undefined,
      warnings: [expect.stringMatching(/"OTHER" is unknown/)],
    });
    expect(open(bytes, { fps: parseFrameRate(50) }).timecode.start).toBeCloseTo(36_062.06, 9);
  });

  test('one that is unused or impossible gives no time', () => {
    expect(read({ parameters: group('PAL', { 'TIMECODE:USED': int(0) }) }).timecode).toBeUndefined();
    const reader = read({ parameters: group('PAL', { 'TIMECODE:TIMECODES': int([1, 0, 0, 29]) }) });
    expect(reader).toMatchObject({
      timecode: undefined,
      warnings: [expect.stringMatching(/frames end at 24/)],
    });
  });
});

describe('rotations', () => {
  function withRotations({ points, ratio }) {
    const options = { points, channels: 0, frames: 5 };
    const parameters = {
      'ROTATION:USED': int(2),
      'ROTATION:LABELS': text(['pelvis', 'head']),
      'ROTATION:RATIO': int(ratio),
      'ROTATION:DATA_START': int(c3d(options).length / 512 + 1),
    };
    const record = (x, reliability) => [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, x, 20, 30, 1, reliability];
    const values = Array.from({ length: 5 * ratio }, (_, index) => [
      record(index, 0),
      record(index, -1),
    ]).flat(2);
    return inBlocks(Buffer.concat([c3d({ ...options, parameters }), floatBytes(values)]));
  }

  test.each([
    { points: 0, ratio: 1 },
    { points: 3, ratio: 2 },
  ])('are bodies, with %o', (options) => {
    const reader = open(withRotations(options));
    expect([reader.frameCount, reader.layout.bodies, reader.warnings.length]).toEqual([
      5,
      ['pelvis', 'head'],
      options.ratio - 1,
    ]);
    expect([...reader.read(4).bodies]).toEqual([
      4 * options.ratio,
      20,
      30,
      0,
      1,
      0,
      -1,
      0,
      0,
      0,
      0,
      1,
      ...Array(12).fill(NaN),
    ]);
  });

  test('that are cut give their whole frames', () => {
    const reader = open(withRotations({ points: 0, ratio: 1 }).subarray(0, -512));
    expect(reader).toMatchObject({ frameCount: 3, warnings: [expect.stringMatching(/cut/)] });
  });
});
