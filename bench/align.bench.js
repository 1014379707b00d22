// Whole runs of `siempre align` beside sox's `speed` and `rate -h`, and how well two drifting recorders line up.
import { execFileSync, spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { align } from '../dist/jobs/align/align.js';
import { Resampler } from '../dist/timecode/resample.js';
import {
  errorDb,
  heard,
  lateness,
  readTracks,
  record,
  TEN,
  tone,
  worst,
  writeTracks,
} from '../test/support/recordings.js';
import { noisy } from '../test/support/ltc-signals.js';
import { MAIN, report, scratch } from './support.js';

const SECONDS = 300;
const RUNS = 3;
const folder = scratch();
const at = (...names) => join(folder, ...names);

/** The least seconds, of CPU and on the clock, of a command and all that it starts. */
function costOf(...words) {
  const once = () => {
    const { status, stderr } = spawnSync(
      'bash',
      ['-c', 'TIMEFORMAT="%R %U %S"; time "$@"', 'bash', ...words],
      {
        encoding: 'utf8',
      },
    );
    if (status !== 0) throw new Error(stderr);
    const [seconds, user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
    return { cpu: user + system, seconds };
  };
  const runs = Array.from({ length: RUNS }, once);
  return Object.fromEntries(['cpu', 'seconds'].map((key) => [key, Math.min(...runs.map((run) => run[key]))]));
}

const recorder = { start: TEN + 0.3217, seconds: SECONDS, ppm: 200 };
record(at('ltc.wav'), ['ltc'], recorder);
for (const [channels, hasLtc, target] of [
  [2, true, 1.5],
  [8, true, 1],
  [2, false, 1.5],
]) {
  const noise = ['-r', '48000', '-b', '24', '-c', String(channels - Number(hasLtc)), at('noise.wav')];
  execFileSync('sox', ['-n', ...noise, 'synth', String(SECONDS), 'pinknoise', 'vol', '0.3']);
  const stamp = ['-c:a', 'copy', '-write_bext', '1', '-metadata', `time_reference=${TEN * 48000 + 7}`];
  if (hasLtc) execFileSync('sox', ['-M', at('noise.wav'), at('ltc.wav'), at('in.wav')]);
  else execFileSync('ffmpeg', ['-v', 'error', '-i', at('noise.wav'), ...stamp, at('in.wav')]);
  const peer = costOf('sox', at('in.wav'), at('sox.wav'), 'speed', '1.0002', 'rate', '-h', '48000');
  const ours = costOf(process.execPath, MAIN, 'align', at('in.wav'), '--out', at('out'), '--force');
  const figure = `${(ours.cpu / peer.cpu).toFixed(2)} × sox (${ours.cpu.toFixed(2)} s against ${peer.cpu.toFixed(2)} s)`;
  report(
    `CPU for ${SECONDS} s of ${channels} channels, ${hasLtc ? 'one of them LTC' : 'searched for LTC in vain'}`,
    figure,
    `at most ${target}`,
    ours.cpu <= target * peer.cpu,
  );
  report('  on the clock', `${(ours.seconds / peer.seconds).toFixed(2)} × sox`);
  for (const name of ['noise.wav', 'in.wav', 'sox.wav', 'out']) rmSync(at(name), { recursive: true });
}

for (const snrDb of [Infinity, 20]) {
  const recorders = {
    'a.wav': { ...recorder, ppm: 100 },
    'b.wav': { ...recorder, start: TEN + 1.7771, ppm: -100 },
  };
  for (const [name, clock] of Object.entries(recorders))
    writeTracks(at(name), [heard(tone(130), clock), noisy(heard('ltc', clock), snrDb, clock.ppm)]);
  const { files } = await align([at('a.wav'), at('b.wav')], { out: at('out'), force: true });
  const [a, b] = files
    .map((name) => readTracks(at('out', name)))
    .map((file) => lateness(file.tracks[0], 130, file));
  const apart = worst(a.map((late, window) => late - b[window]));
  const signal = snrDb === Infinity ? 'clean LTC' : `LTC at ${snrDb} dB SNR`;
  report(
    `200 ppm apart for ${SECONDS} s, ${signal}`,
    `${apart.toFixed(4)} sample at worst`,
    '0.25',
    apart <= 0.25,
  );
}

for (const [from, to] of [
  [48000, 48000],
  [44100, 44100],
  [48000, 44100],
  [96000, 48000],
]) {
  const resampler = new Resampler(from, to, 1);
  let error = -Infinity;
  for (let hertz = 250; hertz <= 18_000; hertz += 250) {
    const input = Float32Array.from(
      heard(tone(hertz), { start: TEN, seconds: 0.5, ppm: 200, sampleRate: from }),
    );
    const output = new Float64Array(0.4 * to);
    resampler.render(input, 0.05 * from * 1.0002, (from / to) * 1.0002, output);
    error = Math.max(error, errorDb(output, tone(hertz), { start: TEN + 0.05, sampleRate: to }));
  }
  report(`Error up to 18 kHz, ${from} to ${to} Hz`, `${error.toFixed(1)} dB`, 'under -90', error < -90);
}
