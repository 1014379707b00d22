import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ClockProbe } from '../../../dist/devices/lsl/clock-probe.js';
import { Feed } from '../../../dist/devices/lsl/connection.js';
import { openInlet } from '../../../dist/devices/lsl/inlet.js';
import { Outlet } from '../../../dist/devices/lsl/outlet.js';
import { findStreams } from '../../../dist/devices/lsl/resolver.js';
import { openLslSender } from '../../../dist/devices/lsl/sender.js';
import { systemTime } from '../../../dist/devices/time.js';
import { parseQuery, probeReply, queryReply } from '../../../dist/formats/lsl/messages.js';
import { packNumbers } from '../../../dist/formats/xdf/samples.js';
import { describeStream } from '../../../dist/formats/xdf/stream-info.js';
import { timecodeReadings } from '../../../dist/formats/xdf/timecode-stream.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { DEFAULT_RATE } from '../../../dist/timecode/rate.js';
import { command } from '../../support/cli.js';
import { alarmOf, startEngine } from '../../support/engine.js';
import { isolated } from '../../support/isolated.js';
import { scratch } from '../../support/scratch.js';

const channelsOf = (count) => Array.from({ length: count }, (_, at) => ({ label: `c${at}`, unit: '' }));

/** Closes it at the test's end, unless the test has. */
function closedOnce(closable) {
  const close = closable.close.bind(closable);
  let closing;
  closable.close = () => (closing ??= close());
  onTestFinished(closable.close);
  return closable;
}

async function offer(more = {}, time = systemTime) {
  const outlet = await Outlet.open(
    { name: 'S', type: 'Gaze', format: 'float32', rate: 0, channels: channelsOf(1), ...more },
    time,
  );
  return closedOnce(outlet);
}

/** Opens an inlet, and gathers all that it tells. */
async function listenTo(section) {
  const device = closedOnce(await openInlet({ stream: 'S', ...section }, systemTime));
  const heard = { device, blocks: [] };
  device.start({
    described: (info) => (heard.info = info),
    clock: ({ offset }) => (heard.offset = offset),
    answered() {},
    samples: (samples) => heard.blocks.push(samples),
    failed: (cause) => (heard.failure ??= cause),
  });
  return heard;
}

isolated(import.meta.url, (needs) => {
  const test = needs();

  test('nothing is asked of the network without --lsl, and an outlet only answers', async () => {
    const socket = createSocket({ type: 'udp4', reuseAddr: true });
    onTestFinished(() => socket.close());
    await once(socket.bind(16_571), 'listening');
    const heard = [];
    socket.on('message', (bytes) => heard.push(String(bytes)));
    await startEngine('[[lsl]]\nname = "eeg"\nstream = "sim"\n[[send]]\nurl = "lsl://lab"');
    await command(['devices']);
    await command(['init', join(scratch(), 'lab.toml')]);
    await findStreams({ fields: { name: 'last' }, seconds: 0.1 });
    await expect.poll(() => heard.length).toBeGreaterThan(0);
    expect(heard.filter((text) => !text.includes("name='last'"))).toEqual([]);
  });

  test('a name that fits two streams is refused, and source_id chooses one', async () => {
    await Promise.all([offer({ sourceId: 'a' }), offer({ sourceId: 'b', channels: channelsOf(2) })]);
    expect((await listenTo({})).failure).toMatch(/2 LSL streams are called "S".*source_id/);
    const chosen = await listenTo({ source_id: 'b', host: '127.0.0.1' });
    expect([chosen.info.channelCount, chosen.device.silenceSeconds]).toEqual([2, 10]);
    expect(Math.abs(chosen.offset)).toBeLessThan(0.005);
  });

  test('a namesake that ran beside a sender is not taken for it, and its restart under a new id is', async () => {
    const first = await offer({ sourceId: 'left' });
    const { device } = await listenTo({});
    let age = 60;
    const earlier = Object.create(systemTime, { now: { value: () => systemTime.now() - age } });
    const rival = await offer({ sourceId: 'right' }, earlier);
    age = 0;
    await first.close();
    await expect(device.reopen()).rejects.toThrow(/is another/);
    await rival.close();
    await offer({ sourceId: 'left-again' });
    await (await device.reopen()).close();
  });

  test('a connection that breaks is made to the same outlet, although a twin has come since', async () => {
    const outlet = await offer();
    const { device } = await listenTo({});
    await device.close();
    await expect
      .poll(() => (outlet.push({ stamps: Float64Array.of(1), values: new Uint8Array(4) }), outlet.hasInlets))
      .toBe(false);
    await offer();
    closedOnce(await device.reopen());
    expect(outlet.hasInlets).toBe(true);
  });

  test('a stream whose name ends in a space is found by that name', async () => {
    const socket = createSocket('udp4');
    onTestFinished(() => socket.close());
    await once(socket.bind(16_603, '127.0.0.1'), 'listening');
    const { xml } = describeStream(
      { name: 'S ', type: 'Gaze', format: 'float32', rate: 0, channels: channelsOf(1) },
      { uid: 'u', session_id: 'default', v4data_port: 1, v4service_port: 1 },
    );
    socket.on('message', (bytes) => {
      const { predicate, replyPort, token } = parseQuery(String(bytes));
      if (predicate.includes("name='S '")) socket.send(queryReply(token, xml), replyPort, '127.0.0.1');
    });
    const search = { fields: { name: 'S ' }, host: '127.0.0.1', seconds: 2, endsEarly: true };
    expect(await findStreams(search)).toHaveLength(1);
  });

  test('a reply that took its sender longer than its round trip does not set the clock', async () => {
    const socket = createSocket('udp4');
    onTestFinished(() => socket.close());
    await once(socket.bind(0, '127.0.0.1'), 'listening');
    let count = 0;
    socket.on('message', (bytes, { address, port }) => {
      const now = systemTime.now();
      socket.send(probeReply(String(bytes), now, now + (count++ === 2 ? 10 : 0)), port, address);
    });
    const probe = await ClockProbe.open({ host: '127.0.0.1', port: socket.address().port }, systemTime);
    expect(Math.abs(closedOnce(probe).offset)).toBeLessThan(1);
  });

  test('a stream past the limits is refused, and says which', async () => {
    await Promise.all([offer({ channels: channelsOf(2049) }), offer({ name: 'Fast', rate: 1e6 })]);
    expect((await listenTo({})).failure).toMatch(/2049 channels/);
    expect((await listenTo({ stream: 'Fast' })).failure).toMatch(/1000000 Hz/);
  });

  test('a feed whose header does not end is refused, and says so', async () => {
    const server = createServer((socket) =>
      socket
        .on('error', () => undefined)
        .resume()
        .write('x'.repeat(10_000)),
    );
    onTestFinished(() => void server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const found = { uid: 'u', address: '127.0.0.1', dataPort: server.address().port };
    const info = { format: 'float32', channelCount: 1, rate: 0 };
    await expect(Feed.open(found, info, systemTime)).rejects.toThrow(/header that does not end/);
  });

  test('a sender that floods is cut off', async () => {
    const outlet = await offer();
    const heard = await listenTo({});
    outlet.push({
      stamps: new Float64Array(200_000),
      values: packNumbers('float32', new Float32Array(200_000)),
    });
    await expect.poll(() => heard.failure).toMatch(/far more than its rate/);
  });

  test('a stream that is not there raises an alarm, stops nothing, and is taken when it comes', async () => {
    const lab = await startEngine('[[lsl]]\nname = "keys"\nstream = "S"');
    expect(alarmOf(await lab.until(({ alarms }) => alarms.length > 0), 'device').text).toMatch(
      /No LSL stream that fits "S"/,
    );
    await offer({ format: 'string' });
    expect((await lab.until(({ inputs }) => !inputs[0].trouble)).inputs[0]).toMatchObject({
      kind: 'lsl',
      stream: 'events',
    });
  });

  test('an outlet hangs up on a request that is none, and goes on serving', async () => {
    await offer();
    const [{ dataPort }] = await findStreams({ host: '127.0.0.1', seconds: 2, endsEarly: true });
    const socket = connect(dataPort, '127.0.0.1')
      .on('error', () => undefined)
      .resume();
    socket.write('x'.repeat(10_000));
    await new Promise((resolve) => socket.on('close', resolve));
    expect((await listenTo({})).failure).toBeUndefined();
  });

  test('the timecode outlet starts a run after a jump and after a loss, and motion follows its labels', async () => {
    let shift = 0;
    const timecodeAt = (time) =>
      shift === undefined ? undefined : { seconds: time + shift, speed: 1, rate: DEFAULT_RATE };
    const sender = await openLslSender('lab', { time: systemTime, timecodeAt });
    onTestFinished(() => sender.close());
    const heard = await listenTo({ stream: 'lab-timecode' });
    const runs = () => [
      ...new Set(heard.blocks.flatMap((block) => timecodeReadings(heard.info, block).map((one) => one?.run))),
    ];
    for (const [next, expected] of [
      [0, [1]],
      [60, [1, 2]],
      [undefined, [1, 2, undefined]],
      [60, [1, 2, undefined, 3]],
    ]) {
      shift = next;
      await expect.poll(runs).toEqual(expected);
    }
    for (const markers of [['A'], ['A', 'B']]) {
      const layout = { rate: 100, units: 'mm', markers, bodies: [], channels: [] };
      sender.frame({ layout, frame: emptyFrame(layout), time: 0 });
      const counts = async () =>
        (await findStreams({ fields: { name: 'lab-motion' }, seconds: 0.2 })).map(
          ({ info }) => info.channelCount,
        );
      await expect.poll(counts).toEqual([3 * markers.length]);
    }
  });
});
