import { probeFile } from '../../devices/programs/probe.js';
import { isAlignment } from '../../take/manifest.js';
import { counterAt, secondsIn } from '../../take/stretches.js';
import type { PlacedTrack } from '../align/timeline.js';
import type { JobProgress } from '../progress.js';
import { picturesOf } from '../whole-take/pictures.js';
import { overlaps, type Interval, type WholeTake } from '../whole-take/whole-take.js';
import { median, type Sighting } from './sighting.js';

const SIDE = 16;
const SMALL = { filters: [`scale=${SIDE}:${SIDE}:flags=area`, 'format=gray'], bytes: SIDE * SIDE };
/** A flash raises the mean brightness by this many of 255 levels, and by this many times its usual change. */
const RISE = { levels: 8, overUsual: 10 };
/** It is mostly gone after this long, which a lamp that is switched on is not. */
const LONGEST_SECONDS = 0.2;

/** Gives the pictures in which a flash begins. A lost picture's level is NaN, and nothing beside it is a flash. */
function flashesIn(levels: readonly number[], rate: number): number[] {
  const changes = levels.slice(1).map((level, at) => level - levels[at]!);
  const least = Math.max(RISE.levels, RISE.overUsual * median(changes.filter(Number.isFinite).map(Math.abs)));
  return changes.flatMap((rise, before) => {
    if (!(rise >= least) || changes[before - 1]! >= least) return [];
    const after = levels.slice(before + 1, before + 3 + Math.ceil(LONGEST_SECONDS * rate));
    const height = Math.max(...after) - levels[before]!;
    // The end of a shadow that passed is a rise too, but only back to how it was.
    const earlier = levels.slice(Math.max(0, before - Math.ceil(rate)), before + 1).filter(Number.isFinite);
    const isAbove = Math.max(...after) - median(earlier) >= least;
    return isAbove && after.at(-1)! - levels[before]! < height / 2 ? before + 1 : [];
  });
}

/** A flash came at some time during its picture, so it is given at the middle. */
export async function clapsInPictures(
  take: WholeTake,
  { pieces }: PlacedTrack,
  interval: Interval,
  job: JobProgress,
): Promise<Sighting[]> {
  const sightings: Sighting[] = [];
  for (const piece of pieces.filter((one) => overlaps(one, interval))) {
    const { part } = piece;
    const first = Math.max(0, Math.round(counterAt(piece, Math.max(piece.from, interval.from))));
    const count =
      Math.min(part.length, Math.round(counterAt(piece, Math.min(piece.to, interval.to)))) - first;
    if (count < 3) continue;
    const { picture: stream } = await probeFile(part.path);
    const levels: number[] = [];
    for await (const picture of picturesOf({ part, first, count }, stream, SMALL, take.warnings)) {
      const number = first + levels.length;
      const isLost = !picture || part.gaps.some(({ at, length }) => at <= number && number < at + length);
      levels.push(isLost ? NaN : picture.reduce((sum, level) => sum + level, 0) / picture.length);
      if (job.due) await job.progress(levels.length / count);
    }
    // An alignment has moved each picture to the nearest of its own, by up to half of one more.
    const precision = (part.recorded && isAlignment(part.recorded.manifest) ? 1 : 0.5) / part.rate;
    for (const picture of flashesIn(levels, part.rate))
      sightings.push({ seconds: secondsIn(piece, first + picture + 0.5), precision });
  }
  return sightings;
}
