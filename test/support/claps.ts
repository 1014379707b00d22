// What a room does at a clap. Each function takes the claps' times, in seconds after 10:00:00:00.
import { ffmpeg, H264 } from './cameras.js';
import { TEN } from './recordings.js';

/** White noise from -1 to 1, as a function of time. */
export function hiss(seconds, seed = 0) {
  const value = Math.sin((seconds - TEN) * 912_989.8 + seed * 78.233) * 43_758.5453;
  return 2 * (value - Math.floor(value)) - 1;
}

const afterEach = (claps, shape) => (seconds) =>
  claps.reduce((sum, clap) => sum + (seconds - TEN >= clap ? shape(seconds - TEN - clap, seconds) : 0), 0);

export const plus =
  (...parts) =>
  (seconds) =>
    parts.reduce((sum, part) => sum + part(seconds), 0);

export const noise =
  (level, seed = 1) =>
  (seconds) =>
    level * hiss(seconds, seed);

/** The direct sound is over in a few milliseconds, and the room rings on for a second. */
export const clapping = (claps, { direct = 0.5, room = 0.05 } = {}) =>
  afterEach(claps, (since, seconds) =>
    since > 1
      ? 0
      : hiss(seconds) *
        (direct * Math.exp(-since / 0.004) + (since > 0.008 ? room * Math.exp(-7 * since) : 0)),
  );

/** Each note begins as suddenly as a clap, and dies away fast. */
export const pizzicato = (notes) =>
  afterEach(notes, (since) =>
    since > 0.6
      ? 0
      : 0.2 *
        Math.exp(-15 * since) *
        [1, 2, 3, 4, 5].reduce((sum, n) => sum + Math.sin(2 * Math.PI * 293 * n * since) / n, 0),
  );

/** An accelerometer rings, and peaks first 4 ms after the clap. */
export const jolt = (claps) =>
  afterEach(claps, (since) => Math.sin(2 * Math.PI * 55 * since) * Math.exp(-since / 0.015));

/** Two hands speed up towards each other, meet, and part slowly. They are hidden for `hidden` seconds to each side. */
export function hands(claps, hidden = 0) {
  const hand = (side) => (seconds) => {
    const since = claps
      .map((clap) => seconds - TEN - clap)
      .reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
    const closed =
      since < 0 ? Math.max(0, 1 + since / 0.2) ** 2 : Math.cos(Math.min(since / 0.3, 1) * (Math.PI / 2)) ** 2;
    return Math.abs(since) < hidden
      ? [NaN, NaN, NaN]
      : [side * (240 - 200 * closed) + 0.3 * hiss(seconds, side), 300, 1200];
  };
  return { Left: hand(-1), Right: hand(1), Head: () => [0, 0, 1700] };
}

/** Films a grey room, which is white in the pictures that `isLit` accepts by their numbers. */
export const filming =
  (pictures, isLit, { rate = 25, size = [32, 18], words = H264 } = {}) =>
  (path) => {
    const area = size[0] * size[1];
    const bytes = new Uint8Array(pictures * area).map((_, at) => (isLit(Math.floor(at / area)) ? 240 : 90));
    ffmpeg(
      ['-f', 'rawvideo', '-pix_fmt', 'gray', '-s', size.join('x'), '-r', rate, '-i', '-', ...words, path],
      bytes,
    );
  };
