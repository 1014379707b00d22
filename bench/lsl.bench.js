// Records 256 channels at 2 kHz from a liblsl outlet, beside a liblsl inlet that writes the same to a file.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openTake } from '../dist/index.js';
import { liblslPeer } from '../test/support/lsl-peers.js';
import { runIsolated, start } from './lsl-support.js';
import { MAIN, report, scratch, usageOf } from './support.js';

// The heap takes about half a minute to reach its working size.
const [WARM_UP, SECONDS] = [30, 60];
const [CHANNELS, RATE] = [256, 2000];
const BURST_SECONDS = 0.01;

runIsolated(import.meta.url);

const folder = scratch();
const source = start(liblslPeer(), 'amplifier', 'Amp', CHANNELS, RATE, RATE * 1.00005, BURST_SECONDS, 0);
await once(source.stdout, 'data');
const session = join(folder, 'lsl.toml');
writeFileSync(session, '[[lsl]]\nname = "eeg"\nstream = "Amp"\n');
const ours = start(process.execPath, MAIN, 'record', session, '--take', 'lsl');
// The engine's own upkeep, such as its clock and its syncs, costs this much with hardly any data.
const bare = join(folder, 'bare.toml');
writeFileSync(bare, '[[lsl]]\nname = "cues"\nstream = "Amp-markers"\n');
const idle = start(process.execPath, MAIN, 'record', bare);
const theirs = start(liblslPeer(), 'copy', "name='Amp'", join(folder, 'copy'));

await sleep(1000 * WARM_UP);
const before = [ours, theirs, idle].map(({ pid }) => usageOf(pid));
const megabytes = [];
for (let second = 0; second < SECONDS; second++) {
  await sleep(1000);
  megabytes.push(usageOf(ours.pid, { descendants: false }).megabytes);
}
const [cores, peer, upkeep] = [ours, theirs, idle].map(
  ({ pid }, at) => (usageOf(pid).cpu - before[at].cpu) / SECONDS,
);
await Promise.all([ours, idle].map((child) => (child.kill('SIGINT'), once(child, 'exit'))));
for (const child of [theirs, source]) child.kill();

// The last channel numbers the samples.
const take = await openTake(join(folder, 'takes/lsl'));
let [count, missing, last] = [0, 0];
for await (const { values } of take.read(take.tracks[0])) {
  missing += count++ > 0 ? Math.abs(values.at(-1) - last - 1) : 0;
  last = values.at(-1);
}
const { lost } = JSON.parse(readFileSync(join(folder, 'takes/lsl/take.json'), 'utf8')).files[0];
const [early, late] = [megabytes.slice(0, 20), megabytes.slice(-20)].map((some) => Math.max(...some));
const percent = (share) => `${(100 * share).toFixed(1)}% of a core`;
report(
  `${count} samples of ${CHANNELS} channels: missing, logged as lost`,
  `${missing}, ${lost}`,
  'none',
  missing + lost === 0,
);
report(
  'Memory in the first and last 20 s',
  `${early.toFixed(0)} and ${late.toFixed(0)} MB`,
  'flat',
  late < 1.05 * early,
);
report('A liblsl inlet that writes to a file', percent(peer));
report(
  'siempre record',
  `${percent(cores)}, ${(cores / peer).toFixed(2)} times that`,
  'at most 2',
  cores <= 2 * peer,
);
report('siempre record, with three markers a second instead', percent(upkeep));
