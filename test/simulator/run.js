// Runs seeds of the simulated lab, on every core.
//   node test/simulator/run.js FIRST COUNT   runs so many seeds; FIRST may be "new"
//   node test/simulator/run.js SEED          replays one, prints its scenario and log, and keeps its files

import { fork } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { addLabProtocol } from './devices.js';
import { checkRun } from './invariants.js';
import { runLab } from './lab.js';
import { forgetSyncs, watchSyncs } from './medium.js';
import { scenarioOf } from './scenario.js';

/** Gives what is wrong with a seed's run, or undefined. */
async function runSeed(seed, isReplay) {
  const folder = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'siempre-lab-'));
  const scenario = scenarioOf(seed);
  if (isReplay)
    console.log(
      inspect(scenario, { depth: null, breakLength: 200, compact: 4 }),
      `\nIts files are in ${folder}`,
    );
  try {
    const run = await runLab(scenario, folder);
    for (const { pc, running } of isReplay ? run.hosts : [])
      for (const { time, level, source, text } of running?.journal.log ?? [])
        console.log(pc.name, time.slice(17, -1), level, source, text);
    await checkRun(run);
    return undefined;
  } catch (error) {
    return isReplay ? `${error.message}\n${error.stack}` : error.message.split('\n')[0];
  } finally {
    forgetSyncs();
    if (!isReplay) rmSync(folder, { recursive: true });
  }
}

async function prepare() {
  // Code that the engine loads when it first needs it would take real time, and so a different simulated time.
  for (const type of ['video', 'motion', 'signal', 'events', 'stamped'])
    await import(`../../dist/engine/streams/${type}/stream.js`);
  // The pictures are no real video, so `verify` must go without ffprobe.
  process.env.PATH = '';
  addLabProtocol();
  await watchSyncs();
}

async function runMany(first, count) {
  const started = performance.now();
  let [next, failed] = [first, 0];
  const work = () =>
    new Promise((resolve) => {
      const worker = fork(fileURLToPath(import.meta.url), { execArgv: ['--min-semi-space-size=64'] });
      let seed;
      const give = () =>
        next < first + count ? worker.send((seed = next++)) : ((seed = undefined), worker.disconnect());
      const fail = (text) => console.log(`Seed ${seed} fails (${++failed}): ${text}`);
      worker.on('message', ({ failure }) => (failure && fail(failure), give()));
      worker.on('exit', () => resolve(seed === undefined ? undefined : (fail('its process ended'), work())));
      give();
    });
  await Promise.all(Array.from({ length: Math.min(count, availableParallelism()) }, work));
  const seconds = ((performance.now() - started) / 1000).toFixed(0);
  console.log(
    `Seeds ${first} to ${first + count - 1} took ${seconds} s.${failed ? ' To replay one: npm run simulate SEED' : ''}`,
  );
  console.log(`seeds: ${count - failed} passed, ${failed} failed`);
  return failed === 0;
}

const [first, count] = process.argv.slice(2);
if (first === undefined && process.send) {
  const prepared = prepare();
  process.on('message', async (seed) =>
    process.send({ failure: await prepared.then(() => runSeed(seed, false)) }),
  );
} else if (first !== undefined && count === undefined) {
  await prepare();
  const failure = await runSeed(Number(first), true);
  console.log(failure ?? 'It passes.');
  process.exitCode = failure ? 1 : 0;
} else if (
  !(await runMany(first === 'new' ? randomInt(1e6, 2 ** 30) : Number(first ?? 1), Number(count ?? 300)))
)
  process.exitCode = 1;
