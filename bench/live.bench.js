// Records 200 markers at 500 Hz and 32 sensor channels at 1 kHz, beside a bare copy of the same streams.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chaseRun, sensorRun } from '../test/support/timing-run.js';
import { MAIN, report, scratch, usageOf } from './support.js';

// The heap takes about half a minute to reach its working size.
const [WARM_UP, SECONDS] = [40, 60];

async function freePort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

function start(script, ...args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  const child = spawn(process.execPath, [path, ...args.map(String)], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  process.on('exit', () => child.kill());
  return child;
}

const folder = scratch();
const ports = [await freePort(), await freePort()];
const source = start('live-source.js', ...ports);
const qtmPort = Number((await once(source.stdout, 'data'))[0]);
const session = join(folder, 'live.toml');
const channels = JSON.stringify(Array.from({ length: 32 }, (_, at) => `c${at + 1}`));
writeFileSync(
  session,
  `[timecode]\nsource = "body"\n[[mocap]]\nname = "body"\nurl = "qtm://127.0.0.1:${qtmPort}"
[[sensor]]\nname = "emg"\nlisten = "127.0.0.1:${ports[0]}"\naddress = "/emg"\nchannels = ${channels}\nrate = 1000\nsequence = 1\n`,
);
const ours = start(MAIN, 'record', session, '--take', 'live');
const copy = start('live-copy.js', folder, qtmPort, ports[1]);

await sleep(1000 * WARM_UP);
const before = [ours, copy].map(({ pid }) => usageOf(pid));
const megabytes = [];
for (let second = 0; second < SECONDS; second++) {
  await sleep(1000);
  megabytes.push(usageOf(ours.pid, { descendants: false }).megabytes);
}
const [cores, bare] = [ours, copy].map(({ pid }, at) => (usageOf(pid).cpu - before[at].cpu) / SECONDS);
ours.kill('SIGINT');
await once(ours, 'exit');
for (const child of [copy, source]) child.kill();

const { files } = JSON.parse(readFileSync(join(folder, 'takes/live/take.json'), 'utf8'));
const [motion, sensor] = ['motion', 'sensor'].map((kind) => files.find((file) => file.kind === kind));
const [early, late] = [megabytes.slice(0, 20), megabytes.slice(-20)].map((some) => Math.max(...some));
const percent = (share) => `${(100 * share).toFixed(1)}%`;
report('Live motion and sensors: share of a core', percent(cores));
report(
  '  beside a bare socket-to-file copy',
  `${(cores / bare).toFixed(1)} times its ${percent(bare)}`,
  'at most 2',
  cores <= 2 * bare,
);
report('  frames lost', `${motion.lost} of ${motion.length}`, 'none', motion.lost === 0);
report('  sensor samples lost', `${sensor.lost} of ${sensor.length}`, 'none', sensor.lost === 0);
report(
  '  peak memory, first and last 20 s',
  `${early.toFixed(0)} MB, ${late.toFixed(0)} MB`,
  'flat',
  late < 1.1 * early,
);

const chase = await chaseRun({ seconds: 600, ppm: 100, jitter: 0.005, threshold: 0.01 });
const outcome = `${chase.breaks} breaks, within ${(1000 * chase.worst).toFixed(2)} ms`;
report(
  'LTC after QTM: 10 min, 5 ms jitter, 100 ppm',
  outcome,
  'none, 10 ms',
  chase.breaks === 0 && chase.worst < 0.01,
);
const { worst, measuredRate } = sensorRun({ seconds: 60, trueRate: 247, jitter: 0.02 });
report(
  'A 250 Hz sensor at 247 Hz, 20 ms jitter',
  `${measuredRate.toFixed(3)} Hz, within ${(1000 * worst).toFixed(1)} ms`,
);
