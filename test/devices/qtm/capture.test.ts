import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Api } from 'qualisys-rt';
import { expect, onTestFinished, test } from 'vitest';
import { loadSession } from '../../../dist/engine/session/load.js';
import { siempre, siempreJson, startSiempre } from '../../support/cli.js';
import { manifestOf, sessionFile, startEngine } from '../../support/engine.js';
import { alarmOf, motionFile, rowsOf, simulator, wavOf } from '../../standins/qtm.js';

const session = (url, more = '') => `[[mocap]]\nname = "body"\nurl = "${url}"\n${more}\n`;
const SENSOR = '[[sensor]]\nname = "emg"\nlisten = "sim:+80ppm"\nchannels = ["left"]\nrate = 250\n';

test("our keys start, mark, stop and save QTM's capture under the take's name", async () => {
  const qtm = await simulator('--wait', '--password', 'secret');
  const engine = await startEngine(session(qtm.url, 'capture = "lead"\npassword = "secret"'));
  await engine.send('record', { take: 'slow movement' });
  await engine.until(({ inputs }) => inputs[0].lock === 'locked');
  await engine.send('mark', { label: 'bar 12' });
  const { folder } = await engine.send('stop');
  await expect
    .poll(() => qtm.output.stderr)
    .toMatch(/Capture Started.*Event "bar_12".*Capture Stopped.*Save ""slow movement"".*Connected/s);
  expect(rowsOf(folder, 'body.tsv').length).toBeGreaterThan(0);
  expect(JSON.stringify([manifestOf(folder), await engine.send('snapshot', { logAfter: 0 })])).not.toContain(
    'secret',
  );
});

test('a QTM that refuses control is an alarm, and our take goes on', async () => {
  const qtm = await simulator('--password', 'secret');
  const engine = await startEngine(session(qtm.url, 'capture = "lead"'));
  await engine.until(({ inputs }) => inputs[0].lock === 'locked');
  expect(rowsOf(await engine.record({ duration: 0.5 }), 'body.tsv').length).toBe(50);
  expect(alarmOf(await engine.send('snapshot'), 'capture').text).toMatch('Wrong or missing password');
});

test("QTM's capture starts and stops our take", async () => {
  const qtm = await simulator('--wait');
  const engine = await startEngine(session(qtm.oscUrl, 'capture = "follow"'));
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

test('a file plays once as an input, and a gap and an alarm follow', async () => {
  const engine = await startEngine(session(`file:${motionFile(100)}`, '[timecode]\nsource = "body"'));
  const folder = await engine.record({ duration: 1.5 });
  const xs = rowsOf(folder, 'body.tsv').map((cells) => Number(cells[3]));
  expect(xs).toEqual(Array.from({ length: 150 }, (_, at) => (xs[0] + at > 100 ? 0 : xs[0] + at)));
  expect((await engine.send('snapshot')).inputs[0]).toMatchObject({ trouble: 'file ended', simulated: true });
});

test('after kill -9 every file opens with its timecode, and motion and sensor show the clap on it', async () => {
  const path = sessionFile(`[timecode]\nstart = "09:59:58:00"\n${session('sim:-50ppm')}${SENSOR}`);
  const folder = join(dirname(path), 'takes', 'cut');
  const { child, ended } = startSiempre(['record', path, '--take', 'cut']);
  await expect
    .poll(() => existsSync(join(folder, 'take.json')) && manifestOf(folder).duration)
    .toBeGreaterThan(2.5);
  child.kill('SIGKILL');
  await ended;
  expect((await siempreJson(['info', join(folder, 'body.tsv')])).startTimecode).toMatch(/^09:59:5[89]/);
  expect((await siempre(['recover', folder])).code).toBe(0);
  expect((await siempre(['verify', folder])).code).toBe(0);
  const peakOf = (file, values) => {
    const { startSeconds, rate, length } = manifestOf(folder).files.find(({ path }) => path === file);
    expect(length).toBe(values.length);
    return Math.abs(startSeconds + values.indexOf(Math.max(...values)) / rate - 36_000) * rate;
  };
  expect(
    peakOf(
      'body.tsv',
      rowsOf(folder, 'body.tsv').map((cells) => Number(cells.at(-1))),
    ),
  ).toBeLessThan(0.6);
  expect(peakOf('emg/left.wav', wavOf(folder, 'emg/left.wav').samples)).toBeLessThan(0.7);
});

test('the example sessions load', () => {
  const names = readdirSync('sessions').filter((name) => /^(pc-a|qtm-)/.test(name));
  expect(names.map((name) => loadSession(join('sessions', name)).mocap[0].name)).toEqual([
    'body',
    'body',
    'body',
  ]);
});

test.each([
  [session('qtm-pc:22223'), /no source of motion.*qtm:\/\//],
  [session('qtm://pc:99999'), /not an address with a port/],
  [session('qtm+osc://127.0.0.1', 'capture = "lead"'), /only be "lead" with a "qtm:\/\/"/],
  ['[[send]]\nurl = "127.0.0.1:7000"', /osc:\/\/HOST:PORT/],
  [SENSOR.replace('sim:+80ppm', '9000'), /not an address with a port/],
  [SENSOR.replace('sim:+80ppm', '127.0.0.1:9000'), /address.* is missing/],
  [SENSOR.replace('"left"', '"../left"'), /slash/],
  [`${SENSOR}time = 1`, /time_unit/],
])('a wrong section is refused with its remedy: %#', (toml, message) => {
  expect(() => loadSession(sessionFile(toml))).toThrow(message);
});

test('over OSC too the client waits for a QTM that is not there, and finds it again', async () => {
  const first = await simulator();
  const engine = await startEngine(session(first.oscUrl));
  await engine.until(({ inputs }) => inputs[0].trouble === null);
  first.child.kill('SIGKILL');
  expect(alarmOf(await engine.until((snapshot) => alarmOf(snapshot, 'device')), 'device').text).toMatch(
    'does not answer',
  );
  await simulator('--port', first.port);
  await engine.until(({ inputs }) => inputs[0].trouble === null && inputs[0].lock === 'locked');
});
