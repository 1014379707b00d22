import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command, commandJson } from '../support/cli.js';
import { TEN } from '../support/recordings.js';
import { scratch } from '../support/scratch.js';
import { markers, signal, timecode, writeXdf } from '../support/xdf-files.js';

function lab() {
  const streams = [
    markers('cues\x1b[2J', [[3, 'go']]),
    signal('eeg', { Cz: (t) => t }, { trueRate: 200, lost: [[4, 4.5]] }),
    signal('belt', { breath: (t) => t }, { rate: 50, from: 2 }),
    signal('idle', { none: () => 0 }, { from: 99 }),
    timecode((t) => [t + 0.01, 1]),
  ];
  return writeXdf(join(scratch(), 'lab.xdf'), streams, 10);
}

test("info lists the streams of an XDF file in the file's order", async () => {
  const path = lab();
  expect(await commandJson(['info', path])).toMatchObject({
    kind: 'streams',
    startTimecode: '10:00:00:00',
    streams: [
      { type: 'Markers', samples: 1, rate: 0, measuredRate: null, from: expect.closeTo(3, 2) },
      {
        name: 'eeg',
        channelCount: 1,
        samples: 1900,
        rate: 250,
        measuredRate: expect.closeTo(199.97, 2),
        gaps: 1,
      },
      { name: 'belt', samples: 400 },
      { name: 'idle', samples: 0, from: null },
      { name: 'siempre-timecode' },
    ],
  });
  const { stdout } = await command(['info', path]);
  expect(stdout).toMatch(/at 250 Hz, measured 199.97\n.*1 gap of 0.5 s/);
  expect(stdout).not.toContain('\x1b');
});

test('convert writes each signal at its own rate, with gaps where it has no samples', async () => {
  const [path, out] = [lab(), join(scratch(), 'out.csv')];
  const rowsOf = (file) =>
    readFileSync(file, 'utf8')
      .trim()
      .split('\r\n')
      .map((row) => row.split(','));
  const { files } = await commandJson(['convert', path, out]);
  const [belt, eeg] = files.map(rowsOf);
  expect([belt[0].at(-1), eeg[0].at(-1)]).toEqual(['belt.breath (microvolts)', 'eeg.Cz (microvolts)']);
  const valueAt = (rows, index) => (rows[index + 1].at(-1) === '' ? null : Number(rows[index + 1].at(-1)));
  expect([50, 400].map((index) => valueAt(belt, index))).toEqual([null, expect.closeTo(7.9988, 3)]);
  expect([250, 1050, 2000].map((index) => valueAt(eeg, index))).toEqual([
    expect.closeTo(1, 3),
    null,
    expect.closeTo(7.9988, 3),
  ]);

  const c3d = join(scratch(), 'out.c3d');
  await commandJson(['convert', path, c3d, '--stream', 'belt', '--stream', 'cues_2J']);
  expect(await commandJson(['info', c3d])).toMatchObject({
    channels: ['breath'],
    startTimecode: '10:00:02:00',
    events: [{ label: 'go', seconds: expect.closeTo(1, 2) }],
  });
  expect((await command(['convert', path, out, '--stream', 'gaze'])).stderr).toMatch(
    /no stream "gaze".*\n?.*eeg, belt/,
  );
});

test('align prints one row for all channels of a stream', async () => {
  const streams = [timecode(), signal('eeg', { Cz: (t) => t, Pz: (t) => -t }, {})];
  const path = writeXdf(join(scratch(), 'lab.xdf'), streams, 4);
  const { stdout } = await command(['align', path, '--out', join(scratch(), 'out')]);
  expect(stdout).toMatch(/^Output.*\neeg\/ \(2 channels\) .*\nWrote 2 files/);
});

test('convert takes midnight for no jump', async () => {
  const clock = timecode((t) => [((t + 86_397) % 86_400) - TEN, 1]);
  const path = writeXdf(join(scratch(), 'lab.xdf'), [clock, signal('eeg', { Cz: (t) => t }, {})], 6);
  const { stderr } = await command(['convert', path, join(scratch(), 'out.csv')]);
  expect(stderr).toBe('');
});
