import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  eventPacket,
  floats,
  framePacket,
  ints,
  packet,
  points,
  scriptedQtm,
  simulator,
  smpte,
} from '../../standins/qtm.js';
import { command, commandJson } from '../../support/cli.js';
import { alarmOf, manifestOf, mocap, startEngine } from '../../support/engine.js';
import { motionFile, rowsOf } from '../../support/motion-files.js';

const AS_SOURCE = '[timecode]\nsource = "body"';
const pair = (x) => points([x, 1, 1], [2, 2, 2]);
const xsOf = (...path) => rowsOf(...path).map((cells) => Number(cells[3]));
const run = (from, count) => Array.from({ length: count }, (_, at) => from + at);

/** Starts a take before QTM sends, plays the script, and stops. */
async function takeOf(qtm, script, more = 'smpte = false') {
  const engine = await startEngine(mocap(qtm.url, more));
  await qtm.streams();
  await engine.send('record');
  await script(engine);
  qtm.send(packet(4));
  // The take must end after the last frame's own period, however late that frame was sent.
  const ended = (await engine.send('snapshot')).take.seconds + 0.02;
  await engine.until(
    ({ inputs, take }) => inputs[0].trouble === 'waiting for frames' && take.seconds > ended,
  );
  const { folder } = await engine.send('stop');
  return { folder, take: manifestOf(folder), snapshot: await engine.send('snapshot') };
}

test.each(['url', 'oscUrl'])(
  "the simulator's %s is recorded value for value, on its own timecode",
  async (key) => {
    const qtm = await simulator(motionFile(6000));
    const engine = await startEngine(mocap(qtm[key], AS_SOURCE));
    const folder = await engine.record({ duration: 1 });
    const [markers, bodies, analog] = ['body.tsv', 'body_6D.tsv', 'body_a.tsv'].map((name) =>
      rowsOf(folder, name),
    );
    const source = new Map(
      readFileSync(motionFile(6000), 'utf8')
        .split('\n')
        .map((line) => [line.split('\t')[0], line.split('\t')]),
    );
    const first = Number(markers[0][0]);
    const plain = (cells) => cells.map((cell, at) => (at === 2 ? cell : Number(cell)));
    expect(markers.map(plain)).toEqual(run(first, 100).map((number) => plain(source.get(String(number)))));
    expect(bodies.map((cells) => Number(cells[3]))).toEqual(run(first, 100));
    expect(analog.map((cells) => Number(cells[2]))).toEqual(run(0, 200).map((at) => first + at / 2));
    const { files, faults } = manifestOf(folder);
    expect(faults).toEqual([]);
    expect(files[0]).toMatchObject({ path: 'body.tsv', kind: 'motion', length: 100, lost: 0, fps: '25' });
    expect(files[0].startSeconds).toBeCloseTo(36_000 + (first - 1) / 100, 6);
    expect(await commandJson(['info', join(folder, 'body.tsv')])).toMatchObject({
      markers: ['Rod - 1', 'Tip'],
      startTimecode: files[0].startTimecode,
      warnings: [],
    });
    const { inputs } = await engine.send('snapshot');
    expect(inputs[0]).toMatchObject({
      lock: 'locked',
      trouble: null,
      format: expect.stringMatching(/^\d+\.\d Hz × 2/),
    });
  },
);

test('skipped frames become gap rows, and bad packets are counted and stop nothing', async () => {
  const qtm = await scriptedQtm();
  const bad = [packet(3, ints(1)), framePacket(1, packet(1, ints(4e9, 0))), packet(3, Buffer.alloc(5 << 20))];
  const stray = packet(2, ints(1, 0), floats(7, 8, 9), ints(42));
  const { folder, take, snapshot } = await takeOf(qtm, () =>
    qtm.play((at) =>
      at === 60
        ? undefined
        : at >= 20 && at < 23
          ? [bad[at - 20]]
          : [framePacket(at + 1, pair(at + 1), ...(at === 30 ? [stray] : []))],
    ),
  );
  expect(xsOf(folder, 'body.tsv').slice(0, 60)).toEqual(run(1, 60).map((x) => (x > 20 && x <= 23 ? 0 : x)));
  expect(take.files[0].gaps[0]).toEqual({ at: 20, length: 3 });
  expect(rowsOf(folder, 'body_unidentified.tsv')).toEqual([
    ['31', '0.30000', '42', '7.000', '8.000', '9.000'],
  ]);
  expect(alarmOf(snapshot, 'dropped').text).toMatch('3 malformed');
  expect(alarmOf(snapshot, 'skipped').text).toMatch('3 frames');
});

test.each([0, 15])(
  'frames that come in one burst from number %i until QTM stops are all kept',
  async (first) => {
    const qtm = await scriptedQtm();
    const frames = run(1, 30).map((number) => framePacket(number, pair(number)));
    const script = (at) =>
      at < first ? [frames[at]] : at < 29 ? [] : at === 29 ? frames.slice(first) : undefined;
    const { folder } = await takeOf(qtm, () => qtm.play(script));
    expect(xsOf(folder, 'body.tsv').slice(0, 30)).toEqual(run(1, 30));
  },
);

test('no frame is dropped for its number, and new labels at the same count start a new part', async () => {
  const qtm = await scriptedQtm();
  const numbers = [...run(500, 20), ...run(1, 10), 10, 10, ...run(90_000, 8), ...run(1, 20)];
  const { folder, take } = await takeOf(qtm, async (engine) => {
    await qtm.play((at) => (at === 40 ? undefined : [framePacket(numbers[at], pair(at + 1))]));
    await engine.until(({ stage }) => stage?.markers[0].position[0] === 40, { stage: {} });
    qtm.labels = ['C', 'D'];
    await qtm.play((at) => (at === 20 ? undefined : [framePacket(numbers[40 + at], pair(41 + at))]));
  });
  expect(xsOf(folder, 'body.tsv').filter(Boolean)).toEqual(run(1, 40));
  expect(xsOf(folder, 'body.2.tsv').filter(Boolean)).toEqual(run(41, 20));
  expect(readFileSync(join(folder, 'body.2.tsv'), 'utf8')).toContain('MARKER_NAMES\tC\tD');
  const [first, second] = take.files.filter(({ kind }) => kind === 'motion');
  expect(first.restarts.map(({ frame }) => frame)).toEqual([1, 10, 10, 90_000]);
  expect(second).toMatchObject({ path: 'body.2.tsv', clock: 'body.2.clock.tsv' });
  expect(second.startSeconds - first.startSeconds).toBeCloseTo(first.length / 100, 1);
  expect((await command(['verify', folder])).code).toBe(0);
});

test('an older QTM is counted down to, and its timecode without subframes stamps a take that began before it', async () => {
  const qtm = await scriptedQtm({ newest: 25, timecode: true });
  const frameAt = (at) => [framePacket(at + 1, pair(at + 1), smpte(9, 0, 0, (at + 2) >> 2))];
  const { folder, take } = await takeOf(
    qtm,
    () => qtm.play((at) => (at < 60 ? frameAt(at) : undefined)),
    AS_SOURCE,
  );
  expect(qtm.commands.slice(0, 4)).toEqual(['Version 1.28', 'Version 1.27', 'Version 1.26', 'Version 1.25']);
  expect(take.files[0].startSeconds).toBeCloseTo(9 * 3600 + 0.02, 6);
  expect(
    rowsOf(folder, 'body.tsv')
      .slice(0, 3)
      .map((cells) => cells.slice(2, 4)),
  ).toEqual([
    ['09:00:00.00:02', '1.000'],
    ['09:00:00.00:03', '2.000'],
    ['09:00:00.01:00', '3.000'],
  ]);
});

test('analog samples that come in uneven blocks keep their places, and a lost block is a gap', async () => {
  const analog =
    '<Analog><Device><Device_ID>3</Device_ID><Frequency>200</Frequency><Channel><Label>fz</Label></Channel></Device></Analog>';
  const qtm = await scriptedQtm({ analog });
  const block = (at) => packet(3, ints(1, 3, 1, 10, 7000 + 2 * at - 8), floats(...run(2 * at - 8, 10)));
  const { folder } = await takeOf(qtm, () =>
    qtm.play((at) =>
      at === 30
        ? undefined
        : at === 14
          ? []
          : [framePacket(at + 1, pair(1), ...(at % 5 === 4 ? [block(at)] : []))],
    ),
  );
  const samples = rowsOf(folder, 'body_a.tsv').map((cells) => Number(cells[2]));
  expect(samples.slice(0, 60)).toEqual(run(0, 60).map((at) => (at >= 20 && at < 30 ? NaN : at)));
  expect(samples.length).toBe(2 * rowsOf(folder, 'body.tsv').length);
});

test('a lost connection is an alarm and a gap that keeps its place, and the client comes back by itself', async () => {
  const qtm = await scriptedQtm();
  const { folder, take } = await takeOf(qtm, async () => {
    let until = Infinity;
    await qtm.play((at) => {
      const isBack = qtm.commands.filter((text) => text.startsWith('StreamFrames')).length === 2;
      if (at === 50) qtm.socket.end();
      if (isBack) until = Math.min(until, at + 30);
      return at >= until ? undefined : at < 50 || isBack ? [framePacket(at + 1, pair(at + 1))] : [];
    });
  });
  const xs = xsOf(folder, 'body.tsv');
  expect(xs.filter(Boolean).length).toBe(80);
  expect(xs.every((x, at) => x === 0 || x === at + 1)).toBe(true);
  expect(take.faults.map(({ kind }) => kind)).toContain('device');
});

test('it says when QTM waits, has timecode off, sends none, or has another', async () => {
  const qtm = await scriptedQtm();
  const engine = await startEngine(mocap(qtm.url));
  await qtm.streams();
  qtm.send(packet(4));
  expect(await engine.send('snapshot')).toMatchObject({
    inputs: [{ trouble: 'waiting for frames', lock: 'searching' }],
    alarms: [],
  });
  let [extra, events] = [[], []];
  const playing = qtm.play(
    (at) => extra && [...events.splice(0), framePacket(at + 1, pair(1), ...extra.map((make) => make(at)))],
  );
  expect(alarmOf(await engine.until((snapshot) => alarmOf(snapshot, 'smpte-off')), 'smpte-off').text).toMatch(
    'timecode off',
  );
  await engine.until(({ inputs }) => inputs[0].lock === 'locked' && inputs[0].trouble === null);
  qtm.timecode = true;
  events = [eventPacket(11)];
  await engine.until(({ inputs }) => inputs[0].trouble === 'no SMPTE');
  const hours = (new Date().getHours() + 12) % 24;
  extra = [(at) => smpte(hours, 1, Math.floor(at / 100) % 60, (at % 100) >> 2, at % 4)];
  await engine.until(({ inputs }) => inputs[0].trouble === 'other timecode');
  extra = undefined;
  await playing;
});

test.each([
  ['refuses every version', { newest: 0 }],
  ['is big-endian', { greeting: Buffer.from('\0\0\0\x0b\0\0\0\x01QT\0') }],
])('a port that %s is named as the base port', async (_, settings) => {
  const engine = await startEngine(mocap((await scriptedQtm(settings)).url));
  const snapshot = await engine.until((snapshot) => alarmOf(snapshot, 'device'));
  expect(snapshot.inputs[0].trouble).toBe('not connected');
  expect(alarmOf(snapshot, 'device').text).toMatch(/as on its base port.*plus 1/);
});
