import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { align } from '../../dist/jobs/align/align.js';
import { analyze } from '../../dist/jobs/analyze/analyze.js';
import { convert } from '../../dist/jobs/convert/convert.js';
import { int, text } from '../formats/c3d/fixture.js';
import { gait, POSITIONS } from '../formats/c3d/gait.js';
import { command } from '../support/cli.js';
import { motionContents } from '../support/motion-files.js';

function expectChannels(path) {
  const { layout, frames } = motionContents(path);
  const at = layout.channels.findIndex(({ name }) => name === 'Ann:LKneeAngles_X');
  expect(layout.markers).toEqual(POSITIONS);
  expect(layout.channels[at]).toEqual({ name: 'Ann:LKneeAngles_X', unit: 'deg', rate: 100 });
  expect(frames[20].analog.slice(at, at + 3).flat()).toEqual([-90, 45, 10]);
}

test('analyze measures the positions alone', async () => {
  const [at, without] = [gait(), gait({ points: 4 })];
  const { performers } = await analyze(at('gait.c3d'), { out: at('m.tsv') });
  await analyze(without('gait.c3d'), { out: without('m.tsv') });
  expect(performers).toMatchObject([{ name: 'Ann', markers: POSITIONS }]);
  expect(readFileSync(at('m.tsv'), 'utf8')).toBe(readFileSync(without('m.tsv'), 'utf8'));
});

test.each(['x.tsv', 'x.csv'])('%s has angles as channels, in their own unit', async (name) => {
  const at = gait();
  const { warnings } = await convert(at('gait.c3d'), at(name), { units: 'm' });
  expect(warnings).toEqual([expect.stringContaining('2 markers became three channels each')]);
  expectChannels(at(name));
});

test('align writes them as channels, and does not scale them with positions in metres', async () => {
  const timecode = { 'TIMECODE:STANDARD': text('PAL'), 'TIMECODE:TIMECODES': int([10, 0, 0, 0]) };
  const at = gait({ parameters: { 'POINT:UNITS': text('m'), ...timecode } });
  await align([at('gait.c3d')], { out: at('out') });
  expectChannels(at('out/gait.tsv'));
});

test('info and frames tell them from positions', async () => {
  const path = gait()('gait.c3d');
  expect((await command(['info', path])).stdout).toMatch(/Not positions.*Ann:LKneeAngles/);
  expect((await command(['frames', path, '--index', 0])).stdout).toMatch(/Ann:LKneeAngles.* 10\.000 +deg/);
});
