import { expect, test } from 'vitest';
import { command, commandJson, siempre } from '../support/cli.js';
import { capture } from '../support/motion-files.js';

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
    expect(await commandJson(['frames', path, ...position])).toEqual([second]);
  }
  expect(await commandJson(['frames', path, '--timecode', '10:00:00:23'])).toMatchObject([{ index: 0 }]);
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
  expect(await command(['frames', capture()('take.tsv'), ...flags])).toMatchObject({
    code,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
