// Measures what the Play screen's pictures and waveform cost, beside ffmpeg on the same files.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, truncateSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { defineSession } from '../dist/engine/session/load.js';
import { openEngine } from '../dist/host/open-engine.js';
import { report, scratch } from './support.js';

const folder = scratch();
const ffmpeg = (words) => execFileSync('ffmpeg', ['-v', 'error', '-nostdin', ...words.split(' ')]);
const seconds = () => performance.now() / 1000;
const engine = await openEngine(defineSession({ name: 'bench', takes: join(folder, 'takes') }), {});
const look = async (played) => (await engine.request({ type: 'snapshot', played })).played;
const delay = monitorEventLoopDelay({ resolution: 1 });

/** Writes an RF64 file of 32 channels, most of which is a hole that takes no room on the disk. */
function longWav(minutes) {
  const path = join(folder, `${minutes}.wav`);
  ffmpeg(`-f s24le -ac 32 -ar 48000 -t 20 -i /dev/urandom -c:a pcm_s24le -rf64 always ${path}`);
  const bytes = minutes * 60 * 48_000 * 96;
  const file = openSync(path, 'r+');
  writeSync(file, new BigUint64Array([bytes + 1000, bytes, bytes / 96].map(BigInt)), 0, 24, 20);
  closeSync(file);
  truncateSync(path, bytes + 1008);
  return path;
}

for (const minutes of [15, 60]) {
  const path = longWav(minutes);
  await engine.request({ type: 'load', path });
  let [began, most] = [seconds(), 0];
  delay.reset();
  delay.enable();
  while ((await look({ columns: 116 })).waveform.peaks.length < 116) {
    most = Math.max(most, process.memoryUsage.rss());
    await setTimeout(100);
  }
  delay.disable();
  const [took, stall] = [seconds() - began, delay.max / 1e6];
  report(
    `Waveform of ${minutes} min, 32 channels`,
    `${took.toFixed(1)} s, ${Math.round(most / 1e6)} MB, longest stall ${stall.toFixed(0)} ms`,
  );
  began = seconds();
  if (minutes === 15) {
    ffmpeg(`-i ${path} -af volumedetect -f null -`);
    report('  ffmpeg finding its peak', `${(seconds() - began).toFixed(1)} s`);
  }
}

const path = join(folder, 'camera.mov');
ffmpeg(
  `-f lavfi -i testsrc2=s=1920x1080:r=25:d=30 -c:v libx264 -preset ultrafast -tune zerolatency -crf 20 -g 25 ${path}`,
);
await engine.request({ type: 'load', path });
const PICTURE = { picture: { width: 56, height: 32 } };
const isCurrent = async () => (await look(PICTURE)).cameras[0].trouble === null;
const waits = [];
delay.reset();
delay.enable();
for (const position of [25, 3.3, 17.9, 8.5, 21.1, 12.7, 0]) {
  const began = seconds();
  await engine.request({ type: 'transport', position });
  while (!(await isCurrent())) await setTimeout(5);
  waits.push(1000 * (seconds() - began));
}
report('A seek in 1080p25 H.264, median of 7', `${waits.sort((a, b) => a - b)[3].toFixed(0)} ms`);
for (const speed of [1, 4]) {
  await engine.request({ type: 'transport', position: 0, speed, playing: false });
  while (!(await isCurrent())) await setTimeout(5);
  await engine.request({ type: 'transport', playing: true });
  let current = 0;
  for (let looks = 0; looks < 50; looks++, await setTimeout(100)) current += Number(await isCurrent());
  report(`Looks that find their very picture, at ${speed}×`, `${2 * current}%`);
}
report('Longest stall of the engine with video', `${(delay.max / 1e6).toFixed(0)} ms`);
report(
  'Pictures in a snapshot at 120×40',
  `${(JSON.stringify(await look(PICTURE)).length / 1000).toFixed(1)} kB`,
);
await engine.request({ type: 'quit' });
