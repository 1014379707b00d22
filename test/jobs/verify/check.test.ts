import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkTake } from '../../../dist/jobs/verify/check.js';
import { flawsIn, inputShares } from '../../../dist/take/check.js';
import { TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { editTake, fault, from, intactTake, listed, makeTake, movie, tsv, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';

const GAP = [NaN, NaN, NaN];
const between = (start, end) => (seconds) => seconds - TEN > start - 1e-6 && seconds - TEN < end - 1e-6;

test('a check finds clipping, silence, and LTC on a track that should hold sound', async () => {
  const clipping = (seconds) => (between(1.5, 1.501)(seconds) ? -1 : 0.1);
  const humOnOffset = (seconds) => 0.004 + 0.0005 * Math.sin(314 * seconds);
  const folder = await makeTake(scratch(), [
    wav('desk.wav', ['ltc', clipping, humOnOffset, 'ltc', tone(440)], { runs: from(0, 2) }),
  ]);
  const findings = await checkTake(folder);
  expect(findings).toMatchObject({ damage: [], tracks: 4, clipped: [{ samples: 48, seconds: 1.5 }] });
  expect(flawsIn(findings)).toEqual([
    'Clipped: desk Channel 2 (48 samples, from 00:00:01)',
    'Silent: desk Channel 3, desk Channel 4 (only LTC)',
  ]);
});

test('the markers that were missing most come first, and lost frames count against the input alone', async () => {
  const isLost = between(1, 2);
  const missingFor = (seconds) => (now) => (isLost(now) || between(0, seconds)(now) ? GAP : [1, 2, 3]);
  const markers = { Head: missingFor(0), Wrist: missingFor(0.01), Bow: missingFor(0.25), '*7': () => GAP };
  const folder = await makeTake(scratch(), [tsv('body.tsv', markers, from(0, 2)[0])], {
    ...listed(2, { body: [] }),
    faults: [fault('body')],
  });
  editTake(folder, ({ files }) => Object.assign(files[0], { lost: 100, gaps: [{ at: 100, length: 100 }] }));
  const findings = await checkTake(folder);
  expect([findings.damage, findings.markers]).toEqual([[], 3]);
  expect([...inputShares(findings), ...flawsIn(findings)]).toEqual([
    'body 50%',
    'Markers missing: Bow 25%, Wrist 1%',
  ]);
});

test('nothing is said of the contents of a damaged input', async () => {
  const folder = await intactTake();
  appendFileSync(join(folder, 'desk.wav'), 'x');
  const findings = await checkTake(folder);
  expect(findings).toMatchObject({ damage: [expect.stringContaining('desk.wav')], tracks: 0, markers: 1 });
  expect(inputShares(findings)).toEqual(['desk damaged', 'body 100%', 'emg 100%']);
});

needs('ffmpeg')('a camera without sound has no silent track', async () => {
  const folder = await makeTake(scratch(), [movie('front.mov', { runs: from(0, 0.4) })]);
  expect(await checkTake(folder)).toMatchObject({ tracks: 0, silent: [] });
});
