// Finds real music within another recording of it, at two lengths, beside Praat's cross-correlation of the same files.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { report, scratch } from './support.js';

const MUSIC = '/usr/share/games/asc/music';
const [START, PPM] = [10.37, 80];
const folder = scratch();
const at = (name) => join(folder, name);
const sox = (...words) => execFileSync('sox', ['-R', '-V1', ...words.flat().map(String)]);
const MONO = ['-r', 48000, '-c', 1, '-b', 16];

// Three pieces at four speeds give over an hour in which no piece comes twice.
const pieces = [1, 0.83, 1.13, 0.91].flatMap((speed) =>
  readdirSync(MUSIC).map((name) => {
    const path = at(`${speed}-${name}.wav`);
    const filter = `asetrate=${Math.round(22050 * speed)}`;
    execFileSync('ffmpeg', [
      '-v',
      'error',
      '-i',
      join(MUSIC, name),
      '-af',
      filter,
      '-ac',
      '1',
      '-ar',
      '48000',
      path,
    ]);
    return path;
  }),
);

/** Gives the seconds on the clock and of CPU, the peak megabytes and the output of a command. */
function measured(...words) {
  const { stdout, stderr, status } = spawnSync('/usr/bin/time', ['-f', '%e %U %S %M', ...words], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  const [seconds, user, system, kilobytes] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { seconds, cpu: user + system, megabytes: kilobytes / 1000, stdout };
}

// This is all that `align` does before it writes: it opens both files, searches them for LTC, and places one.
const dist = (path) => JSON.stringify(new URL(`../dist/jobs/align/${path}.js`, import.meta.url).href);
writeFileSync(
  at('find.mjs'),
  `import { placeBySound } from ${dist('by-sound/place')};
  import { openInputs } from ${dist('inputs')};
  import { Job } from ${dist('job')};
  import { commonRate } from ${dist('timeline')};
  const job = new Job({ out: '' });
  const { tracks } = await openInputs(process.argv.slice(2), job);
  const opened = performance.now();
  const { from, to } = (await placeBySound(tracks, [], commonRate(tracks, job), job)).get(tracks[1]);
  console.log(JSON.stringify([from, to, (performance.now() - opened) / 1000]));`,
);
// At their own rate, two hours would take Praat some 20 GB.
writeFileSync(
  at('find.praat'),
  `for side to 2
    whole = Read from file: if side = 1 then "far.wav" else "near.wav" fi
    low[side] = Resample: 8000, 1
    removeObject: whole
  endfor
  selectObject: low[1], low[2]
  Cross-correlate: "sum", "zero"
  lag = Get time of maximum: 0, 0, "sinc70"
  writeInfoLine: lag`,
);

const costs = [900, 3600].map((length) => {
  sox(pieces, MONO, at('near.wav'), 'trim', 0, length, 'vol', 0.5);
  const room = ['reverb', 70, 'highpass', 250, 'speed', 1 / (1 + PPM / 1e6), 'rate', '-m', 48000];
  sox(at('near.wav'), MONO, at('room.wav'), 'trim', START, 'vol', 0.5, room);
  sox(
    '-m',
    at('room.wav'),
    `|sox -R -r 48000 -n -p synth ${length - START} whitenoise vol 0.005`,
    MONO,
    at('far.wav'),
  );
  rmSync(at('room.wav'));
  const ours = measured(process.execPath, at('find.mjs'), at('near.wav'), at('far.wav'));
  const peer = measured('praat', '--run', at('find.praat'));
  const [from, to, finding] = JSON.parse(ours.stdout);
  const error = 1000 * Math.max(Math.abs(from - START), Math.abs(to - length));
  const lag = Number(peer.stdout);
  const peerError =
    1000 * Math.max(Math.abs(lag - START), Math.abs(lag - START + ((length - START) * PPM) / 1e6));
  const [what, speed] = [`${length / 60} min within ${length / 60} min`, length / ours.seconds];
  const against = `${(ours.seconds / peer.seconds).toFixed(2)} × Praat's time`;
  report(`${what}, speed`, `${speed.toFixed(0)} × real time, ${against}`, '200', speed >= 200);
  report('  without the search for LTC', `${(length / finding).toFixed(0)} × real time`);
  const memory = `${ours.megabytes.toFixed(0)} MB, Praat ${peer.megabytes.toFixed(0)} MB`;
  report(`${what}, memory`, memory, 'under 300', ours.megabytes < 300);
  report(
    `${what}, worst error`,
    `${error.toFixed(2)} ms, Praat ${peerError.toFixed(0)} ms`,
    '0.5',
    error <= 0.5,
  );
  return ours.cpu;
});
const growth = costs[1] / costs[0];
report('CPU for four times the length', `${growth.toFixed(1)} ×`, 'about 4', growth < 4.5);
