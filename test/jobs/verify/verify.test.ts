import { appendFileSync, cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { finalise } from '../../../dist/take/finalise.js';
import { commandJson, siempre } from '../../support/cli.js';
import { manifestOf } from '../../support/engine.js';
import { record, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { editTake, INTACT_RUNS, intactTake, makeTake, wav } from '../../support/takes.js';

const entry = (path, change) => (folder) =>
  editTake(folder, ({ files }) => change(files.find((file) => file.path === path)));
/** A file that was written wrong has a checksum that fits. */
const finalisedAfter = (change) => (folder) => {
  change(folder);
  return finalise(folder, manifestOf(folder), false);
};
function flipBit(folder) {
  const bytes = readFileSync(join(folder, 'desk.wav'));
  bytes[100_000] ^= 1;
  writeFileSync(join(folder, 'desk.wav'), bytes);
}
function otherLtc(folder) {
  const metadata = { timeReference: Math.round(INTACT_RUNS[0].start * 48000) };
  record(join(folder, 'desk.wav'), [tone(440), 'ltc'], {
    start: INTACT_RUNS[0].start + 0.04,
    seconds: 1,
    metadata,
  });
}

test.each([
  ['one bit', flipBit, /^desk.wav: its checksum has changed/],
  [
    'a cut file',
    (folder) => truncateSync(join(folder, 'body.tsv'), 900),
    /^body.tsv: it has been cut short, to 900 of its \d+ bytes/,
  ],
  ['a missing file', (folder) => rmSync(join(folder, 'emg/left.wav')), /^emg.left.wav: it is missing/],
  ['a missing clock', (folder) => rmSync(join(folder, 'desk.clock.tsv')), /^desk.clock.tsv: it is missing/],
  ['half a take.json', (folder) => truncateSync(join(folder, 'take.json'), 90), /take.json is damaged/],
  ['a length', entry('desk.wav', (file) => file.length++), /holds 48000 samples, and take.json says 48001/],
  ['a count of rows', entry('body.tsv', (file) => file.length--), /holds 100 frames/],
  ['a rate', entry('emg/left.wav', (file) => (file.rate = 200)), /its rate is 250 Hz/],
  ['a start', entry('desk.wav', (file) => (file.startSeconds += 1e-4)), /bext stamp starts at/],
  ["motion's start", entry('body.tsv', (file) => (file.startSeconds += 1)), /SMPTE column starts at/],
  ['a label', entry('desk.wav', (file) => (file.startTimecode = '10:00:00:04')), /startTimecode starts at/],
  [
    'a measured rate',
    entry('desk.wav', (file) => (file.measuredRate = 47990)),
    /clock file runs at 48003.84/,
  ],
  ["the take's length", (folder) => editTake(folder, (take) => take.duration++), /its duration is 2/],
  ['LTC a frame off', finalisedAfter(otherLtc), /its LTC is up to 40.* from its stamps/],
  ['no WAV', finalisedAfter((folder) => writeFileSync(join(folder, 'desk.wav'), 'text')), /^desk.wav: .*WAV/],
  [
    'no clock',
    finalisedAfter((folder) => appendFileSync(join(folder, 'desk.clock.tsv'), 'x\n')),
    /line 4: this is no row/,
  ],
])('finds %s', async (_, harm, words) => {
  const folder = await intactTake();
  await harm(folder);
  const { ok, damage } = await verifyTake(folder);
  expect(ok).toBe(false);
  expect(damage[0]).toMatch(words);
});

test('what a take logged is listed, and is no damage', async () => {
  const jumping = [
    { start: 86_399, seconds: 4 },
    { start: 500, seconds: 1 },
  ];
  const faults = [{ source: 'desk', kind: 'jump', text: 'It jumped.', seconds: 4, timecode: '00:08:20:00' }];
  const streams = [wav('desk.wav', ['ltc'], { runs: jumping, lost: 480 })];
  const verified = await verifyTake(await makeTake(scratch(), streams, { faults, state: 'cut' }));
  expect(verified).toMatchObject({ ok: true, damage: [], warnings: [] });
  expect(verified.faults.join('\n')).toMatch(
    /^00:08:20:00 desk: It jumped.\n.*cut short.*\n.*480 of its 240000/,
  );
});

test('a folder of takes exits 1 when any is damaged, and says which', async () => {
  const root = scratch();
  cpSync(await intactTake(join(root, 'a')), join(root, 'b'), { recursive: true });
  expect(await commandJson(['verify', root])).toMatchObject({
    ok: true,
    takes: [{ ok: true }, { ok: true }],
  });
  flipBit(join(root, 'b'));
  const { code, stdout } = await siempre(['verify', root]);
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /a: intact, 6 files and 2\d LTC frames checked\n {2}inputs +desk holds all 1.0 s; body holds all 1.0 s; emg holds all 1.0 s\n.*b: DAMAGED\n {2}damage +desk.wav/,
  );
});
