import { expect, test } from 'vitest';
import { CommandChannel } from '../../../dist/devices/qtm/command-channel.js';
import { ReceiveBuffer } from '../../../dist/devices/qtm/receive-buffer.js';
import { textPacket } from '../../standins/qtm.js';
import { EVENTS, simulateQtm } from '../../standins/running-qtm.js';
import { alarmOf } from '../../support/engine.js';
import { expectRates, readTake, takeFrom } from '../../support/qtm-takes.js';

const reorder = ({ qtm }) => (qtm.labels = ['B', 'A', 'C']);
const LEAD = 'capture = "lead"\npassword = "secret"';
const FOLLOW = 'capture = "follow"';

test.each([
  ['in the middle of a take', 5, false],
  ['just before the end', 2.5, false],
  ['just before QTM stops', 2.5, true],
])(
  'labels that are reordered %s without an event leave no wrong column outside a doubt',
  async (_, seconds, stops) => {
    const during = async ({ time, qtm }) => {
      await time.pass(0.3);
      reorder({ qtm });
      await time.pass(0.1);
      if (stops) qtm.stop();
    };
    const { parts, faults } = await takeFrom({}, { seconds, during });
    const [{ rows, doubtful }, ...later] = parts;
    const wrong = rows.flatMap(([, marker], at) => (marker === 2 ? at : []));
    expect(doubtful).toHaveLength(1);
    expect(doubtful[0].at).toBeLessThanOrEqual(wrong[0]);
    expect(doubtful[0].at + doubtful[0].length).toBeGreaterThan(wrong.at(-1));
    expect(doubtful[0].length).toBeLessThan(110);
    expect(faults).toContain('labels');
    expect(later.map((part) => part.doubtful)).toEqual(seconds === 5 ? [undefined] : []);
  },
);

test('over OSC, reordered labels keep their columns', async () => {
  const { parts, faults } = await takeFrom({ osc: true }, { seconds: 4, during: reorder });
  expect(new Set(parts.flatMap(({ rows }) => rows.map(([, marker]) => marker)))).toEqual(new Set([1]));
  expect(faults).toEqual([]);
});

test('an error out of turn is logged, also while a command waits, and costs no frame', async () => {
  const { parts, faults, client, send, until, qtm } = await takeFrom(
    { keys: 'password = "secret"' },
    {
      seconds: 5,
      during({ qtm }) {
        qtm.tellAll(textPacket(0, 'Camera 3 is hot'));
        qtm.interjection = textPacket(0, 'No secret measurement');
      },
    },
  );
  expectRates(parts, [100], 11);
  expect([parts[0].held, faults]).toEqual([500, []]);
  expect(qtm.commands.filter((command) => command.startsWith('StreamFrames'))).toHaveLength(1);
  const { log } = await send('snapshot', { logAfter: 0 });
  expect(log.map(({ text }) => text)).toContain('QTM says "Camera 3 is hot".');
  expect(client.diagnosis.messages.join()).toMatch(/event: Connected.*Camera 3 is hot.*No … measurement/);
  expect(JSON.stringify([log, client.diagnosis])).not.toContain('secret');
  qtm.dropClients();
  const snapshot = await until((snapshot) => alarmOf(snapshot, 'device'));
  expect(alarmOf(snapshot, 'device').text).toMatch('Its last error was "No … measurement".');
});

test('an error in unknown words is the answer if no other comes, and a lost answer shifts no other', async () => {
  const channel = new CommandChannel();
  const [refused, lost, answered] = ['General', '3D', '6D'].map((section) =>
    channel.ask(`GetParameters ${section}`, 16),
  );
  channel.answer({ kind: 'error', text: 'Busy' });
  channel.answer({ kind: 'xml', text: '<Root><The_6D/></Root>' });
  for (let beat = 0; beat <= 16; beat++) channel.beat();
  await expect(lost).rejects.toThrow('does not answer');
  expect([(await refused).text, (await answered).kind]).toEqual(['Busy', 'xml']);
});

test('labels that are reordered just before the connection is lost are in doubt too', async () => {
  const during = async ({ time, qtm }) => {
    await time.pass(0.3);
    reorder({ qtm });
    await time.pass(0.1);
    qtm.dropClients();
  };
  const [{ rows, doubtful }] = (await takeFrom({}, { seconds: 5, during })).parts;
  const wrong = rows.flatMap(([, marker], at) => (marker === 2 ? at : []));
  expect(doubtful[0].at).toBeLessThanOrEqual(wrong[0]);
  expect(doubtful[0].at + doubtful[0].length).toBeGreaterThan(wrong.at(-1));
});

test.each([{ newest: 28 }, { newest: 9 }, { osc: true }])(
  'a capture that runs at the connection is followed through reconnections to its hidden end, with %o',
  async (settings) => {
    const { qtm, until, time, send } = await simulateQtm({
      ...settings,
      timecode: false,
      keys: FOLLOW,
      state: EVENTS.started,
    });
    const { take } = await until(({ state }) => state === 'recording');
    qtm.dropClients();
    await time.pass(3);
    expect(await send('snapshot')).toMatchObject({ state: 'recording', take: { name: take.name } });
    qtm.dropClients();
    qtm.stop();
    qtm.start(EVENTS.connected);
    const { lastTake } = await until(({ state }) => state === 'idle');
    expect(lastTake.name).toBe(take.name);
  },
);

test.each([{}, { rate: 300, sentRate: 120, newest: 25 }])(
  'a followed capture that brings the timecode is no fault, whether it runs already or begins later, with %o',
  async (settings) => {
    const { qtm, until, time } = await simulateQtm({ ...settings, keys: FOLLOW, state: EVENTS.started });
    for (const name of ['first', 'second']) {
      if (name === 'second') qtm.start(EVENTS.started);
      await time.pass(4);
      qtm.stop();
      const { lastTake } = await until(
        ({ state, lastTake }) => state === 'idle' && lastTake?.state === 'complete',
      );
      const { parts, faults } = readTake(lastTake.folder);
      expect(faults).toEqual([]);
      expect(parts[0].held / parts[0].rate).toBeGreaterThan(3.9);
      expect(parts[0].worst).toBeLessThan(11);
      await time.pass(5);
    }
  },
);

test("over OSC a capture's end is found although its datagram is lost", async () => {
  const { qtm, until } = await simulateQtm({
    osc: true,
    timecode: false,
    keys: FOLLOW,
    state: EVENTS.started,
  });
  await until(({ take }) => take?.seconds > 1);
  qtm.state = EVENTS.stopped;
  expect((await until(({ state }) => state === 'idle')).lastTake.seconds).toBeLessThan(3);
});

test.each([
  [3, false],
  [40, true],
])(
  'a QTM that processes for %i s is saved afterwards, and later takes have motion',
  async (processing, alarms) => {
    const { qtm, record, time, send } = await simulateQtm({ timecode: false, keys: LEAD, processing });
    await record({ take: 'first', duration: 1 });
    await time.pass(13);
    expect(qtm.master).toBeUndefined();
    expect(alarmOf(await send('snapshot'), 'capture')?.text.includes('Failed to save') ?? false).toBe(alarms);
    await time.poll(() => qtm.run && !qtm.master);
    expect(qtm.saved).toEqual(['first']);
    expect(readTake(await record({ take: 'second', duration: 1 })).parts[0].held).toBeGreaterThan(95);
  },
);

test('a receive buffer that holds less than a second of OSC is a caution', () => {
  const cautionsAt = (limit) => {
    let size;
    const buffer = new ReceiveBuffer({
      setRecvBufferSize: (wanted) => (size = 2 * Math.min(wanted, limit)),
      getRecvBufferSize: () => size,
    });
    for (let frame = 0; frame <= 500; frame++) buffer.count(10_000, frame / 500);
    return buffer.cautions;
  };
  expect(cautionsAt(212_992)).toMatchObject([{ remedy: expect.stringMatching('net.core.rmem_max') }]);
  expect(cautionsAt(Infinity)).toEqual([]);
});
