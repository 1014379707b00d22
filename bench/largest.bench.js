// Records the largest lab of one PC for ten minutes: 64 channels at 96 kHz, two cameras, 200 markers and an EEG.
// The devices are simulated on the same cores. It needs 35 GB of disk, and LARGEST_SECONDS sets another length.
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { connect } from '../dist/host/socket-client.js';
import { verifyTake } from '../dist/jobs/verify/verify.js';
import { coverageOf } from '../dist/take/coverage.js';
import { alsaCardsIn } from '../test/standins/alsa-cards-in.js';
import { liblslPeer } from '../test/support/lsl-peers.js';
import { runIsolated, start } from './lsl-support.js';
import { MAIN, report, scratch, usageOf } from './support.js';

const SECONDS = Number(process.env.LARGEST_SECONDS ?? 600);
const [CHANNELS, RATE] = [64, 96_000];

runIsolated(import.meta.url);
const folder = scratch();
process.env.SIEMPRE_SOCKETS = join(folder, 'sockets');
mkdirSync(join(folder, 'cards'));
const cards = alsaCardsIn(join(folder, 'cards'));
cards.plug(0, { capture: [[CHANNELS, RATE]], playback: [[CHANNELS, RATE]] });
const amplifier = start(liblslPeer(), 'amplifier', 'Amp', 64, 1000, 1000.05, 0.02, 0);
await once(amplifier.stdout, 'data');
const tracker = start(process.execPath, fileURLToPath(new URL('live-source.js', import.meta.url)));
const qtmPort = Number((await once(tracker.stdout, 'data'))[0]);

const tracks = JSON.stringify(Array.from({ length: CHANNELS }, (_, at) => `Mic ${at + 1}`));
const camera = (name) => `[[video]]\nname = "${name}"\ndevice = "sim"\nmode = "1080p25"\n`;
const session = join(folder, 'largest.toml');
writeFileSync(
  session,
  `[[audio]]\nname = "desk"\ndevice = "hw:0"\nrate = ${RATE}\ntracks = ${tracks}
${camera('front')}${camera('side')}
[[mocap]]\nname = "body"\nurl = "qtm://127.0.0.1:${qtmPort}"\nsmpte = false
[[lsl]]\nname = "eeg"\nstream = "Amp"\n`,
);
const withCards = Object.entries(cards.env).map((pair) => pair.join('='));
const ours = start(
  'env',
  ...withCards,
  process.execPath,
  MAIN,
  'record',
  session,
  '--duration',
  SECONDS,
  '--take',
  'largest',
  '--wait',
  60,
);
const ended = once(ours, 'exit');
let engine;
while (!(await engine?.request({ type: 'snapshot' }))?.take) {
  if (ours.exitCode !== null) throw new Error('The take did not start');
  await sleep(500);
  engine ??= await connect('largest').catch(() => undefined);
}
engine.detach();

const usages = [];
// Each look takes time too, so the clock says when to stop.
const until = performance.now() + 1000 * (SECONDS - 5);
while (performance.now() < until && ours.exitCode === null) {
  usages.push({
    at: performance.now() / 1000,
    ...usageOf(ours.pid),
    own: usageOf(ours.pid, { descendants: false }),
  });
  await sleep(5000);
}
await ended;
for (const child of [amplifier, tracker]) child.kill();

const take = join(folder, 'takes', 'largest');
const manifest = JSON.parse(readFileSync(join(take, 'take.json'), 'utf8'));
const { files, faults } = manifest;
const [first, last] = [usages[0], usages.at(-1)];
const cores = (pick) => ((pick(last).cpu - pick(first).cpu) / (last.at - first.at)).toFixed(2);
report(
  'Cores: all our processes, and the engine alone',
  `${cores((usage) => usage)} and ${cores(({ own }) => own)}`,
);
const peak = (part) => Math.max(...part.map(({ megabytes }) => megabytes)).toFixed(0);
const half = usages.length >> 1;
report(
  'Memory of all, in the first and the second half',
  `${peak(usages.slice(0, half))} and ${peak(usages.slice(half))} MB`,
);
report(
  'To the disk',
  `${(files.reduce((sum, { bytes = 0 }) => sum + bytes, 0) / SECONDS / 1e6).toFixed(0)} MB/s`,
);
for (const { input: name, owed, filled, missing, unexplained, doubtful } of coverageOf(manifest)) {
  // A take that ends early owes less than was asked for.
  const lacking = filled + missing + unexplained + Math.max(0, SECONDS - owed);
  const alarms = faults.filter(({ source }) => source === name);
  const isWhole = lacking === 0 && doubtful === 0;
  const target = name === 'desk' ? ['none', isWhole] : ['none, or an alarm', isWhole || alarms.length > 0];
  report(
    `${name}: seconds lost, and at a doubtful time`,
    `${lacking.toFixed(2)} and ${doubtful.toFixed(2)}`,
    ...target,
  );
  if (alarms[0]) report(`  its first of ${alarms.length} alarms, at ${alarms[0].seconds} s`, alarms[0].text);
}
report('Alarms of any source', faults.length);
const { ok } = await verifyTake(take);
report('verify', ok ? 'intact' : 'damaged', 'intact', ok);
