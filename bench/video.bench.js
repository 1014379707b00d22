// Records simulated 1080p25 with LTC, beside a bare gst-launch-1.0 that writes the same pictures and sound.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { requestOf, videoSection } from '../dist/devices/video/section.js';
import { measureCodec } from '../dist/devices/video/trial.js';
import { CODECS } from '../dist/devices/programs/codecs.js';
import { pipelineOf } from '../dist/devices/video/pipeline.js';
import { simSource } from '../dist/devices/video/sim-source.js';
import { DEFAULT_RATE } from '../dist/timecode/rate.js';
import { MAIN, report, scratch, usageOf } from './support.js';

/** Seconds: until the buffer is full, and then measured. */
const WARM_UP = 10;
const MEASURED = 30;
const folder = scratch();
const camera = { name: 'front', device: 'sim', mode: '1080p25', ltc: 1 };
const percent = (share) => `${(100 * share).toFixed(1)}% of a core`;

/** The share of a core, and the mean megabytes over the first and last third. */
async function watch(pid) {
  await setTimeout(1000 * WARM_UP);
  const sample = () => ({
    at: performance.now() / 1000,
    own: usageOf(pid, { descendants: false }),
    all: usageOf(pid),
  });
  const samples = [sample()];
  while (samples.length <= MEASURED) samples.push(await setTimeout(1000).then(sample));
  const [first, last] = [samples[0], samples.at(-1)];
  const mean = (part) => part.reduce((sum, { own }) => sum + own.megabytes, 0) / part.length;
  return {
    own: (last.own.cpu - first.own.cpu) / (last.at - first.at),
    all: (last.all.cpu - first.all.cpu) / (last.at - first.at),
    early: mean(samples.slice(0, MEASURED / 3)),
    late: mean(samples.slice(-MEASURED / 3)),
  };
}

async function ours(codec) {
  const session = join(folder, `${codec}.toml`);
  const keys = Object.entries({ ...camera, codec }).map(
    ([key, value]) => `${key} = ${JSON.stringify(value)}`,
  );
  writeFileSync(session, ['[[video]]', ...keys].join('\n'));
  const child = spawn(process.execPath, [MAIN, 'record', session, '--take', codec], {
    stdio: 'ignore',
    env: { ...process.env, SIEMPRE_SOCKETS: folder },
  });
  const usage = await watch(child.pid);
  child.kill('SIGINT');
  await once(child, 'close');
  const take = join(folder, 'takes', codec);
  const { files, faults } = JSON.parse(readFileSync(join(take, 'take.json'), 'utf8'));
  rmSync(take, { recursive: true });
  const [{ length, lost, skipped = 0 }] = files;
  report(`${codec}: pictures, dropped`, `${length}, ${lost + skipped}`, 'none dropped', lost + skipped === 0);
  for (const { text } of faults) report(`${codec}: fault`, text);
  report(`${codec}: our own process`, percent(usage.own), 'under 15%', usage.own < 0.15);
  const memory = `${usage.early.toFixed(0)} MB, then ${usage.late.toFixed(0)} MB`;
  report(`${codec}: its memory`, memory, 'flat', usage.late < 1.05 * usage.early);
  report(`${codec}: with GStreamer and ffmpeg`, percent(usage.all));
  return usage.all;
}

/** Our own pipeline and simulation, with a file in place of the engine. */
async function bare() {
  const request = requestOf(videoSection(folder).parse(camera));
  const source = simSource(
    request,
    { lab: { rate: DEFAULT_RATE, secondsAt: (time) => time }, ltcChannel: 1 },
    0,
  );
  const path = join(folder, 'bare.mkv');
  const file = openSync(path, 'w');
  const child = spawn('gst-launch-1.0', pipelineOf(source, request), {
    stdio: ['ignore', 'ignore', 'inherit', file, ...source.descriptors],
  });
  source.launched(child);
  source.start();
  const { all } = await watch(child.pid);
  source.close();
  child.kill('SIGKILL');
  await once(child, 'close');
  closeSync(file);
  rmSync(path);
  report('bare gst-launch-1.0, raw to a file', percent(all));
  return all;
}

if (['gst-launch-1.0', 'ffmpeg'].some((program) => spawnSync(program, ['--version']).error)) {
  console.log('Skipped: it needs GStreamer and ffmpeg.');
} else {
  await ours('mjpeg');
  const raw = await ours('raw');
  report('raw: all of ours to bare gst-launch-1.0', `${(raw / (await bare())).toFixed(1)} ×`);
  for (const codec of CODECS)
    console.log((await measureCodec(videoSection(folder).parse({ ...camera, codec }), folder)).detail);
}
