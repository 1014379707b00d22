import { once } from 'node:events';
import { Api } from 'qualisys-rt';
import { expect, onTestFinished, test } from 'vitest';
import { systemTime } from '../../../dist/devices/time.js';
import { simulator } from '../../standins/qtm.js';
import { EVENTS, serveQtm } from '../../standins/running-qtm.js';
import { command } from '../../support/cli.js';
import {
  alarmOf,
  manifestOf,
  mocap,
  sessionFile,
  simulateEngine,
  startEngine,
} from '../../support/engine.js';
import { motionFile, rowsOf } from '../../support/motion-files.js';

test("our keys start, mark, stop and save QTM's capture under the take's name", async () => {
  const qtm = await simulator('--wait', '--password', 'secret');
  const engine = await startEngine(mocap(qtm.url, 'capture = "lead"\npassword = "secret"'));
  await engine.send('record', { take: 'slow movement' });
  await engine.until(({ inputs }) => inputs[0].lock === 'locked');
  await engine.send('mark', { label: 'bar 12' });
  await engine.until(({ take }) => take.seconds > 0.6);
  await engine.send('mark', { label: 'coda', span: 'start', ago: 0.55 });
  await engine.send('mark', { span: 'end' });
  const { folder } = await engine.send('stop');
  await expect
    .poll(() => qtm.output.stderr)
    .toMatch(/Capture Started.*Event "bar_12".*Capture Stopped.*Save ""slow movement"".*Connected/s);
  // QTM times an event by its arrival, so a late one has to tell its age.
  expect(qtm.output.stderr).toMatch(/Event "coda_\([\d.]+_s_ago\)".*Event "coda_end/s);
  expect(rowsOf(folder, 'body.tsv').length).toBeGreaterThan(0);
  expect(JSON.stringify([manifestOf(folder), await engine.send('snapshot', { logAfter: 0 })])).not.toContain(
    'secret',
  );
});

test('a QTM that refuses control is an alarm, and our take goes on', async () => {
  const qtm = await simulator('--password', 'secret');
  const engine = await startEngine(mocap(qtm.url, 'capture = "lead"'));
  await engine.until(({ inputs }) => inputs[0].lock === 'locked');
  expect(rowsOf(await engine.record({ duration: 0.5 }), 'body.tsv').length).toBe(50);
  expect(alarmOf(await engine.send('snapshot'), 'capture').text).toMatch('Wrong or missing password');
});

test("QTM's capture starts and stops our take", async () => {
  const qtm = await simulator('--wait');
  const engine = await startEngine(mocap(qtm.oscUrl, 'capture = "follow"'));
  const api = new Api();
  await api.connect(qtm.port, '127.0.0.1');
  onTestFinished(() => api.client.destroy());
  await api.takeControl();
  await Promise.all([once(api, 'event'), api.newMeasurement()]);
  expect((await engine.until(({ inputs }) => inputs[0].lock === 'locked')).state).toBe('idle');
  await api.startCapture();
  await engine.until(({ take }) => take?.seconds > 0.5);
  await api.stopCapture();
  const { lastTake } = await engine.until(({ lastTake }) => lastTake?.state === 'complete');
  expect(rowsOf(lastTake.folder, 'body.tsv').length).toBeGreaterThan(40);
});

test('the record command makes its own take, although a capture that is followed runs already', async () => {
  const qtm = await serveQtm(systemTime, { state: EVENTS.started });
  const session = sessionFile(mocap(qtm.url, 'capture = "follow"\n[timecode]\nsource = "body"'));
  const { stdout } = await command(['record', session, '--duration', '0.3', '--take', 'mine', '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ name: 'mine', stamped: true, faults: [] });
});

test('a file plays once as an input, and a gap and an alarm follow', async () => {
  const engine = await simulateEngine(mocap(`file:${motionFile(100)}`, '[timecode]\nsource = "body"'));
  const folder = await engine.record({ duration: 1.5 });
  const xs = rowsOf(folder, 'body.tsv').map((cells) => Number(cells[3]));
  expect(xs).toEqual(Array.from({ length: 150 }, (_, at) => (xs[0] + at > 100 ? 0 : xs[0] + at)));
  expect((await engine.send('snapshot')).inputs[0]).toMatchObject({ trouble: 'file ended', simulated: true });
});

test('over OSC too the client waits for a QTM that is not there, and finds it again', async () => {
  const first = await simulator();
  const engine = await startEngine(mocap(first.oscUrl));
  await engine.until(({ inputs }) => inputs[0].trouble === null);
  first.child.kill('SIGKILL');
  expect(alarmOf(await engine.until((snapshot) => alarmOf(snapshot, 'device')), 'device').text).toMatch(
    'does not answer',
  );
  await simulator('--port', first.port);
  await engine.until(({ inputs }) => inputs[0].trouble === null && inputs[0].lock === 'locked');
});
