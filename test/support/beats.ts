import { openTake } from '../../dist/take/open-take.js';
import { BEATS_PER_SECOND } from '../standins/scripted-device.js';
import { expect } from 'vitest';
import { manifestOf } from './engine.js';

/** The beat that a sample holds, or nothing in a gap. */
export const beatOf = ({ values, frame, label }) =>
  Number(label ?? (values ?? frame.markers)[0]) || undefined;

export const fileOf = (folder, input = 'probe') =>
  manifestOf(folder).files.find((file) => file.input === input);

/**
 * Gives the unbroken runs of beats that a scripted input left in a take, as seconds after 10:00:00:00. Each beat must
 * lie at its true time, unless it is logged as doubtful.
 */
export async function heldBy(folder, input = 'probe', { speed = 1, tolerance = 0.011 } = {}) {
  const take = await openTake(folder);
  const { doubtful = [] } = fileOf(folder, input);
  const secondsOf = (beat) => beat / BEATS_PER_SECOND / speed;
  const [runs, misplaced] = [[], []];
  for await (const sample of take.read(take.tracks.find((track) => track.input === input))) {
    const [beat, { counter, seconds }] = [beatOf(sample), sample];
    if (!beat) continue;
    const isOnTime = Math.abs(secondsOf(beat) - (seconds - 36_000)) < tolerance;
    if (!isOnTime && !doubtful.some(({ at, length }) => counter >= at && counter < at + length))
      misplaced.push({ beat, seconds });
    if ([0, 1].includes(beat - runs.at(-1)?.[1])) runs.at(-1)[1] = beat;
    else runs.push([beat, beat]);
  }
  expect(misplaced.slice(0, 5)).toEqual([]);
  return runs.map(([first, last]) => [secondsOf(first), secondsOf(last + 1)]);
}

/** Matches spans of seconds to within three beats. */
export const near = (...spans) => spans.map((span) => span.map((seconds) => expect.closeTo(seconds, 1.2)));
