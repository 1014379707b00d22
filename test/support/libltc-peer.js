// Plain JavaScript, so that the benchmarks can import it too. Tests import libltc.ts.
import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const SOURCE = pathOf('libltc-peer.c');

/** Compiled once for each version of the source. The rename keeps parallel workers from running half a file. */
function program() {
  const version = createHash('sha256').update(readFileSync(SOURCE)).digest('hex').slice(0, 12);
  const path = pathOf(`../../node_modules/.cache/libltc-peer-${version}`);
  if (!existsSync(path)) {
    const draft = `${path}.${randomUUID()}`;
    mkdirSync(dirname(path), { recursive: true });
    execFileSync('cc', ['-O2', '-o', draft, SOURCE, '-lltc']);
    renameSync(draft, path);
  }
  return path;
}

function run(words, samples = new Float32Array(0)) {
  const input = new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
  return execFileSync(program(), words.map(String), { input, maxBuffer: 2 ** 31 });
}

function exactRate(fps) {
  const written = parseFloat(fps);
  return [23.976, 29.97].includes(written) ? Math.round(written) / 1.001 : written;
}

/** Whole frames that cover `seconds`, from the label `start` at sample 0, at -3 dBFS. */
export function libltcEncode({ fps, start, seconds, sampleRate = 48000 }) {
  const rate = exactRate(fps);
  const drop = Number(String(fps).endsWith('df'));
  const frames = Math.ceil(seconds * rate - 1e-6);
  const bytes = run(['encode', sampleRate, rate, drop, ...start.split(/[:;]/), frames]);
  return new Float32Array(new Uint8Array(bytes).buffer);
}

/** Each frame as `{ timecode, sample, reverse, userBits, date }`; the date is the user bits read as YY-MM-DD. */
export function libltcDecode(samples, { fps, sampleRate = 48000 }) {
  const lines = String(run(['decode', sampleRate, exactRate(fps)], samples)).match(/.+/g) ?? [];
  return lines.map((line) => {
    const [timecode, sample, reverse, userBits, date] = line.split(' ');
    return { timecode, sample: Number(sample), reverse: reverse === '1', userBits: Number(userBits), date };
  });
}

/** The CPU seconds of libltc's quickest pass over samples in memory, in blocks of 1024. */
export function libltcCpu(samples, { fps, sampleRate = 48000, passes }) {
  return Number(run(['time', sampleRate, exactRate(fps), passes], samples));
}
