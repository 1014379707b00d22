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
const MEASURED = 21;
const PREROLL = 30;
const folder = scratch();
const camera = { name: 'front', device: 'sim', mode: '1080p25', ltc: 1 };
const percent = (share) => `${(100 * share).toFixed(1)}% of a core`;

const peakMegabytes = (pid) =>
  /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1.024e-3;

/** The share of a core, the mean megabytes over the first and last third, and the most since it started. */
async function watch(pid, preroll = 0) {
  await setTimeout(1000 * (WARM_UP + preroll));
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
    peak: peakMegabytes(pid),
  };
}

async function ours(codec, preroll = 0) {
  const name = preroll ? `${codec}, ${preroll} s of pre-roll` : codec;
  const session = join(folder, `${codec}.toml`);
  const keys = Object.entries({ ...camera, codec }).map(
    ([key, value]) => `${key} = ${JSON.stringify(value)}`,
  );
  writeFileSync(session, [`preroll = ${preroll}`, '[[video]]', ...keys].join('\n'));
  const child = spawn(process.execPath, [MAIN, 'record', session, '--take', codec, '--wait', '60'], {
    stdio: 'ignore',
    env: { ...process.env, SIEMPRE_SOCKETS: folder },
  });
  const usage = await watch(child.pid, preroll);
  child.kill('SIGINT');
  await once(child, 'close');
  const take = join(folder, 'takes', codec);
  const { files, faults } = JSON.parse(readFileSync(join(take, 'take.json'), 'utf8'));
  rmSync(take, { recursive: true });
  const [{ length, lost, skipped = 0 }] = files;
  report(`${name}: pictures, dropped`, `${length}, ${lost + skipped}`, 'none dropped', lost + skipped === 0);
  for (const { text } of faults) report(`${name}: fault`, text);
  // With raw, most of this is the kernel's work of writing 104 MB a second, which the ratio below allows for.
  const cpuTarget = codec === 'raw' ? [] : ['under 15%', usage.own < 0.15];
  report(`${name}: our own process`, percent(usage.own), ...cpuTarget);
  const memory = `${usage.early.toFixed(0)} MB, then ${usage.late.toFixed(0)} MB`;
  report(`${name}: its memory`, memory, 'flat', usage.late < 1.05 * usage.early);
  const memoryTarget = codec === 'raw' ? [] : ['under 300 MB', usage.peak < 300];
  report(`${name}: at its peak`, `${usage.peak.toFixed(0)} MB`, ...memoryTarget);
  report(`${name}: all our processes`, percent(usage.all));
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
  await ours('mjpeg', PREROLL);
  const ratio = (await ours('raw')) / (await bare());
  report('raw: all of ours to bare gst-launch-1.0', `${ratio.toFixed(2)} ×`, '1.5 ×', ratio <= 1.5);
  for (const codec of CODECS)
    console.log((await measureCodec(videoSection(folder).parse({ ...camera, codec }), folder)).detail);
}
