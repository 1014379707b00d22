import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Deck } from '../../../dist/engine/player/deck.js';
import { TEN } from '../../support/recordings.js';
import { editTake, events, makeTake, tsv } from '../../support/takes.js';
import { gait, POSITIONS } from '../../formats/c3d/gait.js';
import { scratch } from '../../support/scratch.js';

/** Four seconds of motion at 100 Hz, whose marker's x is its row. */
const body = tsv(
  'body.tsv',
  { Head: (seconds) => [Math.round(100 * (seconds - TEN)), 1, 2] },
  { start: TEN, seconds: 4 },
);

/** Plays on a clock that the test sets. */
async function play(path) {
  const [notes, seen] = [[], { now: 0, row: undefined }];
  const deck = new Deck(
    {},
    {
      outputs: { checkRate() {} },
      stage: {
        publish: ({ frame, layout }) => Object.assign(seen, { row: frame.markers[0], layout }),
        withdraw() {},
      },
      reporter: { note: (text) => notes.push(text) },
      time: { now: () => seen.now, every: () => () => undefined },
    },
  );
  deck.prepare(await deck.open({ path, playing: true }))();
  onTestFinished(() => deck.unload());
  const at = (seconds) => ({ ...deck.player.status((seen.now = seconds)), row: seen.row });
  return { notes, at, seen };
}

test("follows a take's clock file, and plays straight on through a jump", async () => {
  const folder = await makeTake(scratch(), [body]);
  // Row 200 comes 0.2 s late, and at row 300 the timecode jumps by an hour.
  const rows = [
    [0, 0, 1],
    [200, 2, 1],
    [200, 2.2, 2],
    [300, 3.2, 2],
    [300, 3603.2, 3],
    [400, 3604.2, 3],
  ];
  const text = rows
    .map(([counter, seconds, segment]) => `${counter}\t${TEN + seconds}\t${segment}\n`)
    .join('');
  writeFileSync(join(folder, 'body.clock.tsv'), `counter\tseconds\tsegment\n${text}`);
  const { at } = await play(folder);
  expect([1.005, 2.705, 3.705].map(at)).toMatchObject([
    { row: 100, timecode: '10:00:01:00', duration: 4.2 },
    { row: 250, timecode: '10:00:02:17' },
    { row: 350, timecode: '10:00:03:17' },
  ]);
});

test('warns of a damaged clock file and of an unknown kind, and plays from the stamp', async () => {
  const folder = await makeTake(scratch(), [body]);
  appendFileSync(join(folder, 'body.clock.tsv'), '0\t0\t0\n');
  editTake(folder, ({ files }) => files.push({ path: 'gaze.wav', kind: 'gaze' }));
  const { at, notes } = await play(folder);
  expect(at(1.005)).toMatchObject({ row: 100, timecode: '10:00:01:00' });
  expect(notes).toEqual([
    expect.stringMatching(/gaze.wav: Its kind/),
    expect.stringMatching(/stamp alone.*line 4/),
  ]);
});

test("shows a take's events among its marks", async () => {
  const keys = events(
    'keys',
    [
      [500, 'Down'],
      [600, 'Down'],
    ],
    { runs: [{ start: TEN + 1, seconds: 3 }] },
  );
  const marks = [{ kind: 'mark', label: 'Bar 9', seconds: 3, timecode: null }];
  const { at } = await play(await makeTake(scratch(), [body, keys], { marks }));
  expect(at(0).events).toEqual([
    { label: 'Down', position: expect.closeTo(1.5, 6), timecode: '10:00:01:12' },
    { label: 'Down', position: expect.closeTo(1.6, 6), timecode: '10:00:01:15' },
    { label: 'Bar 9', position: expect.closeTo(3, 6), timecode: '10:00:03:00' },
  ]);
});

test("a C3D file's angles and moments reach the stage as channels", async () => {
  const { at, seen } = await play(gait()('gait.c3d'));
  at(0.1);
  expect(seen.layout.markers).toEqual(POSITIONS);
  expect(seen.layout.channels).toContainEqual({ name: 'Ann:LKneeAngles_X', unit: 'deg', rate: 100 });
});
