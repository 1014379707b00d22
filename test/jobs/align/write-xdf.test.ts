import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { describeXdf } from '../../../dist/jobs/info/xdf-info.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { openTake } from '../../../dist/take/open-take.js';
import { libxdfRead } from '../../support/lsl-peers.js';
import { TEN, worst } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { events, from, makeTake, tsv, wav } from '../../support/takes.js';
import { needs } from '../../support/tools.js';
import { markers, signal, timecode, writeXdf } from '../../support/xdf-files.js';

/** The first channel of each stream says when it was taken. The common span is from 1 s to 11.96 s. */
async function written(options = {}) {
  const ramp = (seconds) => seconds - TEN;
  const sensor = { runs: from(0, 13), rate: 500, ppm: 300 };
  const streams = [
    tsv('body.tsv', { Head: (seconds) => [ramp(seconds), 2, 3] }, { start: TEN + 1, seconds: 12, ppm: -200 }),
    wav('emg/left.wav', [ramp], sensor),
    wav('emg/right.wav', [() => 7], sensor),
    events('keys', [[4000, 'Down <é>']], { runs: from(0, 13) }),
    events('idle', [], { runs: from(0, 13) }),
  ];
  const marks = [{ kind: 'mark', label: 'Bar 9', seconds: 2, timecode: null }];
  const take = await makeTake(scratch(), streams, { marks });
  const eeg = signal('eeg', { Cz: (t) => t, Pz: () => 0 }, { trueRate: 247 });
  const lab = writeXdf(join(scratch(), 'lab.xdf'), [eeg, timecode(), markers('cues', [[6, 'go']])], 12);
  const out = join(scratch(), 'out');
  expect((await align([take, lab], { out, xdf: true, ...options })).files).toContain('signals.xdf');
  return { out, path: join(out, 'signals.xdf') };
}

test('signals.xdf has a stream for each input, and reads back on its timecode', async () => {
  const { out, path } = await written();
  expect((await verifyTake(out)).damage).toEqual([]);
  const { streams, startTimecode, warnings } = await describeXdf(path);
  expect([startTimecode, warnings]).toEqual(['10:00:01:00', []]);
  expect(
    streams.map(({ name, type, rate, samples, channels }) => [name, type, rate, samples, ...channels]),
  ).toEqual([
    ['body', 'MoCap', 100, 1096, 'Head.x', 'Head.y', 'Head.z'],
    ['emg', 'Signal', 500, 5480, 'left', 'right'],
    ['eeg', 'EEG', 250, 2740, 'Cz', 'Pz'],
    ['operator', 'Markers', 0, 1, 'label'],
    ['keys', 'Markers', 0, 1, 'label'],
    ['cues', 'Markers', 0, 1, 'label'],
    ['siempre-timecode', 'Timecode', 0, 110, 'seconds', 'label', 'fps', 'drop_frame', 'run'],
  ]);
  const opened = await openTake(path);
  const errors = [];
  for await (const { seconds, values } of opened.read(opened.tracks[0]))
    errors.push(seconds - TEN - values[0]);
  expect([errors.length, worst(errors) < 1e-3]).toEqual([1096, true]);
});

needs('libxdf')('libxdf reads every sample and mark of signals.xdf at its time', async () => {
  const { streams, events: marks } = libxdfRead((await written({ rate: 200 })).path);
  for (const { stamps, values } of streams.slice(0, 3)) {
    expect(stamps).toHaveLength(2192);
    expect(worst(stamps.map((stamp, at) => stamp + 1 - values[at]))).toBeLessThan(1e-3);
  }
  expect(marks.map(({ stamp, label }) => [Number(stamp.toFixed(3)), label])).toEqual([
    [2, 'Bar 9'],
    [3, 'Down <é>'],
    [5, 'go'],
  ]);
});
