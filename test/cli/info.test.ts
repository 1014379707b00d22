import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { command, commandJson, siempre } from '../support/cli.js';
import { capture } from '../support/motion-files.js';

test('info describes the named file alone, whatever its ending', async () => {
  const at = capture();
  renameSync(at('take.tsv'), at('take.c3d'));
  expect(await commandJson(['info', at('take.c3d'), '--fps', '25'])).toEqual({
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
  const { stdout } = await command(['info', at('take.c3d')]);
  expect(stdout).toMatch(
    /^Timecode +10:00:00:23 at 25 fps\n.*\nMarkers \(2\) +Scroll 1, Tête\nGaps +1 of 6/m,
  );
});

test('info takes a folder for a take', async () => {
  const { code, stderr } = await siempre(['info', capture()('.')]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('is not a take, and holds none')]);
});
