import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align, openTake } from '../../dist/index.js';
import { TEN, tone } from '../support/recordings.js';
import { scratch } from '../support/scratch.js';
import { events, makeTake, tsv, wav } from '../support/takes.js';

const HOUR = 3600;
/** Each pair is a start, in seconds of timecode after ten o'clock, and a length. */
const runsOf = (pairs) => pairs.map(([start, seconds]) => ({ start: TEN + start, seconds }));
const desk = (...pairs) => wav('desk.wav', [tone(440)], { runs: runsOf(pairs), rate: 8000 });
const cues = (stem, ...pairs) => events(stem, [[100, stem]], { runs: runsOf(pairs) });
const body = (path, start, seconds) => tsv(path, { Head: () => [1, 2, 3] }, { start: TEN + start, seconds });
const takeOf = (...streams) => makeTake(scratch(), streams, { duration: 9 });

/** Gives where each part of the last track starts, in seconds after ten o'clock. */
async function startsIn(path) {
  const take = await openTake(path);
  const starts = take.tracks.at(-1).parts.map((part) => take.clockOf(part).secondsAt(0) - TEN);
  return { starts: starts.map((start) => Math.round(1e4 * start) / 1e4 + 0), warnings: take.warnings };
}

test.each([
  [
    'just after a later part begins',
    [[0, 2]],
    [
      [3, 0.4],
      [HOUR + 3.4, 5],
    ],
  ],
  [
    'just before an earlier part ends',
    [
      [0, 1.7],
      [HOUR + 1.7, 0.3],
    ],
    [[HOUR + 3, 5]],
  ],
  [
    'back, just after a later part begins',
    [[0, 2]],
    [
      [3, 0.4],
      [3.4 - HOUR, 5],
    ],
  ],
  [
    'and returns, as a later part begins',
    [[0, 2]],
    [
      [HOUR, 0.4],
      [3.4, 5],
    ],
  ],
])('a track alone keeps its pause when timecode jumps %s', async (_, first, second) => {
  const folder = await takeOf(cues('cue', ...first), cues('cue.2', ...second));
  expect((await startsIn(folder)).starts).toEqual([0, 3]);
});

test('align keeps both parts when timecode jumps just after the later one begins', async () => {
  const folder = await takeOf(
    desk([0, 3.4], [HOUR + 3.4, 4.6]),
    cues('cue', [0, 2]),
    cues('cue.2', [3, 0.4], [HOUR + 3.4, 4.6]),
  );
  const out = join(scratch(), 'out');
  await align([folder], { out });
  const take = await openTake(out);
  const counters = [];
  for await (const { counter } of take.read(take.tracks.at(-1))) counters.push(counter);
  expect(counters).toEqual([100, 3100].map((counter) => expect.closeTo(counter, 1)));
});

test.each([HOUR, -HOUR, 12 * HOUR, 2, -2])(
  'a part that begins after a jump of %i s is moved by it',
  async (jump) => {
    const leader = desk([0, 3], [3 + jump, 6]);
    const late = await takeOf(leader, body('body.tsv', 4 + jump, 5));
    const warnings = [expect.stringMatching(/body.tsv: Timecode jumped before it began/)];
    expect(await startsIn(late)).toEqual({ starts: [4], warnings });
    expect(await startsIn(join(late, 'body.tsv'))).toEqual({ starts: [4], warnings });
    rmSync(join(late, 'body.clock.tsv'));
    expect((await startsIn(late)).starts).toEqual([4]);
    const away = await takeOf(leader, body('body.tsv', 0, 2), body('body.2.tsv', 4 + jump, 5));
    expect((await startsIn(away)).starts).toEqual([0, 4]);
  },
);

test('a jump in the first or last moments of the take counts too', async () => {
  const first = await takeOf(desk([0, 0.2], [HOUR + 0.2, 5]), body('body.tsv', HOUR + 2, 3));
  expect((await startsIn(first)).starts).toEqual([2]);
  const last = await takeOf(desk([0, 5], [HOUR + 5, 0.4]), body('body.tsv', HOUR + 5.1, 0.3));
  expect((await startsIn(last)).starts).toEqual([5.1]);
});

test('a part from before the jump, or on other timecode, stays where it is', async () => {
  const leader = desk([0, 3], [HOUR + 3, 6]);
  for (const start of [1, -5 * HOUR])
    expect(await startsIn(await takeOf(leader, body('body.tsv', start, 1)))).toEqual({
      starts: [start],
      warnings: [],
    });
});

test('a part whose timecodes came twice is not placed silently', async () => {
  const { warnings } = await startsIn(await takeOf(desk([0, 4], [0, 5]), body('body.tsv', 1, 2)));
  expect(warnings).toContainEqual(expect.stringMatching(/body.tsv: .* its place is a guess/));
});
