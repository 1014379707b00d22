import { describe, expect, test } from 'vitest';
import { int, read, real, text } from './fixture.js';

test.each(['intel', 'dec'])('gaps and residuals in %s floats', (processor) => {
  const stored = [
    [1, 2, 3, -1],
    [1, 2, 3, -0.5],
    [9_999_999, 9_999_999, 9_999_999, 0],
    [0, 0, 0, 0],
    [1, 2, 3, 1.7e38],
    [1, 2, 3, 0x7f02],
  ];
  const { markers, residuals } = read({ processor, points: 6, point: (_, index) => stored[index] }).read(0);
  expect([...markers]).toEqual([...Array(9).fill(NaN), 0, 0, 0, 1, 2, 3, 1, 2, 3]);
  expect([...residuals]).toEqual([NaN, NaN, NaN, 0, NaN, 1]);
});

test('a NaN coordinate with a good status is a gap', () => {
  expect([...read({ points: 1, point: () => [1, NaN, 3, 0] }).read(0).markers]).toEqual([NaN, NaN, NaN]);
});

describe('analog values', () => {
  const first = (options) => read({ channels: 1, samples: 2, ...options }).read(0).analog[0];
  const gains = { 'ANALOG:SCALE': real([-2]), 'ANALOG:GEN_SCALE': real(0.25) };

  test.each([
    [{ 'ANALOG:OFFSET': int([-6]) }, true],
    [{ 'ANALOG:OFFSET': int([-6]) }, false],
    [{ 'ANALOG:OFFSET': real([-6]) }, true],
    [{ 'ANALOG:OFFSETS': int([-6]) }, false],
    [{ 'analog:offset': int(-6, [0]) }, false],
  ])('are (stored - offset) × scale × general scale (%#)', (offset, float) => {
    expect([
      ...first({ float, parameters: { ...gains, ...offset }, sample: (_, __, index) => [-10, 10][index] }),
    ]).toEqual([2, -8]);
  });

  test.each(
    [true, false].flatMap((float) => ['UNSIGNED', 'SIGNED', undefined].map((format) => [float, format])),
  )('near 32768 are unsigned (float %s, format %s)', (float, format) => {
    const parameters = { 'ANALOG:OFFSET': int([32_784]), 'ANALOG:FORMAT': format && text(format) };
    expect([...first({ float, parameters, sample: (_, __, index) => [32_760, 32_790][index] })]).toEqual([
      -24, 6,
    ]);
  });

  test('that swing over the whole signed range stay signed', () => {
    const sample = (frame, _, index) => Math.round(32_000 * Math.cos(frame / 3 + index * Math.PI));
    expect([...first({ float: false, sample })]).toEqual([32_000, -32_000]);
  });
});

describe('labels and units', () => {
  test('are as stored: repeated, blank, too many, too few, in any encoding', () => {
    const parameters = {
      'POINT:LABELS': text(['*12', 'a b\0junk', '', '*12', 'Schulter ü', 'spare'], { fill: '\0' }),
      'point:labels': text(['second']),
      'ANALOG:LABELS': text('Winkel'),
      'ANALOG:UNITS': text(['°', 'm/s²'], { encoding: 'latin1' }),
    };
    const { markers, channels } = read({ points: 5, parameters }).layout;
    expect(markers).toEqual(['*12', 'a b', '', '*12', 'Schulter ü']);
    expect(channels).toMatchObject([
      { name: 'Winkel', unit: '°' },
      { name: '', unit: 'm/s²' },
    ]);
  });

  test('go on past 255', () => {
    const parameters = {
      'POINT:LABELS2': text(['X']),
      'ANALOG:LABELS2': text(['Y']),
      'ANALOG:SCALE2': real([2]),
    };
    const reader = read({ points: 256, channels: 256, frames: 1, parameters });
    expect([reader.layout.markers[255], reader.layout.channels[255].name]).toEqual(['X', 'Y']);
    expect(reader.read(0).analog[255][0]).toBe(51_000);
  });

  test.each([
    ['mete', 'm'],
    ['MM', 'mm'],
    [['cm', 'cm', 'cm'], 'cm'],
    ['in', 'in'],
    ['', null],
  ])('units %j are %s', (stored, units) => {
    expect(read({ parameters: { 'POINT:UNITS': text(stored) } }).layout.units).toBe(units);
  });
});

test.each([12_345, 0])(
  'events come from the header (key %i) and the EVENT group, in order and once',
  (eventKey) => {
    const parameters = {
      'EVENT:USED': int(3),
      'EVENT:LABELS': text(['Foot Strike', '', 'GO', 'unused']),
      'EVENT:CONTEXTS': text(['Left', 'Start', 'General', '']),
      'EVENT:TIMES': real([1, 0.5, 0, 0.25, 0, 2, 0, 9], [2, 4]),
    };
    const events = [
      { label: 'GO', seconds: 2 },
      { label: 'TO', seconds: 1 },
    ];
    expect(read({ processor: 'dec', header: { eventKey }, events, parameters }).events).toEqual([
      { label: 'Start', seconds: 0.25 },
      events[1],
      events[0],
      { label: 'Left Foot Strike', seconds: 60.5 },
    ]);
  },
);
