import { cpSync, readFileSync, truncateSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PROTOCOLS } from '../../../../dist/devices/protocols.js';
import { packNumbers, packTexts } from '../../../../dist/formats/xdf/samples.js';
import { describeStream } from '../../../../dist/formats/xdf/stream-info.js';
import { align, openTake, verifyTake } from '../../../../dist/index.js';
import { recoverSaying } from '../../../../dist/take/recover.js';
import { contentsOf, repairXdf } from '../../../../dist/take/xdf/repair.js';
import { simulatedPlatform } from '../../../standins/platform.js';
import { randomOf } from '../../../simulator/random.js';
import { alarmOf, manifestOf, simulateEngine } from '../../../support/engine.js';
import { libxdfRead } from '../../../support/lsl-peers.js';
import { scratch } from '../../../support/scratch.js';
import { load } from '../../player/looking.js';
import { needs } from '../../../support/tools.js';

const LEAD = 777;
const TWINS =
  '[[lsl]]\nname = "eeg"\nstream = "sim"\n[[lsl]]\nname = "cues"\nstream = "sim"\ntype = "Markers"\n';

/** Runs an engine whose one sender is the test. `send(taken, stamps)` gives samples whose value is their true time. */
async function scripted({ rate = 100, format = 'double64', labels = ['time'], more = '' } = {}) {
  const platform = simulatedPlatform();
  const { time } = platform;
  const lsl = PROTOCOLS.find(({ section }) => section === 'lsl');
  const { open } = lsl;
  const sender = { rate, listener: undefined, isAnswering: true };
  const start = (listener) => {
    const channels = labels.map((label) => ({ label, unit: 's' }));
    (sender.listener = listener).described(
      describeStream({ name: 'S', type: 'T', rate: sender.rate, format, channels }),
    );
    listener.clock({ time: time.now() + LEAD, offset: -LEAD });
    listener.answered();
  };
  lsl.open = async () => ({
    stream: 'stamped',
    layout: null,
    description: 'it',
    simulated: true,
    start,
    close() {},
  });
  onTestFinished(() => void (lsl.open = open));
  const lab = await simulateEngine(`[[lsl]]\nname = "in"\nstream = "S"\n${more}`, { platform });
  time.every(0.25, () => sender.isAnswering && sender.listener.answered());
  const send = (taken, stamps = taken) =>
    sender.listener.samples({
      stamps: Float64Array.from(stamps, (stamp) => stamp + LEAD),
      values:
        format === 'string'
          ? packTexts(taken.map(String))
          : packNumbers(
              format,
              taken.flatMap((one) => labels.map(() => one)),
            ),
    });
  /** Samples at `trueRate` in bursts. `stampsOf(taken, first)` gives a burst's stamps, or nothing to lose it. */
  const run = (trueRate, burst, stampsOf = (taken) => taken) => {
    const started = time.now();
    let first = 0;
    return time.every(burst / trueRate, () => {
      const taken = Array.from({ length: burst }, (_, at) => started + (first + at + 1) / trueRate);
      const stamps = stampsOf(taken, (first += burst) - burst);
      if (stamps) send(taken, stamps);
    });
  };
  const errorsIn = async (folder) => {
    const take = await openTake(folder);
    const errors = [];
    for await (const { seconds, values } of take.read(take.tracks[0]))
      errors.push(seconds - lab.engine.clock.at(values[0]).seconds);
    return errors;
  };
  return { ...lab, sender, push: send, run, errorsIn };
}

const worstOf = (errors) => Math.max(...errors.map(Math.abs));
const entryOf = (folder) => manifestOf(folder).files[0];
const random = randomOf(1);
const late = (most) => most * random.next() ** 2;

test.each([
  [
    'bursts that are stamped once, 18% slow',
    200,
    163,
    36,
    (taken) => {
      const pushed = taken.at(-1) + late(0.004);
      return taken.map((_, at) => pushed - (35 - at) / 200);
    },
  ],
  [
    'bursts whose samples are pushed one by one',
    500,
    505,
    40,
    (taken) => {
      const pushed = taken.at(-1) + late(0.004);
      return taken.map((_, at) => pushed + 1e-6 * at);
    },
  ],
  ['stamps that are computed', 1000, 1000, 32, (taken) => taken],
  ['a sample every two seconds', 0.5, 0.5004, 1, (taken) => taken],
])('%s are placed within 1.5 ms, and without a gap', async (_, rate, trueRate, burst, stampsOf) => {
  const lab = await scripted({ rate });
  lab.run(trueRate, burst, stampsOf);
  await lab.time.pass(3);
  const folder = await lab.record({ duration: 20 });
  const errors = await lab.errorsIn(folder);
  expect(Math.abs(errors.length - 20 * trueRate)).toBeLessThan(3);
  expect(worstOf(errors)).toBeLessThan(0.0015);
  expect(manifestOf(folder).faults).toEqual([]);
  expect(await verifyTake(folder)).toMatchObject({ ok: true, warnings: [] });
});

test.each([
  ['an eye tracker that drops single frames', 60, 1, 0.0002, (first) => first % 37 === 0, 1],
  ['an amplifier that loses a burst', 500, 10, 0, (first) => first % 1500 === 0, 10],
])('%s has each as a gap in its place', async (_, rate, burst, jitter, isLost, length) => {
  const lab = await scripted({ rate });
  let lost = [];
  lab.run(rate * 1.0001, burst, (taken, first) =>
    isLost(first) ? void lost.push(taken[0]) : taken.map((one) => one + late(jitter)),
  );
  await lab.time.pass(3.5);
  const folder = await lab.record({ duration: 10 });
  const { gaps, startSeconds } = entryOf(folder);
  lost = lost
    .map((time) => (lab.engine.clock.at(time).seconds - startSeconds) * rate)
    .filter((at) => at > 0 && at < 10 * rate - 1);
  expect(gaps.map((gap) => gap.length)).toEqual(lost.map(() => length));
  expect(worstOf(gaps.map(({ at }, index) => at - lost[index]))).toBeLessThan(0.6);
  expect(worstOf(await lab.errorsIn(folder))).toBeLessThan(0.001);
  const out = join(scratch(), 'out');
  await align([folder], { out });
  const aligned = await openTake(out);
  let empty = 0;
  for await (const { values } of aligned.read(aligned.tracks[0])) empty += Number.isNaN(values[0]);
  expect(Math.abs(empty - lost.length * length)).toBeLessThan(2);
});

test('stamps on another clock than the sender’s are kept, placed by their arrival, doubted and alarmed', async () => {
  const lab = await scripted();
  lab.run(100, 5, (taken) => taken.map((one) => one + 1.7e9));
  const folder = await lab.record({ duration: 4 });
  expect(worstOf(await lab.errorsIn(folder))).toBeLessThan(0.01);
  expect(contentsOf(join(folder, 'in.xdf')).first).toBeGreaterThan(1.7e9);
  expect(entryOf(folder).doubtful).toEqual([{ at: 0, length: entryOf(folder).length }]);
  expect(alarmOf(await lab.send('snapshot'), 'stamps').text).toMatch(/ahead of its sender's clock/);
});

test.each([
  [1.002, 'behind'],
  [0.998, 'ahead of'],
])('stamps that are computed from a rate that is %s times too high are doubted', async (times, side) => {
  const lab = await scripted();
  const started = lab.time.now();
  lab.run(100 / times, 10, (taken) => taken.map((one) => started + (one - started) / times));
  await lab.time.pass(65);
  expect(alarmOf(await lab.send('snapshot'), 'stamps').text).toContain(side);
  expect(entryOf(await lab.record({ duration: 1 })).doubtful).toEqual([{ at: 0, length: 100 }]);
});

test.each([
  ['one stamp lies far ahead', (sample) => (sample === 503 ? 1e6 : 0)],
  ['stamps go wrong and right again within bursts', (sample) => (sample > 503 && sample < 707 ? 500 : 0)],
  ['stamps fall far back within a burst', (sample) => (sample > 503 && sample < 707 ? -500 : 0)],
])('no sample is lost or moved where %s', async (_, errorOf) => {
  const lab = await scripted();
  lab.run(100, 10, (taken, first) => taken.map((one, at) => one + errorOf(first + at)));
  await lab.time.pass(3);
  const folder = await lab.record({ duration: 15 });
  const errors = await lab.errorsIn(folder);
  expect(Math.abs(errors.length - 1500)).toBeLessThan(2);
  expect(worstOf(errors)).toBeLessThan(0.002);
  expect(entryOf(folder)).toMatchObject({ lost: 0, doubtful: [expect.anything()] });
});

test.each([
  ['for a while', (sample) => (sample >= 500 && sample < 600 ? 500 : 0)],
  ['always', () => 1.7e9],
])('a signal whose stamps are wrong %s keeps what is held up past its take’s end', async (_, errorOf) => {
  const lab = await scripted();
  const held = [];
  lab.run(100, 10, (taken, first) => {
    held.push([taken, taken.map((one) => one + errorOf(first))]);
    if (first < 450 || first > 1100) for (const burst of held.splice(0)) lab.push(...burst);
  });
  await lab.time.pass(3);
  const errors = await lab.errorsIn(await lab.record({ duration: 5 }));
  expect(Math.abs(errors.length - 500)).toBeLessThan(2);
  expect(worstOf(errors)).toBeLessThan(0.01);
});

test('a signal that resumes with wrong stamps after a loss moves to its arrival', async () => {
  const lab = await scripted();
  lab.run(100, 10, (taken, first) =>
    first < 400 ? taken : first < 900 ? undefined : taken.map((one) => one + 500),
  );
  await lab.time.pass(14);
  expect(worstOf(await lab.errorsIn(await lab.record({ duration: 2 })))).toBeLessThan(0.01);
});

test('a marker with a wrong stamp is kept although it comes with a right one', async () => {
  const lab = await scripted({ rate: 0, format: 'string' });
  lab.time.after(5, () =>
    lab.push(
      [1, 2, 3],
      [-500, 0, 500].map((error) => lab.time.now() + error),
    ),
  );
  await lab.time.pass(3);
  expect(entryOf(await lab.record({ duration: 4 })).samples).toBe(3);
});

test('markers are doubted where their sender’s clock stepped before that was measured', async () => {
  const lab = await scripted({ rate: 0, format: 'string' });
  const { time, sender } = lab;
  const measure = (lead) => sender.listener.clock({ time: time.now() + lead, offset: -lead });
  time.after(8, () => measure(LEAD));
  time.after(9, () => lab.push([time.now()], [time.now() - 3]));
  time.after(10, () => measure(LEAD - 3));
  await time.pass(3);
  const folder = await lab.record({ duration: 9 });
  const [{ at, length }] = entryOf(folder).doubtful;
  expect([at, at + length]).toEqual([expect.closeTo(2000, -3), expect.closeTo(7000, -3)]);
  expect(manifestOf(folder).faults).toMatchObject([{ kind: 'doubtful' }]);
});

test('a take whose stamps count microseconds is recovered at its true length', async () => {
  const lab = await scripted();
  lab.run(100, 10, (taken) => taken.map((one) => 1e6 * one));
  await lab.time.pass(3);
  const { folder } = await lab.send('record');
  await lab.time.pass(4);
  const copy = join(scratch(), 'in.xdf');
  cpSync(join(folder, 'in.xdf'), copy);
  expect(Math.abs(repairXdf(copy, { kind: 'sensor', rate: 100 }).length - 400)).toBeLessThan(50);
});

test.each([
  [0, 0.1],
  [0, 3],
  [4, 3],
])(
  'stamps that stand still from %s s on are kept in a take from %s s, and doubted in one span',
  async (from, start) => {
    const lab = await scripted();
    const stuck = lab.time.now() + from;
    lab.run(100, 10, (taken) => taken.map((time) => Math.min(time, stuck)));
    await lab.time.pass(start);
    const entry = entryOf(await lab.record({ duration: 6 }));
    expect(entry).toMatchObject({ length: 600, doubtful: [{ at: 0, length: 600 }] });
    expect(entry.samples).toBeGreaterThanOrEqual(600);
  },
);

test('a doubt that reaches back over earlier ones is listed as one span', async () => {
  const lab = await scripted();
  lab.run(100, 10);
  await lab.time.pass(3);
  const { clock } = lab.engine.inputs[0];
  const at = Math.round(clock.latest) + 50;
  lab.time.after(1, () => [0, 20, 40].forEach((later) => clock.doubts.add(at + later, 5)));
  lab.time.after(2, () => clock.doubts.add(at - 10, 60));
  const { doubtful } = entryOf(await lab.record({ duration: 3 }));
  expect(doubtful.map(({ length }) => length)).toEqual([60]);
});

test('a snapshot leaves out the channels where it is asked to', async () => {
  const lab = await scripted();
  const [whole] = (await lab.send('snapshot')).inputs;
  const { sensor, ...rest } = whole;
  expect(sensor.channels).toHaveLength(1);
  expect((await lab.send('snapshot', { sensors: false })).inputs).toEqual([rest]);
});

test('silence raises an alarm on a signal', async () => {
  const signal = await scripted();
  const stop = signal.run(100, 5);
  await signal.time.pass(2);
  stop();
  expect((await signal.until((now) => alarmOf(now, 'silent'))).inputs[0].trouble).toMatch(/silent for/);
});

test('a signal that falls silent just after its take’s end has all of the take', async () => {
  const lab = await scripted();
  const stop = lab.run(100, 5);
  await lab.time.pass(3);
  lab.time.after(3.2, stop);
  const folder = await lab.record({ duration: 3 });
  expect(entryOf(folder)).toMatchObject({ length: 300, lost: 0 });
});

test.each([
  ['falls silent after a second', 10, 1, 100],
  ['comes in bursts of two seconds', 200, 20, 1000],
])(
  'a signal that is first heard in a take, and %s, has its first samples',
  async (_, burst, lasts, count) => {
    const lab = await scripted();
    const { time } = lab;
    time.after(1, () => {
      const until = time.now() + lasts;
      lab.run(100, burst, (taken) => (taken.at(-1) < until + 0.005 ? taken : undefined));
    });
    const folder = await lab.record({ duration: 11 });
    const errors = await lab.errorsIn(folder);
    expect(Math.abs(errors.length - count)).toBeLessThan(count / 20);
    expect(worstOf(errors)).toBeLessThan(0.0015);
    expect(manifestOf(folder).inputs[0].missing[0].duration).toBeLessThan(1.2);
  },
);

test('a slow signal keeps its last samples while its take waits for its anchors', async () => {
  const lab = await scripted({ rate: 0.2 });
  const sent = [];
  lab.run(0.2, 1, (taken) => (sent.push(...taken), taken));
  await lab.time.pass(6);
  await lab.send('record', { duration: 9.5 });
  const end = lab.time.now() + 9.5;
  const { folder } = (await lab.until(({ lastTake }) => lastTake?.state === 'complete')).lastTake;
  const { count, first, last } = contentsOf(join(folder, 'in.xdf'));
  expect(first - LEAD).toBeCloseTo(sent[0], 6);
  expect(last - LEAD).toBeGreaterThan(end);
  expect(count).toBe(1 + Math.round((last - first) / 5));
});

test.each([
  [120, 60],
  [120, 120],
  [101, 101],
  [82.3, 82],
])(
  'a first burst at %s Hz of %s samples, dated back at 100 Hz, lies at its true time',
  async (rate, burst) => {
    const lab = await scripted();
    const datedBack = (taken) => taken.map((_, at) => taken.at(-1) - (burst - 1 - at) / 100);
    lab.time.after(2, () => lab.run(rate, burst, datedBack));
    const folder = await lab.record({ duration: 12 });
    const errors = await lab.errorsIn(folder);
    const [{ duration }] = manifestOf(folder).inputs[0].missing;
    expect(worstOf(errors)).toBeLessThan(0.0015);
    expect(duration + entryOf(folder).lost / 100).toBeCloseTo(12 - errors.length / rate, 1);
    expect(await verifyTake(folder)).toMatchObject({ ok: true });
  },
);

test.each([
  [2, 0.4],
  [1, 0],
  [1, -0.3],
  [0.3, -0.6],
])('computed stamps that step in a take of %s s, %s s into it, move no sample', async (duration, into) => {
  const lab = await scripted();
  const { time } = lab;
  const stepsAt = time.now() + 4 + into;
  lab.run(100, 5, (taken) => {
    if (taken[0] < stepsAt) return taken;
    const earlier = taken.map((one) => one - 0.0947);
    if (earlier[0] > stepsAt + 0.2) lab.push(earlier);
  });
  await time.pass(4);
  expect(worstOf(await lab.errorsIn(await lab.record({ duration })))).toBeLessThan(0.0015);
});

test.each([
  [0.8, 2.3, 0.0071, 6],
  [1.3, 3.3, 0.0071, 6],
  [0.8, 2.2, 0.0033, 6],
  [-0.9, 0.45, 0.0033, 1.5],
])(
  'computed stamps that lose samples at %s s and at %s s have a gap for each, and move no sample',
  async (first, second, lastShift, duration) => {
    const lab = await scripted();
    const start = lab.time.now() + 4;
    const losses = [first, second];
    lab.run(100, 5, (taken) => {
      const into = taken[0] - start;
      if (losses.some((at) => into >= at && into < at + 0.15)) return;
      const shift = into < first ? 0 : into < second ? 0.0033 : lastShift;
      lab.push(taken.map((one) => one - shift));
    });
    await lab.time.pass(4);
    const folder = await lab.record({ duration });
    expect(worstOf(await lab.errorsIn(folder))).toBeLessThan(0.0015);
    // A gap is counted in whole periods.
    expect(entryOf(folder).gaps.map(({ at, length }) => [at / 100, length / 100])).toEqual(
      losses.filter((at) => at > 0).map((at) => [expect.closeTo(at, 1), expect.closeTo(0.15, 1.5)]),
    );
  },
);

test.each([0, 0.003, 0.004, 0.008])(
  'a signal that begins %s s after a count in mid-take is read from its first sample',
  async (phase) => {
    const lab = await scripted();
    await lab.time.pass(1);
    const firstTaken = lab.time.now() + 1 + phase + 0.01;
    lab.time.after(1 + phase, () => lab.run(100, 1, ([taken], at) => [taken + (at < 30 ? 0.003 : 0)]));
    const take = await openTake(await lab.record({ duration: 5 }));
    const { value: first } = await take.read(take.tracks[0])[Symbol.asyncIterator]().next();
    expect(first.values[0]).toBeCloseTo(firstTaken, 3);
  },
);

test('a backlog with one stamp keeps its place when the network holds up its second half', async () => {
  const lab = await scripted();
  const start = lab.time.now() + 4;
  const backlog = [];
  const held = [];
  lab.run(100, 10, (taken) => {
    const into = taken[0] - start;
    if (into < 1 || into >= 7) return taken;
    (into < 4 ? backlog : held).push(taken);
  });
  const pushed = start + 4.1;
  const sendBacklog = (count) => {
    for (const taken of backlog.splice(0, count))
      lab.push(
        taken,
        taken.map(() => pushed),
      );
  };
  lab.time.after(8.1, () => sendBacklog(15));
  lab.time.after(11.099, () => (sendBacklog(Infinity), held.forEach((taken) => lab.push(taken))));
  await lab.time.pass(4);
  const folder = await lab.record({ duration: 9 });
  expect(worstOf(await lab.errorsIn(folder))).toBeLessThan(0.0015);
  expect([entryOf(folder).gaps, entryOf(folder).doubtful]).toEqual([[], undefined]);
});

test('a moment of a signal after a long loss is placed by its true rate', async () => {
  const lab = await scripted({ rate: 50 });
  lab.run(55, 1, (taken, first) => (first > 110 && first < 312 ? undefined : taken));
  await lab.time.pass(3);
  const errors = await lab.errorsIn(await lab.record({ duration: 2.9 }));
  expect(errors.length).toBeGreaterThan(5);
  expect(worstOf(errors)).toBeLessThan(0.001);
});

test('markers that are held up at the take’s end are waited for, and a silence is no fault', async () => {
  const lab = await scripted({ rate: 0, format: 'string', more: 'offset = 20' });
  await lab.until(({ ready }) => ready);
  await lab.send('record');
  await lab.time.pass(40);
  const taken = lab.time.now();
  lab.sender.isAnswering = false;
  lab.time.after(8, () => (lab.sender.isAnswering = true));
  lab.time.after(8.7, () => lab.push([taken]));
  await lab.time.pass(0.5);
  const { folder } = await lab.send('stop');
  const take = await openTake(folder);
  const errors = [];
  for await (const { seconds } of take.read(take.tracks[0]))
    errors.push(seconds - lab.engine.clock.at(taken).seconds);
  expect(errors).toEqual([expect.closeTo(-0.02, 4)]);
  expect(manifestOf(folder).faults).toEqual([]);
  lab.push([taken]);
  expect(alarmOf(await lab.send('snapshot'), 'late').text).toMatch(/after its take had closed/);
});

test('a sender that comes back with another rate is refused during a take, and taken after it', async () => {
  const lab = await scripted();
  const stop = lab.run(100, 5);
  await lab.until(({ ready }) => ready);
  await lab.send('record');
  await lab.time.pass(3);
  stop();
  lab.sender.rate = 50;
  lab.sender.listener.failed('It has gone.');
  await lab.until((now) => /now sends something else/.test(alarmOf(now, 'device')?.text));
  expect(await verifyTake((await lab.send('stop')).folder)).toMatchObject({ ok: true });
  await lab.until(({ inputs }) => inputs[0].format.startsWith('50.0 Hz'));
  lab.run(50, 5);
  expect(entryOf(await lab.record({ duration: 3 }))).toMatchObject({ rate: 50, lost: 0 });
});

test('channels get files of their own whatever their labels', async () => {
  const lab = await scripted({ labels: ['../x', 'A', 'a', ''] });
  lab.run(100, 5);
  const folder = await lab.record({ duration: 2 });
  const out = join(scratch(), 'out');
  const paths = ['in/_._x.wav', 'in/A.wav', 'in/a-2.wav', 'in/ch4.wav'];
  expect((await align([folder], { out })).files).toEqual(paths);
  expect((await align([folder], { out, force: true, csv: true })).files).toEqual([...paths, 'signals.csv']);
  expect(await verifyTake(out)).toMatchObject({ ok: true });
});

test('an irregular stream of numbers has every sample in marks.tsv', async () => {
  const lab = await scripted({ rate: 0, format: 'int32', labels: ['x', 'y'] });
  lab.run(1000, 50);
  const out = join(scratch(), 'out');
  const { duration } = await align([await lab.record({ duration: 6 })], { out });
  const rows = readFileSync(join(out, 'marks.tsv'), 'utf8').trim().split('\n').slice(1);
  expect(Math.abs(rows.length - 1000 * duration)).toBeLessThan(2);
  expect(rows[0]).toMatch(/\tin\t"\d+, \d+"$/);
});

test('verify finds a loss that take.json does not list', async () => {
  const lab = await scripted();
  lab.run(100, 5, (taken, first) => (first > 200 && first < 300 ? undefined : taken));
  const folder = await lab.record({ duration: 5 });
  const take = manifestOf(folder);
  Object.assign(take.files[0], { gaps: [], lost: 0 });
  writeFileSync(join(folder, 'take.json'), JSON.stringify(take));
  expect((await verifyTake(folder)).damage.join()).toMatch(/no samples for 950 ms/);
});

needs('libxdf')(
  'a take of the twins is valid XDF while it runs, and is recovered from half a chunk',
  async () => {
    const lab = await simulateEngine(TWINS);
    await lab.until(({ ready }) => ready);
    const { folder } = await lab.send('record');
    await lab.time.pass(7);
    const cut = join(scratch(), 'cut');
    cpSync(folder, cut, { recursive: true });
    expect(libxdfRead(join(cut, 'eeg.xdf')).streams[0].values.length).toBeGreaterThan(6.5 * 250);
    expect(libxdfRead(join(cut, 'cues.xdf')).events.length).toBeGreaterThan(2);
    writeFileSync(
      join(cut, 'take.json'),
      JSON.stringify({ ...manifestOf(cut), recorder: { host: 'elsewhere', pid: 1 } }),
    );
    truncateSync(join(cut, 'eeg.xdf'), statSync(join(cut, 'eeg.xdf')).size - 100);
    const { take } = await lab.time.until(
      recoverSaying(cut, manifestOf(cut), 'It was cut off.', { ...simulatedPlatform(), time: lab.time }),
    );
    expect(take.files[0].length).toBeGreaterThan(6 * 250);
    expect(contentsOf(join(cut, 'eeg.xdf'))).toMatchObject({
      damage: [],
      hasFooter: true,
      count: take.files[0].samples,
    });
    expect(await verifyTake(cut)).toMatchObject({ ok: true });
  },
);

test('a take of the twins plays with its channels and its markers', async () => {
  const lab = await simulateEngine(TWINS);
  const folder = await lab.record({ duration: 9 });
  const { status, send, until } = await load(folder);
  expect(status.events.length).toBeGreaterThan(3);
  send({ position: 8 });
  const { sensors } = await until({ channels: 8 }, (view) => view.sensors.channels[3].trouble === null);
  const take = await openTake(folder);
  let recorded;
  for await (const { counter, values } of take.read(take.tracks[0]))
    if (Math.round(counter) === 8 * 250) recorded = values[3];
  expect(sensors.channels[3]).toMatchObject({ name: 'eeg Cz', value: expect.closeTo(recorded, 3) });
  expect(sensors.channels[3].recent).not.toContain(null);
  expect((await load(join(folder, 'eeg.xdf'))).status.duration).toBeCloseTo(9, 1);
});
