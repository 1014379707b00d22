import { renameSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readingMotionFile } from '../../../src/devices/media/motion-file.js';
import { siempre, siempreJson } from '../../support/cli.js';
import { analogHeader, analogOf, ROTATION, text, times } from '../../formats/tsv/fixtures.js';
import { capture } from '../../motion/capture.js';

test('siblings play along', () => {
  readingMotionFile(capture()('take.tsv'), { siblings: true }, (file) => {
    expect(file.layout).toMatchObject({ bodies: ['Cello', 'Bow'], channels: [{ rate: 200 }, { rate: 200 }] });
    expect([...file.read(2).bodies.subarray(0, 12)]).toEqual([2, 2, 3, ...ROTATION]);
    expect(analogOf(file)[1]).toEqual([
      [2.5, 3.5],
      [-0.25, -0.25],
    ]);
  });
});

test('a sibling of another length is matched by time, and a broken one is left out', () => {
  const at = capture();
  writeFileSync(
    at('take_a.tsv'),
    text(
      analogHeader(83, 200),
      times(83, (row) => `${row}→0→`),
    ),
  );
  writeFileSync(at('take_6D.tsv'), 'Not this.');
  readingMotionFile(at('take.tsv'), { siblings: true }, (file) => {
    expect(analogOf(file).flatMap(([first]) => first)).toEqual([80, 81, 82, NaN, NaN, NaN]);
    expect(file.warnings.slice(1)).toEqual([
      expect.stringMatching(/^take_a.tsv: It is not as long/),
      expect.stringMatching(/^take_6D.tsv is left out/),
    ]);
  });
});

test('info describes the named file alone, whatever its ending', async () => {
  const at = capture();
  renameSync(at('take.tsv'), at('take.c3d'));
  expect(await siempreJson(['info', at('take.c3d'), '--fps', '25'])).toEqual({
    kind: 'motion',
    frames: 3,
    firstFrame: 41,
    rate: 100,
    units: 'mm',
    markers: ['Scroll 1', 'Tête'],
    bodies: [],
    channels: [],
    missing: 1,
    events: [{ label: 'Cue', seconds: 0.41 }],
    fps: '25',
    startTimecode: '10:00:00:23',
    warnings: [],
  });
  const { stdout } = await siempre(['info', at('take.c3d')]);
  expect(stdout).toMatch(
    /^Timecode +10:00:00:23 at 25 fps\n.*\nMarkers \(2\) +Scroll 1, Tête\nGaps +1 of 6/m,
  );
});

test('info takes a folder for a take', async () => {
  const { code, stderr } = await siempre(['info', capture()('.')]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('is not a take, and holds none')]);
});

test('frames finds a position in each way', async () => {
  const path = capture()('take.tsv');
  const second = {
    index: 1,
    frame: 42,
    seconds: 0.41,
    timecode: '10:00:00:24',
    markers: [[12.125, -23.25, 334.5], null],
    bodies: [],
    analog: [],
  };
  for (const position of [
    ['--index', 1],
    ['--frame', 42],
    ['--time', 0.415],
    ['--timecode', '10:00:00:24'],
  ]) {
    expect(await siempreJson(['frames', path, ...position])).toEqual([second]);
  }
  expect(await siempreJson(['frames', path, '--timecode', '10:00:00:23'])).toMatchObject([{ index: 0 }]);
  expect((await siempre(['frames', path, '--index', '2,1'])).stdout).toMatch(
    /^Index 2.*Index 1.*Tête +gap\n$/s,
  );
});

test.each([
  [['--frame', 7], 1, /no frame 7\.\nIt runs from 41 to 43/],
  [['--timecode', '11:00:00:00'], 1, /It runs from 10:00:00:23 to 10:00:00:24/],
  [['--timecode', 'noon'], 2, /not a timecode/],
  [['--frame', 41, '--time', 0], 2, /cannot be used with/],
  [[], 2, /No position is given/],
])('frames %j fails with a reason', async (flags, code, message) => {
  expect(await siempre(['frames', capture()('take.tsv'), ...flags])).toMatchObject({
    code,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
