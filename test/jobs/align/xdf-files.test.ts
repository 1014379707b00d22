import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { align } from '../../../dist/jobs/align/align.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { readManifest } from '../../../dist/take/manifest.js';
import { heard, readTracks, record, TEN, worst } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { clock, markers, signal, timecode, writeXdf } from '../../support/xdf-files.js';

/** Each sample says when it was taken. */
const eeg = (options = {}) => signal('My EEG', { Cz: (t) => t }, options);
const CUES = markers('cues', [
  [3.21, 'go'],
  [9.5, 'stop'],
]);
const xdf = (streams, seconds, options) => writeXdf(join(scratch(), 'lab.xdf'), streams, seconds, options);

async function aligned(paths, options = {}) {
  const out = join(scratch(), 'out');
  const done = await align([paths].flat(), { out, ...options });
  const start = done.startSeconds - TEN;
  const { tracks, sampleRate } = readTracks(join(out, 'My_EEG', 'Cz.wav'));
  const timed = Array.from(tracks[0], (value, at) => ({ t: start + at / sampleRate, value }));
  const errors = timed.flatMap(({ t, value }) => (Number.isNaN(value) ? [] : 1000 * (value - t)));
  const rows = readFileSync(join(out, 'marks.tsv'), 'utf8').trim().split('\n').slice(1);
  return {
    ...done,
    out,
    errors,
    errorMs: worst(errors),
    empty: timed.filter(({ value }) => Number.isNaN(value)).map(({ t }) => t),
    marks: rows
      .map((row) => row.split('\t'))
      .map(([seconds, , , source, label]) => [start + Number(seconds), source, label]),
  };
}

const cuesWithin = (digits) => [
  [expect.closeTo(3.21, digits), 'cues', 'go'],
  [expect.closeTo(9.5, digits), 'cues', 'stop'],
];

describe('an XDF file with our timecode stream', () => {
  test.each([200, 252.5, 700])('lands on timecode where 250 Hz are truly %s', async (trueRate) => {
    const late = (n) => 0.002 * ((n * 0.618) % 1) ** 4;
    const done = await aligned(xdf([CUES, timecode(), eeg({ trueRate, late, from: 0.3 })], 20));
    expect(done.errorMs).toBeLessThan(0.3);
    expect(done).toMatchObject({ startTimecode: '10:00:00:08', empty: [], marks: cuesWithin(4) });
    expect(done.inputs.map(({ path, timedBy }) => [path, timedBy])).toEqual([
      ['My_EEG/Cz.wav', 'lsl'],
      ['cues.events.jsonl', 'lsl'],
    ]);
    expect((await verifyTake(done.out)).damage).toEqual([]);
  });

  test('keeps short losses as gaps in their places, and follows a sender that restarts', async () => {
    const sender = (t) => (t < 12 ? clock(70, -90)(t) : clock(-9, 30)(t));
    const lost = [
      [4, 4.004],
      [7, 7.1],
      [11, 12],
    ];
    const { errorMs, empty, out } = await aligned(xdf([timecode(), eeg({ lost, sender })], 20));
    expect(errorMs).toBeLessThan(0.1);
    const emptyIn = ([from, to]) => empty.filter((t) => t > from - 0.005 && t < to + 0.001).length;
    expect([...lost.map(emptyIn), empty.length]).toEqual([1, 25, 250, 276]);
    const { files } = JSON.parse(readFileSync(join(out, 'take.json'), 'utf8'));
    expect(files[0].gaps.map(({ length }) => length)).toEqual([1, 25, 250]);
  });

  test.each([
    ['whose times the old one also had', (t) => (t < 30 ? 100 + t : 60 + t), [5, 50]],
    ['twice with the same times', (t) => (t < 20 ? 50 + t : t < 40 ? t - 10 : t - 30), [5, 45, 55]],
    ['long after one was dated back', (t) => (t < 50 ? 100 + t : t - 40), [12, 9, 20, 55]],
  ])('keeps markers in place when their sender gets a new clock %s', async (_, sender, times) => {
    const cues = markers('cues', [], sender);
    const sentAt = (at) => Math.max(...times.slice(0, at + 1));
    cues.between = (start) =>
      times.flatMap((t, at) => (sentAt(at) === start ? markers('', [[t, 'go']], sender).between(0, 60) : []));
    const { marks } = await aligned(xdf([timecode(), eeg({ rate: 20 }), cues], 60));
    expect(marks.map(([t]) => t)).toEqual(times.map((t) => expect.closeTo(t, 3)));
  });

  test.each([
    [254, undefined],
    [246, undefined],
    [250, 50],
    [250, 1000],
  ])('keeps each code of a trigger channel that truly has %s Hz, with --rate %s', async (trueRate, rate) => {
    const codeAt = (n) => (n % 23 === 11 ? 1 + ((n * 37) % 255) : 0);
    const values = { Cz: (t) => t, Status: (_, n) => codeAt(n), wide: () => 2 ** 24 + 1 };
    const path = xdf([timecode(), signal('My EEG', values, { trueRate, format: 'double64' })], 10);
    const { out, errorMs, warnings, duration, startSeconds } = await aligned(path, { rate });
    const { tracks, sampleRate } = readTracks(join(out, 'My_EEG', 'Status.wav'));
    const start = startSeconds - TEN;
    const onsets = [...tracks[0]].flatMap((code, at, all) =>
      code !== 0 && code !== all[at - 1] ? { code, t: start + at / sampleRate } : [],
    );
    const sent = Array.from({ length: (start + duration - 0.02) * trueRate }, (_, n) => n).filter(codeAt);
    expect(onsets.slice(0, sent.length).map(({ code }) => code)).toEqual(sent.map(codeAt));
    expect(worst(sent.map((n, at) => onsets[at].t - n / trueRate))).toBeLessThan(
      1.01 / Math.min(250, sampleRate),
    );
    expect(errorMs).toBeLessThan(0.3);
    expect(warnings).toEqual([expect.stringMatching(/"wide" has codes of over 24 bits/)]);
  });

  test('keeps codes, and blends the rest, however often its folder is aligned again', async () => {
    const values = { Cz: (t) => t, Status: (_, n) => (n % 50 === 30 ? 1 + n : 0), Pz: (t) => -t };
    const codesIn = ({ out }) =>
      [...readTracks(join(out, 'My_EEG', 'Status.wav')).tracks[0]].filter(
        (code, at, all) => code !== 0 && code !== all[at - 1],
      );
    let done = await aligned(xdf([timecode(), signal('My EEG', values, {})], 20));
    const codes = codesIn(done);
    expect(codes.slice(0, 3)).toEqual([31, 81, 131]);
    for (const rate of [333, 100]) {
      done = await aligned(done.out, { rate });
      expect(codesIn(done)).toEqual(codes);
      expect(done.errorMs).toBeLessThan(0.3);
      const marked = readManifest(done.out).files.filter((file) => file.codes);
      expect(marked.map(({ path }) => path)).toEqual(['My_EEG/Status.wav']);
    }
  });

  test('gives channels of one name a SIEMPRE WAV each when its folder is aligned again', async () => {
    const stream = signal('My EEG', { Cz: (t) => t, a: () => 1, b: () => 2, c: () => 3 }, {});
    for (const [at, label] of ['aux', 'aux', 'AUX'].entries())
      stream.description.channels[at + 1].label = label;
    const first = await aligned(xdf([timecode(), stream], 6));
    const folder = join((await aligned(first.out, { wav: true })).out, 'siempre-wav', 'My_EEG');
    const names = readdirSync(folder).filter((name) => /^aux/i.test(name));
    expect(names.map((name) => readTracks(join(folder, name)).tracks[0][100]).sort()).toEqual([1, 2, 3]);
    expect(new Set(names.map((name) => name.toLowerCase())).size).toBe(3);
  });

  test('writes a stream that is far slower than it says at its true rate, or leaves it out', async () => {
    const absurd = signal('absurd', { level: () => 1 }, { rate: 1e9, trueRate: 100 });
    const streams = [timecode(), eeg({ rate: 20_000, trueRate: 100 }), absurd];
    const { errorMs, warnings } = await aligned(xdf(streams, 10));
    expect(errorMs).toBeLessThan(0.1);
    expect(warnings).toEqual([
      expect.stringMatching(/"absurd" is left out/),
      expect.stringMatching(/says 20000 Hz .* written at 100\./),
    ]);
  });

  test('takes bursts that were dated back at their true rate for no losses', async () => {
    const late = (n) => 0.01 * Math.abs(Math.cos(7.7 * Math.floor(n / 20))) ** 3;
    const { errorMs, empty } = await aligned(xdf([timecode(), eeg({ late, trueRate: 251 })], 20));
    expect([errorMs < 1, empty]).toEqual([true, []]);
  });

  test('reads on after damage, and to the end of a file that was cut off', async () => {
    const path = xdf([timecode(), eeg()], 20, { closed: false });
    const { size } = statSync(path);
    writeFileSync(path, readFileSync(path).fill(0xff, size >> 1, (size >> 1) + 3000));
    truncateSync(path, size - 700);
    const { errorMs, warnings, duration, empty } = await aligned(path);
    expect(errorMs).toBeLessThan(0.1);
    expect(duration).toBeGreaterThan(19.6);
    expect(empty.length).toBeGreaterThan(100);
    expect(warnings).toEqual([
      expect.stringMatching(/damaged in 1 place/),
      expect.stringMatching(/not closed/),
    ]);
  });

  test('bridges lost timecode, and doubts what lies long after its end', async () => {
    const readingAt = (t) => (t < 5 ? [t, 1] : t > 12 && t < 20 ? [t, 2] : undefined);
    const { errorMs, warnings } = await aligned(xdf([timecode(readingAt), eeg()], 40));
    expect(errorMs).toBeLessThan(0.1);
    expect(warnings).toEqual([
      expect.stringMatching(/may be at a wrong time from 10:00:29:2\d to 10:00:[34]/),
    ]);
  });

  test('keeps to the side of a jump that the other inputs are on, and warns of a second timecode', async () => {
    const other = timecode((t) => (t < 5 ? [t + 60, 1] : undefined), 'other');
    const path = xdf([timecode((t) => (t < 12 ? [t - 3600, 1] : [t, 2])), other, eeg()], 20);
    const desk = record(join(scratch(), 'desk.wav'), ['ltc'], {
      start: TEN + 13,
      seconds: 3,
      sampleRate: 16000,
    });
    const { errorMs, warnings, startTimecode } = await aligned([path, desk]);
    expect([errorMs < 0.1, startTimecode]).toEqual([true, '10:00:13:00']);
    expect(warnings.join()).toMatch(/"other-timecode" has other timecode.*Its timecode jumps/);
  });
});

describe('an XDF file with an audio stream', () => {
  const RATE = 16_000;
  const microphone = (values, more = {}) =>
    signal('mic', values, {
      rate: RATE,
      trueRate: RATE * 1.0002,
      type: 'Audio',
      sender: clock(3, 0),
      ...more,
    });

  test('is placed by the LTC in it', async () => {
    const ltc = heard('ltc', { start: TEN, seconds: 13, ppm: 200, sampleRate: RATE });
    const mic = microphone(
      { room: () => 0, ltc: (_, n) => 32_000 * ltc[n] },
      { format: 'int16', lost: [[6, 6.3]] },
    );
    const done = await aligned(xdf([eeg(), CUES, mic], 12));
    expect(done.errorMs).toBeLessThan(0.2);
    expect(done.marks).toEqual(cuesWithin(3));
    expect(done.inputs[0]).toMatchObject({
      path: 'mic.wav',
      timedBy: 'ltc',
      driftPpm: expect.closeTo(200, -1),
    });
    const [, written] = readTracks(join(done.out, 'mic.wav')).tracks;
    expect([
      worst(written.slice(0, RATE)) / worst(ltc),
      worst(written.slice(6.1 * RATE, 6.2 * RATE)),
    ]).toEqual([expect.closeTo(1, 0), 0]);
  });

  /** Each tenth of a second has a plucked note of its own. */
  const music = (t) => {
    const [note, age] = [Math.floor(10 * t), t - Math.floor(10 * t) / 10];
    const chance = (salt) => Math.abs((Math.sin(note * 12.9898 + salt) * 43758.5453) % 1);
    const since = age - 0.04 * chance(1);
    const partial = (salt) => Math.sin(2 * Math.PI * (200 + 2500 * chance(salt)) * since);
    return since < 0 ? 0 : 0.2 * chance(2) * Math.exp(-70 * since) * (partial(3) + partial(4) + partial(5));
  };

  test('is placed by its sound, and its other streams move with it even when that is left out', async () => {
    const path = xdf([eeg({ from: 1 }), CUES, microphone({ room: music }, { from: 1 })], 14);
    const sounds = [(seconds) => music(seconds - TEN), 'ltc'];
    const desk = record(join(scratch(), 'desk.wav'), sounds, { start: TEN, seconds: 15, sampleRate: RATE });
    const done = await aligned([path, desk], { without: ['mic'] });
    expect(done.errorMs).toBeLessThan(0.3);
    expect(done.marks).toEqual(cuesWithin(3));
    expect(done.inputs.slice(1)).toMatchObject([
      { path: 'My_EEG/Cz.wav', timedBy: 'sound', matchedTo: desk },
      { path: 'cues.events.jsonl', timedBy: 'sound' },
    ]);
  });
});

describe('an XDF file with neither', () => {
  const desk = () =>
    record(join(scratch(), 'desk.wav'), ['ltc'], { start: TEN, seconds: 4, sampleRate: 16000 });

  test('is placed by hand at its first sample, and otherwise refused', async () => {
    const path = xdf([markers('none', []), eeg({ from: 1 })], 5);
    await expect(aligned([path, desk()])).rejects.toThrow(/lab.xdf has no timecode stream, and no sound/);
    const { errorMs, warnings } = await aligned([path, desk()], { starts: { [path]: '10:00:01:00' } });
    expect(errorMs).toBeLessThan(0.6);
    expect(warnings[0]).toMatch(/"none" is empty/);
    await expect(aligned([path, desk()], { bySound: [path] })).rejects.toThrow(/no audio stream/);
  });

  test('keeps the other markers where one has a wild stamp', async () => {
    const wild = markers(
      'cues',
      [
        [1, 'go'],
        [2.25, 'lost'],
      ],
      (t) => (t === 2.25 ? 1e200 : t),
    );
    const { marks, warnings } = await aligned(xdf([eeg(), wild], 4));
    expect(marks.map(([, , label]) => label)).toEqual(['go']);
    expect(warnings[0]).toMatch(/"cues" has stamps that lie hours away/);
    await expect(aligned(xdf([wild], 4))).rejects.toThrow(/"cues" is left out, as its stamps span/);
  });

  test('starts at 00:00:00:00 when it is alone, and says so where stamps go back', async () => {
    const slow = signal('../slow', { level: () => 1 }, { rate: 1 });
    const back = signal('../slow', { level: () => 1 }, { late: (n) => (n > 1500 ? -3 : 0) });
    const { startTimecode, files, warnings } = await aligned(xdf([eeg(), slow, back], 12));
    expect([startTimecode, ...files]).toEqual([
      '00:00:00:00',
      'My_EEG/Cz.wav',
      'slow/level.wav',
      'slow-2/level.wav',
    ]);
    expect(warnings.join()).toMatch(
      /stamps that go back by 3 s.*starts at 00:00:00:00.*may be at a wrong time/,
    );
  });
});
