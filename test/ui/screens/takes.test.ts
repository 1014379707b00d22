import { appendFileSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkTake } from '../../../dist/jobs/verify/check.js';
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
  await sees('HELD 00:00:02:00', 'frame 201');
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

  await press('f');
  await sees('1 false take', '► lab-001', 'u bring back');
  await press('n');
  await sees('Bring it back first');
  await press(ESC, 'u');
  await sees('lab-001 is back.', 'No false takes');
  await press('f');
  await sees(/► lab-001 .* good/);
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

test('Takes shows a check as it ends, says when it no longer holds, and makes it again', async () => {
  const engine = await simulateEngine(SIM_DESK, { options: { checker: checkTake } });
  const { press, sees } = await mount(engine, { screen: '5' });
  const folder = await engine.record({ duration: 0.2 });
  await sees(/► lab-001 .* intact/, 'Intact. No clipping. No silent track.', 'Inputs: desk 100%');
  appendFileSync(join(folder, 'desk.wav'), 'x');
  await press('1', '5');
  expect(await sees(/► lab-001 .* changed/, 'Press v')).not.toMatch(/Intact|100%/);
  await press('v');
  await sees(/► lab-001 .* DAMAGED/, '▲ desk.wav: it has', 'lab-001: The take is damaged', 'a acknowledge');
});

test("all that a check found shows at 80×24 with the take's fields, and filters match both", async () => {
  const findings = {
    ...{ damage: [], warnings: [], tracks: 4, markers: 69 },
    inputs: [
      { name: 'desk', held: 59.99, owed: 60 },
      { name: 'emg', held: 59.9, owed: 60, isShort: true },
    ],
    clipped: [{ input: 'desk', track: 'Cello', samples: 12, seconds: 41 }],
    silent: [{ input: 'desk', track: 'Viola' }],
    missingMarkers: [
      { label: 'VA_BowTip', missing: 0.123 },
      { label: 'V1_Scroll', missing: 0.001 },
    ],
  };
  const facts = { state: 'complete', duration: 60, bytes: 0, marks: 0, inputs: [], faults: [], notes: [] };
  const api = fakeApi();
  api.answers.takes = [
    {
      ...{ ...facts, name: 'one', fields: { piece: 'Haydn' }, notes: ['first', 'second', 'third'] },
      check: { state: 'intact', copies: [], findings },
    },
    { ...facts, name: 'two', fields: { piece: 'Haydn' } },
  ];
  const { press, sees } = await mount(api, { screen: '5' });
  await sees(/► two .* unchecked/);
  await press('/haydn clip\r');
  const screen = await sees(
    /► one .* intact +silent clip/,
    'Inputs: desk 100%, emg 99%',
    'Clipped: Cello (12 samples, from 00:00:41)',
    'Silent: Viola',
    'Markers missing: VA_BowTip 12%, V1_Scroll <1%',
    'piece Haydn',
    'i shows 3 more lines',
  );
  expect(screen).not.toContain('two');
  await press('i');
  await sees('Note: third');
});

test('a take that has begun is listed once it is on the disk, and grows with the header', async () => {
  const api = fakeApi({ preroll: 0, take: { ...TAKE, seconds: 0.1 } });
  const { sees } = await mount(api, { screen: '5' });
  await sees('No takes yet');
  const lists = { inputs: [], notes: [], faults: [] };
  api.answers.takes = [{ name: TAKE.name, state: 'recording', duration: 0, bytes: 0, marks: 0, ...lists }];
  api.snapshot.take = { ...TAKE, seconds: 0.2 };
  await sees(/► lab-007 .* recording/);
  api.snapshot.take = { ...TAKE, seconds: 29 };
  await sees(/► lab-007 .* 00:00:29 .* recording/);
});

test('the header keeps the end of a long name, which tells a take from its second try', async () => {
  const take = { ...TAKE, name: 'A_Schubert_rehearsal_with_the_conductor-2' };
  await (await mount(fakeApi({ state: 'recording', take }))).sees(/REC +A_Schubert\S*…\S*tor-2 +00:03:12/);
});
