import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

export const ffmpeg = (words, input = undefined) =>
  execFileSync('ffmpeg', ['-v', 'error', '-y', ...words.map(String)], { input, maxBuffer: 1e8 });

export const streamsOf = (path) =>
  JSON.parse(String(execFileSync('ffprobe', ['-v', 'error', '-of', 'json', '-show_streams', path]))).streams;

export const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

export const H264 = [
  '-c:v',
  'libx264',
  '-preset',
  'veryfast',
  '-pix_fmt',
  'yuv420p',
  '-g',
  24,
  '-sc_threshold',
  0,
];

const SIDE = 32;

/** Each picture shows its own number, as sixteen stripes. */
export function film(path, pictures, rate, words, first = 0) {
  const frames = new Uint8Array(pictures * SIDE * SIDE).map((_, at) =>
    ((first + at / SIDE / SIDE) >> ((at % SIDE) >> 1)) & 1 ? 220 : 30,
  );
  ffmpeg(
    ['-f', 'rawvideo', '-pix_fmt', 'gray', '-s', `${SIDE}x${SIDE}`, '-r', rate, '-i', '-', ...words, path],
    frames,
  );
  return path;
}

export function numbersIn(path) {
  const bytes = ffmpeg([
    '-noautorotate',
    '-i',
    path,
    '-vsync',
    'passthrough',
    '-f',
    'rawvideo',
    '-pix_fmt',
    'gray',
    '-',
  ]);
  const numberOf = (picture) =>
    range(0, 16).reduce((sum, bit) => sum + (bytes[picture * SIDE * SIDE + 2 * bit] > 128 ? 1 << bit : 0), 0);
  return range(0, bytes.length / SIDE / SIDE).map(numberOf);
}

export function edited(path, change) {
  const bytes = readFileSync(path);
  writeFileSync(path, change(bytes) ?? bytes);
  return path;
}

/** Gives a movie's timecode track another count, rate or flag than ffmpeg would write. */
export function withTimecodeTrack(path, { frames, timescale, duration = 1, base, flags }) {
  return edited(path, (bytes) => {
    const entry = bytes.indexOf('tmcd', bytes.lastIndexOf('stsd'));
    if (flags !== undefined) bytes.writeUInt32BE(flags, entry + 16);
    if (timescale)
      [timescale, duration].forEach((value, at) => bytes.writeUInt32BE(value, entry + 20 + 4 * at));
    if (base) bytes[entry + 28] = base;
    bytes.writeUInt32BE(frames, bytes.readUInt32BE(bytes.indexOf('stco', entry) + 12));
  });
}
