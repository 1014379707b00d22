import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { loadSession } from '../../dist/engine/session/load.js';
import { openEngine } from '../../dist/host/open-engine.js';
import { simulatedPlatform } from '../standins/platform.js';
import { scratch } from './scratch.js';

/** Writes a session file into a folder of its own, or the one given. */
export function sessionFile(toml, { folder = scratch(), name = 'lab' } = {}) {
  const path = join(folder, `${name}.toml`);
  writeFileSync(path, toml);
  return path;
}

export const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'take.json'), 'utf8'));

/** Runs an engine in the test's own process until the test ends. */
export async function startEngine(toml, { options = {}, ...where } = {}) {
  const engine = await openEngine(loadSession(sessionFile(toml, where)), options);
  onTestFinished(() => engine.request({ type: 'quit' }));
  return driving(engine);
}

/** Runs an engine on a simulated clock, which moves only while the test waits for something. */
export async function simulateEngine(toml, { options = {}, platform = simulatedPlatform(), ...where } = {}) {
  const { time } = platform;
  const engine = await openEngine(loadSession(sessionFile(toml, where)), options, platform);
  const api = { request: (command) => time.until(engine.request(command)) };
  onTestFinished(() => api.request({ type: 'quit' }));
  return { ...driving(api, (check) => time.poll(check)), time, engine };
}

const pollInRealTime = (check) => expect.poll(check, { interval: 20 }).toBe(true);

/** Gives a shorthand for any control API. */
export function driving(api, poll = pollInRealTime) {
  const send = (type, fields = {}) => api.request({ type, ...fields });
  /** Waits for a snapshot that satisfies `condition`, and returns it. */
  const until = async (condition, query = {}) => {
    let snapshot;
    await poll(async () => Boolean(condition((snapshot = await send('snapshot', query)))));
    return snapshot;
  };
  /** Records once everything is locked, and returns the take's folder. */
  const record = async (fields) => {
    await until(({ ready }) => ready);
    const before = (await send('snapshot')).lastTake?.name;
    await send('record', fields);
    return (await until(({ lastTake }) => lastTake?.name !== before && lastTake.state !== 'closing')).lastTake
      .folder;
  };
  return { request: (command) => api.request(command), send, until, record };
}

export const SIM_DESK = `
[[audio]]
name = "desk"
device = "sim"
tracks = ["Violin", "LTC"]
ltc = 2
`;

export const alarmOf = ({ alarms }, kind) => alarms.find((alarm) => alarm.kind === kind);

export const mocap = (url, more = '') => `[[mocap]]\nname = "body"\nurl = "${url}"\n${more}\n`;

export const SIM_SENSOR =
  '[[sensor]]\nname = "emg"\nlisten = "sim:+80ppm"\nchannels = ["left"]\nrate = 250\n';
