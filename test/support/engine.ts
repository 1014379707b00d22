import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
// The built engine, because its worker threads and child processes are JavaScript files.
import { Engine } from '../../dist/engine/engine.js';
import { loadSession } from '../../dist/engine/session/load.js';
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
  const engine = await Engine.start(loadSession(sessionFile(toml, where)), options);
  onTestFinished(() => engine.request({ type: 'quit' }));
  return driving(engine);
}

/** Shorthand for any control API to an engine. */
export function driving(api) {
  const send = (type, fields = {}) => api.request({ type, ...fields });
  /** Waits for a snapshot that satisfies `condition`, and returns it. */
  const until = async (condition, query = {}) => {
    let snapshot;
    await expect.poll(async () => Boolean(condition((snapshot = await send('snapshot', query))))).toBe(true);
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
  return { send, until, record };
}
