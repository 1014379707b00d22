import { describe, expect, test } from 'vitest';
import { coverageOf, shortfallOf, withEveryInstantLogged } from '../../dist/take/coverage.js';

/** Gives a take of 10 s with one input, whose files differ from a whole one in these ways. */
const takeOf = (files, missing = [], changes = {}) => ({
  state: 'complete',
  fps: '25',
  owedSeconds: 10,
  endTimecode: '10:00:10:00',
  faults: [],
  inputs: [{ name: 'body', missing }],
  files: files.map((file) => ({
    input: 'body',
    kind: 'motion',
    clock: 'first',
    rate: 100,
    length: 1000,
    lost: 0,
    ...file,
  })),
  ...changes,
});
const gap = (at, length) => ({ lost: length, gaps: [{ at, length }] });
const sensor = { kind: 'sensor', measuredRate: 100 };

test.each([
  ['is whole', takeOf([{}]), { held: 10 }, undefined],
  ['is one frame short', takeOf([{ length: 999 }]), { held: 10 }, undefined],
  ['has a gap', takeOf([gap(100, 200)]), { held: 8, filled: 2 }, 'body holds 8.0 s of 10.0 s'],
  ['lost one frame', takeOf([gap(100, 1)]), { held: 9.99, filled: 0.01 }, 'body holds 9.99 s of 10.00 s'],
  ['ends early', takeOf([{ length: 400 }]), { held: 4, unexplained: 6 }, 'body holds 4.0 s of 10.0 s'],
  ['is only a gap', takeOf([gap(0, 1000)]), { held: 0, filled: 10 }, 'body holds no data'],
  [
    'runs fast, and has only its last moment',
    takeOf([{ ...sensor, measuredRate: 102, length: 1020, ...gap(0, 1010) }]),
    { held: expect.closeTo(10 / 102, 6), filled: 10.1 },
    'body holds 0.1 s of 10.0 s',
  ],
  ['has no file', takeOf([]), { held: 0, unexplained: 10 }, 'body holds no data'],
  [
    'has a pause between two parts',
    takeOf([{ length: 300 }, { length: 500, clock: 'second' }], [{ seconds: 3, duration: 2 }]),
    { held: 8, missing: 2 },
    'body holds 8.0 s of 10.0 s',
  ],
  [
    'has one short channel',
    takeOf([sensor, { ...sensor, length: 500 }]),
    { held: 5, unexplained: 5 },
    'body holds 5.0 s of 10.0 s',
  ],
  ['runs 2% slow', takeOf([{ ...sensor, length: 980, measuredRate: 98 }]), { held: 10 }, undefined],
  [
    'is in doubt',
    takeOf([{ doubtful: [{ at: 0, length: 150 }] }]),
    { held: 10, doubtful: 1.5 },
    'body holds 10.0 s, of which 1.5 s may be at a wrong time',
  ],
])('the coverage of an input that %s', (_, take, figures, shortfall) => {
  const [coverage] = coverageOf(take);
  expect(coverage).toEqual({
    input: 'body',
    owed: 10,
    doubtful: 0,
    filled: 0,
    missing: 0,
    unexplained: 0,
    ...figures,
  });
  expect(shortfallOf(coverage)).toBe(shortfall);
});

describe('logging every instant', () => {
  const silent = { faults: [{ source: 'body', kind: 'silent' }] };

  test('lists what nothing explains as missing, with one fault however often it is done', () => {
    const take = withEveryInstantLogged(takeOf([{ length: 400 }]));
    expect(take.inputs).toEqual([{ name: 'body', missing: [{ seconds: 4, duration: 6 }] }]);
    expect(take.faults).toMatchObject([
      { source: 'body', kind: 'short', seconds: 10, timecode: '10:00:10:00' },
    ]);
    expect(withEveryInstantLogged(take)).toEqual(take);
  });

  test.each([
    ['a whole input', takeOf([{}]), []],
    ['a gap that no fault tells of', takeOf([gap(100, 5)]), ['short']],
    ['a gap that one does', takeOf([gap(100, 5)], [], silent), ['silent']],
    ['a short file, although it has a fault', takeOf([{ length: 400 }], [], silent), ['silent', 'short']],
    ['a gap in the very last moment', takeOf([gap(995, 5)]), []],
    ['the end of a recovered take', takeOf([{ length: 400 }], [], { state: 'recovered' }), []],
  ])('leaves the right faults for %s', (_, take, kinds) => {
    expect(withEveryInstantLogged(take).faults.map(({ kind }) => kind)).toEqual(kinds);
  });
});
