import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import osc from 'osc/src/osc.js';
import { expect, onTestFinished, test } from 'vitest';
import { readSensorMessage } from '../../../dist/devices/osc/sensor.js';
import { alarmOf, manifestOf, startEngine } from '../../support/engine.js';
import { rowsOf } from '../../support/motion-files.js';
import { wavOf } from '../../support/sound.js';
import { needs } from '../../support/tools.js';
import { freeUdpPort, udpSocket } from '../../support/udp.js';

const sensor = (name, port, more) =>
  `[[sensor]]\nname = "${name}"\nlisten = "127.0.0.1:${port}"\naddress = "/${name}"\n${more}\n`;
const message = (address, types, ...values) => ({
  address,
  args: values.map((value, at) => ({ type: types[at], value })),
});

test('two sensors on one port are recorded value for value; silence is an alarm and stays a gap', async () => {
  const [port, socket] = await Promise.all([freeUdpPort(), udpSocket()]);
  const engine = await startEngine(
    sensor('emg', port, 'channels = ["left", "right"]\nrate = 100\nsequence = 1') +
      sensor('pulse', port, 'channels = ["raw"]\nrate = 50'),
  );
  const send = (bytes) => socket.send(bytes, port, '127.0.0.1');
  await engine.send('record');
  // A message holds the 20 ms before it is sent, and all of the first one must lie inside the take.
  await engine.until(({ take }) => take.seconds > 0.2);
  let [index, isOn] = [0, true];
  const began = performance.now();
  const timer = setInterval(() => {
    for (; 20 * index < performance.now() - began; index++) {
      const emg = message('/emg', 'iffff', index, 2 * index, 0.5, 2 * index + 1, 0.5);
      const packets = [...(isOn ? [emg] : []), message('/pulse', 'i', 2 ** 24 + 1)];
      send(osc.writePacket({ timeTag: { raw: [0, 1] }, packets }, { metadata: true }));
    }
  }, 5);
  onTestFinished(() => clearInterval(timer));
  const { inputs } = await engine.until(({ inputs }) => inputs[0].lock === 'locked');
  expect(inputs[0]).toMatchObject({
    trouble: null,
    sensor: { channels: [{ name: 'left' }, { name: 'right', value: 0.5 }] },
  });
  isOn = false;
  for (const junk of ['junk', '/emg\0\0\0\0,f\0\0', '#bundle\0']) send(Buffer.from(junk));
  const silent = await engine.until((snapshot) => alarmOf(snapshot, 'silent'));
  expect(silent.inputs.map(({ trouble }) => trouble)).toEqual([expect.stringMatching(/^silent for/), null]);
  expect(alarmOf(silent, 'dropped').text).toMatch('3 malformed');
  isOn = true;
  await engine.until(
    ({ inputs }) =>
      inputs[0].trouble === null && inputs[0].sensor.channels[0].recent.slice(-3).every(Boolean),
  );
  const { folder } = await engine.send('stop');

  const { files, startSeconds } = manifestOf(folder);
  const { reader, samples } = wavOf(folder, 'emg/left.wav');
  const [gap] = files[0].gaps;
  expect(gap.length).toBeGreaterThan(140);
  expect([...samples]).toEqual(
    Array.from(samples, (_, at) => (at >= gap.at && at < gap.at + gap.length ? NaN : at)),
  );
  expect(files[0]).toMatchObject({
    path: 'emg/left.wav',
    kind: 'sensor',
    rate: 100,
    length: samples.length,
    clock: 'emg.clock.tsv',
  });
  expect(files[0].startSeconds).toBeCloseTo(startSeconds, 0);
  expect(reader).toMatchObject({
    sampleRate: 100,
    channelCount: 1,
    format: 'float32',
    metadata: { timeReference: Math.round(100 * files[0].startSeconds) },
  });
  expect(readFileSync(join(folder, 'emg.raw.tsv'), 'utf8')).toMatch(
    /^sample\tarrival\tsequence\tleft\tright\r\n0\t\d\.\d{6}\t0\t0\t0.5\r\n/,
  );
  expect(rowsOf(folder, 'emg.raw.tsv').length).toBe(samples.length - gap.length);
  // A float32 cannot hold this one.
  expect(rowsOf(folder, 'pulse.raw.tsv')[0][2]).toBe('16777217');
});

needs('oscsend')(
  'a wrong address and a wrong count of values are named, and liblo is understood',
  async () => {
    const port = await freeUdpPort();
    const engine = await startEngine(sensor('emg', port, 'channels = ["left", "right"]\nrate = 10'));
    const after = (words, condition) =>
      engine.until(
        (snapshot) => execFileSync('oscsend', ['127.0.0.1', String(port), ...words]) && condition(snapshot),
      );
    const wrong = await after(['/EMG', 'f', '1'], (snapshot) =>
      alarmOf(snapshot, 'silent')?.text.includes('"/EMG" comes there'),
    );
    expect(wrong.inputs[0].trouble).toBe('nothing heard');
    await after(['/emg', 'fff', '1', '2', '3'], (snapshot) =>
      alarmOf(snapshot, 'misfit')?.text.includes('3 values for 2 channels'),
    );
    const { inputs } = await after(
      ['/emg', 'hd', '-7', '0.25'],
      ({ inputs }) => inputs[0].sensor.channels[0].value !== null,
    );
    expect(inputs[0].sensor.channels.map(({ value }) => value)).toEqual([-7, 0.25]);
  },
);

test('a port that another program has is a start-up error', async () => {
  const { port } = (await udpSocket()).address();
  await expect(startEngine(sensor('emg', port, 'channels = ["a"]\nrate = 10'))).rejects.toThrow(
    /emg: Cannot listen.*another program/,
  );
});

test('a time can be the last argument or the time tag', () => {
  const read = (time, args) =>
    readSensorMessage({ address: '/a', args, timeTag: 12.5 }, { channelCount: 2, time }, 0);
  expect(read(-1, [1, 2, 900n])).toMatchObject({ values: [1, 2], stamp: 900 });
  expect(read('bundle', [1, '2'])).toMatchObject({ values: [1, 2], stamp: 12.5 });
  expect(read(4, [1, 2])).toMatch('no time');
});
