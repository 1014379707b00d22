// Starts and stops takes on 30 engines, each a process with a simulated card, through a real nats-server.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { accessOf } from '../dist/rig/access.js';
import { Rig } from '../dist/rig/rig.js';
import { cable, freePort, natsServer } from '../test/support/nats.js';
import { MAIN, report, scratch } from './support.js';

const [PCS, TAKES, TAKE_SECONDS] = [30, 5, 4];
const folder = scratch();
const names = Array.from({ length: PCS }, (_, index) => `pc${index + 1}`);
const port = await freePort();
execFileSync(process.execPath, [
  MAIN,
  'init',
  folder,
  '--rig',
  names.join(),
  '--listen',
  `127.0.0.1:${port}`,
]);
const server = natsServer(join(folder, 'nats-server.conf'));
await server.start();
const meter = await cable(port);

async function until(condition) {
  for (const deadline = Date.now() + 120_000; !condition(); await setTimeout(50)) {
    if (Date.now() > deadline) throw new Error(`Timed out on ${condition}`);
  }
}

const engines = [];
const rig = await Rig.connect(
  accessOf({ url: `nats://127.0.0.1:${port}`, credentials: join(folder, 'operator.credentials') }),
);
try {
  for (const [index, name] of names.entries()) {
    const session = join(folder, `${name}.toml`);
    const audio = `[[audio]]\nname = "desk"\ndevice = "sim:${7 * index - 100}ppm"\ntracks = ["Violin", "LTC"]\nltc = 2`;
    const joining = `[rig]\nurl = "nats://127.0.0.1:${index === 0 ? meter.port : port}"\ncredentials = "${name}.credentials"`;
    writeFileSync(session, `takes = "${name}"\n${audio}\n${joining}\n`);
    engines.push(
      spawn(process.execPath, [MAIN, 'serve', session], {
        env: { ...process.env, SIEMPRE_SOCKETS: folder },
        stdio: 'ignore',
      }),
    );
    await until(() => rig.pcs().length > index - 1);
  }
  const all = (condition) => () => rig.pcs().filter(condition).length === PCS;
  await until(all(({ lock }) => lock === 'locked'));
  await setTimeout(10_000);

  const [times, roundTrips] = [[], []];
  const timed = async (list, work) => {
    const began = performance.now();
    const result = await work();
    list.push(performance.now() - began);
    return result;
  };
  const [began, bytes] = [performance.now(), { ...meter.state }];
  let [identical, spread] = [0, 0];
  for (let round = 0; round < TAKES; round++) {
    await timed(roundTrips, () => Promise.all(names.map((name) => rig.call(name, { type: 'clearClips' }))));
    const { take, pcs, timecode } = await timed(times, () => rig.record({}));
    if (pcs.some(({ problem }) => problem)) throw new Error(JSON.stringify(pcs));
    await setTimeout(TAKE_SECONDS * 1000);
    const stop = await rig.stop({});
    await until(all(({ lastTake }) => lastTake?.name === take && lastTake.state === 'complete'));
    await setTimeout(2000);
    const takes = names.map((name) =>
      JSON.parse(readFileSync(join(folder, name, take, 'take.json'), 'utf8')),
    );
    const starts = takes.map(({ files }) => files[0].startSeconds * files[0].rate);
    identical += Number(
      takes.every((one) => one.startTimecode === timecode && one.endTimecode === stop.timecode),
    );
    spread = Math.max(spread, Math.max(...starts) - Math.min(...starts));
  }
  const seconds = (performance.now() - began) / 1000;
  const median = (list) => list.toSorted((a, b) => a - b)[list.length >> 1];
  const rate = (key) => `${((meter.state[key] - bytes[key]) / seconds / 1000).toFixed(1)} kB/s`;
  const worst = Math.max(...times);
  report(
    `until all ${PCS} have confirmed, median and worst of ${TAKES}`,
    `${median(times).toFixed(0)} and ${worst.toFixed(0)} ms`,
    'under 250',
    worst < 250,
  );
  report('the same, take by take', `${times.map(Math.round).join(', ')} ms`);
  report('a command that does nothing, to all and back', `${median(roundTrips).toFixed(0)} ms`);
  report('takes with one start and one end on all', `${identical} of ${TAKES}`, 'all', identical === TAKES);
  report('widest spread of first samples', `${spread.toFixed(2)} samples`);
  report('traffic of one PC, out and in', `${rate('bytesUp')} and ${rate('bytesDown')}`);
} finally {
  await rig.close();
  await Promise.all(engines.map((engine) => (engine.kill('SIGKILL'), once(engine, 'exit'))));
  meter.close();
  await server.kill();
}
