import { once } from 'node:events';
import { Api } from 'qualisys-rt';
import { expect, onTestFinished, test } from 'vitest';
import { runCommand } from '../../../../dist/devices/qtm/sim/commands.js';
import { Studio } from '../../../../dist/devices/qtm/sim/studio.js';
import { simulator, textPacket } from '../../../standins/qtm.js';
import { siempre } from '../../../support/cli.js';
import { motionFile } from '../../../support/motion-files.js';
import { needs } from '../../../support/tools.js';
import { oscdump, udpSocket } from '../../../support/udp.js';

async function qualisysClient(port) {
  const api = new Api();
  await api.connect(port, '127.0.0.1');
  onTestFinished(() => api.client.on('error', () => undefined).destroy());
  return api;
}

test("Qualisys's own client reads the simulator's parameters and frames", async () => {
  const api = await qualisysClient((await simulator(motionFile())).port);
  expect(await api.qtmVersion()).toMatchObject({ major: '0' });
  expect(await api.getState()).toMatchObject({ id: 8 });
  const parameters = await api.getParameters('All');
  expect(JSON.stringify(parameters)).toMatch(
    /"frequency":100.*"name":"rod - 1".*"name":"tip".*"name":"bow".*"label":"up"/i,
  );
  const frames = [];
  api.on('frame', (frame) => frames.push(frame));
  await api.streamFrames({ components: ['3D', '6D', 'Analog'], frequency: 'AllFrames' });
  await expect.poll(() => frames.length).toBeGreaterThan(5);
  for (const { frame, components } of frames.slice(0, 5)) {
    const hidden = frame % 2 === 0;
    expect(components['3d'].markers).toEqual([
      { x: frame, y: 2.5, z: -3 },
      hidden ? { x: null, y: null, z: null } : { x: 4, y: 5, z: 6 },
    ]);
    expect(components['6d'].rigidBodies).toEqual([
      { x: frame, y: 20, z: 30, rotation: [0, 1, 0, -1, 0, 0, 0, 0, 1] },
    ]);
    expect(JSON.stringify(components.analog)).toContain(`[${frame},${frame + 0.5}]`);
  }
});

test("Qualisys's own client runs a capture on a simulator that waits", async () => {
  const { port, output } = await simulator('--wait', '--password', 'Open sesame');
  const api = await qualisysClient(port);
  const step = async (command) => (await Promise.all([once(api, 'event'), command]))[0][0].id;
  await expect(api.newMeasurement()).rejects.toMatchObject({ data: expect.stringMatching('must be master') });
  await expect(api.takeControl('wrong')).rejects.toMatchObject({ data: expect.stringMatching('password') });
  await api.takeControl('Open sesame');
  expect(await step(api.newMeasurement())).toBe(1);
  expect(await step(api.startCapture())).toBe(3);
  await api.setQtmEvent('bar_12');
  expect(await step(api.stopCapture())).toBe(4);
  expect(await step(api.save('first'))).toBe(13);
  expect(await step(api.closeMeasurement())).toBe(2);
  await expect.poll(() => output.stderr).toMatch(/Event "bar_12".*Save "first"/s);
});

test('an event follows its answer after a pause, so that a client can begin to wait for it', async () => {
  const studio = new Studio({ play: () => ({ stop: () => undefined }) }, () => undefined);
  const told = [];
  const peer = { tell: ({ text, event }) => told.push(text ?? event) };
  studio.peers.add((studio.master = peer));
  runCommand('New', studio, peer, undefined);
  expect(told).toEqual(['Creating new connection']);
  await expect.poll(() => told).toEqual(['Creating new connection', 'Connected']);
});

needs('oscsend', 'oscdump')('liblo commands the simulator and reads its frames', async () => {
  const [{ port }, dump] = await Promise.all([simulator(motionFile(50)), oscdump()]);
  dump.send(port + 2, '/qtm', 'si', 'Connect', dump.port);
  await dump.sees('/qtm/cmd_res s "QTM RT Interface connected"');
  dump.send(port + 2, '/qtm', 'sssss', 'StreamFrames', 'AllFrames', '3D', '6DEuler', 'Analog');
  // 10:00:00:01 and subframe 1, with the valid bit.
  await dump.sees(`/qtm/data iiiiiii 0 50000 ${10 | (1 << 17) | (1 << 22) | (1 << 31)} 6 0 0 3`);
  await dump.sees('/qtm/3d/Rod - 1 fff 6.000000 2.500000 -3.000000');
  await dump.sees(/\/qtm\/6d_euler\/Bow ffffff 6.000000 20.000000 30.000000 -?0.000000 -?0.000000 90.000000/);
  await dump.sees('/qtm/analog iiiiiffff 1 1 2 2 10 6.000000 6.500000 -10.000000 -11.000000');
  dump.send(port + 2, '/qtm', 's', 'Disconnect');
  await dump.sees('QTM RT Interface disconnected');
});

test('the simulator refuses a port that is taken, with the remedy', async () => {
  const { port } = await simulator();
  expect(await siempre(['sim', 'qtm', '--port', port])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/another program.*another port/s),
  });
});

test('the simulator thins its frames, sends them over UDP, and stops at the end when told to play once', async () => {
  const [{ port }, udp] = await Promise.all([simulator(motionFile(10), '--wait', '--once'), udpSocket()]);
  const [numbers, api] = [[], await qualisysClient(port)];
  udp.on('message', (bytes) => numbers.push(bytes.readUInt32LE(16)));
  await api.takeControl();
  api.client.write(textPacket(1, `streamframes FrequencyDivisor:4 UDP:${udp.address().port} 3d `));
  await once(api, 'end');
  await Promise.all([once(api, 'end'), api.newMeasurement()]);
  await expect.poll(() => numbers).toEqual([1, 5, 9]);
});
