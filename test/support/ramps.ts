import { join } from 'node:path';
import { expect } from 'vitest';
import { verifyTake } from '../../dist/jobs/verify/verify.js';
import { commandJson } from './cli.js';
import { readTracks, TEN } from './recordings.js';
import { scratch } from './scratch.js';
import { makeTake, wav } from './takes.js';

/** Every value is a hundredth of the seconds from the take's start, so it tells its own true time. */
export const ramp = (seconds) => (seconds - TEN) / 100;
const rampOutside = (start, end) => (seconds) =>
  seconds > TEN + start - 0.005 && seconds < TEN + end - 0.005 ? NaN : ramp(seconds);
export const desk = (runs) => wav('desk.wav', [ramp], { runs, rate: 8000 });
export const emg = (runs, more = {}, sound = ramp) =>
  wav('emg/left.wav', [sound], { runs, rate: 100, ...more });
export const emgWithGap = (runs, start, end) => {
  const gaps = [{ at: 100 * start, length: 100 * (end - start) }];
  return emg(runs, { gaps, lost: gaps[0].length }, rampOutside(start, end));
};
export const takeOf = (streams, fields, folder = scratch()) =>
  makeTake(folder, streams, { startSeconds: TEN, fps: '25', ...fields });

export async function aligned(...args) {
  const out = join(scratch(), 'out');
  const done = await commandJson(['align', ...args, '--out', out]);
  expect((await verifyTake(out)).damage).toEqual([]);
  return { ...done, out };
}

/** Gives the seconds of the take at which an output starts, and checks that its values agree on that. */
export function timesIn({ out }, path) {
  const { tracks, sampleRate } = readTracks(join(out, path));
  const starts = [...tracks[0]]
    .map((value, at) => 100 * value - at / sampleRate)
    .slice(50, -50)
    .filter(Number.isFinite);
  const median = starts.toSorted((a, b) => a - b)[starts.length >> 1];
  const onTime = starts.filter((start) => Math.abs(start - median) < 0.02).length;
  expect(onTime / starts.length, path).toBeGreaterThan(0.99);
  return median;
}
