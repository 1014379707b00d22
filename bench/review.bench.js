// Reviews a quartet with one noisy 1080p25 camera, beside a bare ffmpeg that encodes only that camera in the same way.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSession } from '../dist/engine/session/load.js';
import { words } from '../dist/devices/programs/program.js';
import { openEngine } from '../dist/host/open-engine.js';
import { simulatedPlatform } from '../test/standins/platform.js';
import { MAIN, report, scratch, usageOf } from './support.js';

const SECONDS = 30;
const LONG_SECONDS = 240;
const SENSOR = '[[sensor]]\nname = "emg"\nlisten = "sim"\nchannels = ["left", "right"]\nrate = 250\n';
const folder = scratch();

async function recordQuartet(duration) {
  const session = join(folder, 'demo.toml');
  writeFileSync(session, readFileSync(new URL('../sessions/demo.toml', import.meta.url), 'utf8') + SENSOR);
  const platform = simulatedPlatform();
  const { time } = platform;
  const engine = await openEngine(loadSession(session), {}, platform);
  const request = (command) => time.until(engine.request(command));
  await time.pass(4);
  await request({ type: 'record', duration });
  await time.pass(duration + 3);
  const { lastTake } = await request({ type: 'snapshot' });
  await request({ type: 'quit' });
  return lastTake.folder;
}

/** The simulated camera's flat pictures would be too easy to decode and to encode. */
function addCamera(take) {
  const [second, path] = [join(folder, 'second.mov'), join(take, 'front.mov')];
  const source = 'testsrc2=s=1920x1080:r=25,noise=alls=8:allf=t';
  execFileSync('ffmpeg', [
    ...words(`-v error -f lavfi -i ${source} -t 2 -c:v mjpeg -q:v 3 -pix_fmt yuvj422p`),
    second,
  ]);
  execFileSync('ffmpeg', [
    ...words('-v error -stream_loop -1 -i'),
    second,
    ...words(`-t ${SECONDS} -c copy`),
    path,
  ]);
  const manifest = JSON.parse(readFileSync(join(take, 'take.json'), 'utf8'));
  const { startSeconds, fps } = manifest;
  manifest.files.push({
    path: 'front.mov',
    input: 'front',
    kind: 'video',
    rate: 25,
    length: 25 * SECONDS,
    startSeconds,
    fps,
  });
  writeFileSync(join(take, 'take.json'), JSON.stringify(manifest));
  return path;
}

/** The CPU seconds of all children that have ended, and of theirs. */
function childrenCpu() {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ');
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

async function measure(program, args) {
  const [started, cpu] = [performance.now(), childrenCpu()];
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'inherit'] });
  let megabytes = 0;
  const watch = setInterval(
    () => (megabytes = Math.max(megabytes, usageOf(child.pid, { descendants: false }).megabytes)),
    250,
  );
  const [code] = await once(child, 'exit');
  clearInterval(watch);
  if (code !== 0) throw new Error(`${program} failed.`);
  return { seconds: (performance.now() - started) / 1000, cpu: childrenCpu() - cpu, megabytes };
}

const out = join(folder, 'review.mp4');
const review = (take, height) =>
  measure(process.execPath, [MAIN, 'review', take, '--out', out, '--force', '--height', height]);
const take = await recordQuartet(SECONDS);
const short = await review(take, 360);
const camera = addCamera(take);
const ours = await review(take, 720);
const encoding = words('-vf scale=-2:720 -pix_fmt yuv420p -c:v libx264 -preset veryfast -crf 20 -y');
const bare = await measure('ffmpeg', ['-v', 'error', '-i', camera, ...encoding, out]);
const speed = SECONDS / ours.seconds;
const ratio = (key) => (ours[key] / bare[key]).toFixed(2);
report('Review at 720 rows', `${speed.toFixed(2)} × real time`, '1', speed >= 1);
report('  against the bare encode', `${ratio('seconds')} × the time, ${ratio('cpu')} × the CPU`);
const perSecond = ({ cpu }) => `${(cpu / SECONDS).toFixed(2)} s`;
report('CPU for a second of the take, at 720 rows', perSecond(ours));
report('  at 1080 rows', perSecond(await review(take, 1080)));
const longTake = await recordQuartet(LONG_SECONDS);
const long = await review(longTake, 360);
report(
  `Our own memory for ${SECONDS} s and ${LONG_SECONDS} s, at 360 rows`,
  `${short.megabytes.toFixed(0)} and ${long.megabytes.toFixed(0)} MB`,
);
const clap = await measure(process.execPath, [MAIN, 'clap', longTake]);
report(
  `clap on ${LONG_SECONDS} s: CPU and memory`,
  `${clap.cpu.toFixed(1)} s, ${clap.megabytes.toFixed(0)} MB`,
);
