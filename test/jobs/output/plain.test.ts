import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { gait } from '../../formats/c3d/gait.js';
import { command, commandJson } from '../../support/cli.js';
import { capture, motionContents } from '../../support/motion-files.js';
import { TEN } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { makeTake, tsv } from '../../support/takes.js';
import { CELLS, header, text } from '../../support/tsv-text.js';

const linesOf = (path) => readFileSync(path, 'utf8').split('\r\n').slice(0, -1);
const stampOf = (path) => linesOf(path).find((line) => line.startsWith('TIME_STAMP'));

/** Below a fixed count of lines, each heading has a number under it in every row. */
function expectPlain(path, headerLines) {
  const [headings, ...rows] = linesOf(path)
    .slice(headerLines - 1)
    .map((line) => line.split('\t'));
  expect(headings[0]).toMatch(/^(Frame|SAMPLE)$/);
  expect(new Set(rows.map(({ length }) => length))).toEqual(new Set([headings.length]));
  expect(rows.flat().filter((cell) => !/^(-?\d+(\.\d+)?|NaN)$/.test(cell))).toEqual([]);
  expect(stampOf(path)).toMatch(/^TIME_STAMP\t\d{4}-\d\d-\d\d, \d\d:\d\d:\d\d\.\d{3}\t\d+\.\d+$/);
}

test('convert --plain writes only numbers, and gaps and timecode come back', async () => {
  const at = capture();
  const { losses } = await commandJson(['convert', at('take.tsv'), at('x.tsv'), '--plain']);
  expectPlain(at('x.tsv'), 11);
  expectPlain(at('x_6D.tsv'), 11);
  expectPlain(at('x_a.tsv'), 15);
  expect(losses).toEqual(['Plain TSV has no place for the 1 event.']);
  expect(motionContents(at('x.tsv'))).toEqual(motionContents(at('take.tsv')));
  expect((await command(['convert', at('take.tsv'), at('x.tsv'), '--plain', '--gaps', 'empty'])).code).toBe(
    2,
  );
});

test("the TIME_STAMP is the input's own, or else the time of its file", async () => {
  const at = gait();
  writeFileSync(at('old.tsv'), text(header({ TIME_STAMP: '2012-12-21, 10:20:30' }), CELLS));
  const changed = new Date(2020, 1, 3, 4, 5, 6);
  utimesSync(at('gait.c3d'), changed, changed);
  await commandJson(['convert', at('old.tsv'), at('a.tsv'), '--plain']);
  await commandJson(['convert', at('gait.c3d'), at('b.tsv'), '--plain']);
  expect(stampOf(at('a.tsv'))).toBe('TIME_STAMP\t2012-12-21, 10:20:30.000\t0.00000000');
  expect(stampOf(at('b.tsv'))).toBe('TIME_STAMP\t2020-02-03, 04:05:06.000\t0.00000000');
});

test('align --plain holds what align does, and passes verify', async () => {
  const hand = (seconds) => (seconds > TEN + 0.4 && seconds < TEN + 0.6 ? [NaN, NaN, NaN] : [4, 5, 6]);
  const created = new Date(2024, 4, 6, 7, 8, 9, 10).toISOString();
  const take = await makeTake(scratch(), [tsv('body.tsv', { Hand: hand }, { start: TEN, seconds: 1 })], {
    created,
  });
  const [plain, usual] = [join(scratch(), 'out'), join(scratch(), 'out')];
  await commandJson(['align', take, '--out', plain, '--plain']);
  await commandJson(['align', take, '--out', usual]);
  expectPlain(join(plain, 'body.tsv'), 11);
  const read = motionContents(join(plain, 'body.tsv'));
  expect(read).toEqual(motionContents(join(usual, 'body.tsv')));
  expect(read.frames[50]).toMatchObject({ timecode: '10:00:00:12', markers: [null] });
  expect(stampOf(join(usual, 'body.tsv'))).toBe('TIME_STAMP\t2024-05-06, 07:08:09.010\t0.00000000');
  expect(await verifyTake(plain)).toMatchObject({ ok: true, warnings: [] });
});
