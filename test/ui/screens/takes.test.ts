import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shortfallOf } from '../../../dist/take/coverage.js';
import { manifestOf, SIM_DESK, simulateEngine } from '../../support/engine.js';
import { writeQuartet } from '../../support/motion-files.js';
import { scratch } from '../../support/scratch.js';
import { ENTER, ESC, fakeApi, mount, RIGHT, TAKE } from '../mount.js';

const SESSION = '[timecode]\nstart = "10:00:00:00"\n[[mocap]]\nname = "body"\nurl = "sim"';
const apiOf = ({ send }) => ({ request: ({ type, ...fields }) => send(type, fields) });

test('Play opens a file from the picker, goes to a timecode, steps and loops', async () => {
  const folder = scratch();
  mkdirSync(join(folder, 'day 1'));
  writeQuartet(join(folder, 'day 1', 'quartet.tsv'), 4);
  const { send } = await simulateEngine(SESSION);
  const api = apiOf({
    send: (type, fields) => send(type, type === 'browse' && !fields.folder ? { folder } : fields),
  });
  const { press, sees, lacks } = await mount(api, { screen: '4' });
  expect(await sees('Nothing is loaded')).not.toContain('V1_HeadBack');

  await press('f');
  await sees('day 1/');
  await press('j', ENTER);
  await sees('quartet.tsv');
  await press('/', 'quart', ENTER, ENTER);
  await sees('PAUSED  quartet.tsv', /00:00:00:00 +00:00:03:24/, 'frame 1 ', 'V1_HeadBack');

  await press('g', '00:00:02:00', ENTER);
  await sees('LOCKED 00:00:02:00', 'frame 201');
  await press('.');
  await sees('frame 202');
  await press(RIGHT);
  await sees('frame 302');
  await press('g', '01:00:00:00', ENTER);
  await sees('Give a timecode within that.');
  await press('l', 'o', '-');
  await sees('at end: loop', / \] /, '0.75×');
  await press(' ');
  await sees('► PLAY');
  await press('u', 'f');
  await sees('Backspace up');
  await press(ESC);
  await lacks('quartet.tsv');
});

test('Takes lists, rates, notes, plays and sets aside', async () => {
  const engine = await simulateEngine(SESSION);
  const { press, sees } = await mount(engine, { screen: '5' });
  await sees('No takes yet');
  const folder = await engine.record({ duration: 1 });
  await sees(/► lab-001 +10:00:\d\d:\d\d +00:00:01/);
  await press('g');
  await sees(/lab-001 .* good/);
  await press('n', 'flat in bar 9', ENTER);
  await sees('Note: flat in bar 9');
  expect(manifestOf(folder).rating).toBe('good');

  await press(ENTER);
  await sees('[4 Play]', 'body.tsv', 'V1_HeadBack');
  await press('u', '5', 'x');
  await sees('Move lab-001 aside?');
  await press('y');
  await sees('No takes yet');
  expect(existsSync(folder)).toBe(false);
});

test('the header and Takes say which input of a take is short', async () => {
  const short = [
    shortfallOf({ input: 'emg', owed: 6, held: 4, doubtful: 0, filled: 2, missing: 0, unexplained: 0 }),
  ];
  const api = fakeApi({ lastTake: { ...TAKE, state: 'complete', faults: 1, short, shortInputs: ['emg'] } });
  const facts = {
    state: 'complete',
    duration: 6,
    bytes: 0,
    marks: 0,
    inputs: ['emg'],
    notes: [],
    faults: [],
  };
  api.answers.takes = [{ name: 'lab-007', ...facts, short, shortInputs: ['emg'] }];
  const { sees } = await mount(api, { screen: '5' });
  await sees('lab-007 saved, emg SHORT', /► lab-007 .* short/, '▲ emg holds 4.0 s of 6.0 s');
});

test('Takes measures a clap, but never beside a take', async () => {
  const engine = await simulateEngine(`${SESSION}\noffset = 30\n${SIM_DESK}`);
  const { press, sees } = await mount(engine, { screen: '5' });
  await engine.record({ at: '10:00:04:00', duration: 2 });
  await sees('► lab-001', 'C clap');
  await press('C');
  await sees(
    'desk heard 1 clap, at 10:00:05:00',
    /body +-\d\d\.\d ms +±10 ms +markers +offset = -?\d \(was 30\)/,
  );

  await press('C');
  await engine.send('record');
  await sees('► lab-002');
  await press('j');
  await sees('gave way to a take');
  await press('C');
  await sees('Stop it first');
});
