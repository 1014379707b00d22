/** These read a feed's history for the picture of the stage, only while a console looks. */
import { BoneGuesser } from '../../motion/ensemble/bone-guesser.js';
import type { Bone } from '../../motion/ensemble/bones.js';
import type { Ensemble } from '../../motion/ensemble/ensemble.js';
import { isSeen, pointAt, type Point } from '../../motion/ensemble/geometry.js';
import { emptyFrame, type MotionReader } from '../../motion/model.js';
import { attempt } from '../../support/errors.js';
import type { MotionFeed } from './motion-feed.js';

const GUESS_EVERY_SECONDS = 0.1;
/** One snapshot learns from this many frames at most, which bounds its work on the capture thread. */
const MOST_FRAMES_LEARNT = 20;
const GLIMPSE_SECONDS = 6;
const TRAIL = { seconds: 1, points: 20, most: 100 };

/** Yields the markers of some frames from the seconds after one, or from the last seconds of the file. */
export function* markersAround(reader: MotionReader, index: number): Generator<Float64Array> {
  const span = Math.min(reader.frameCount, Math.ceil(GLIMPSE_SECONDS * reader.layout.rate));
  const first = Math.min(index, reader.frameCount - span);
  const frame = emptyFrame(reader.layout);
  for (let at = 0; at < span; at += Math.ceil(span / MOST_FRAMES_LEARNT))
    yield reader.read(first + at, frame).markers;
}

export class GuessedBones {
  private readonly guesser: BoneGuesser;
  private next = 0;

  constructor(
    private readonly feed: MotionFeed,
    ensemble: Ensemble,
  ) {
    this.guesser = new BoneGuesser(ensemble);
    // A file that cannot be read further on says so when it is played there.
    attempt(() => {
      for (const markers of feed.glimpse?.() ?? []) this.guesser.add(markers);
    });
  }

  now(): readonly Bone[] {
    const { history, layout } = this.feed;
    const first = Math.max(this.next, history.start);
    const step = Math.ceil(
      Math.max(GUESS_EVERY_SECONDS * layout.rate, (history.end - first) / MOST_FRAMES_LEARNT),
    );
    for (let row = first; row < history.end; this.next = row += step) this.guesser.add(history.row(row));
    return this.guesser.bones;
  }
}

/** Gives the last second's path of each marker that has one bone or none. A path ends at a gap, and at a seek. */
export function trailsOf(
  { history, layout }: MotionFeed,
  bones: readonly Bone[],
  hidden: readonly number[],
): Point[][] {
  const step = Math.ceil((TRAIL.seconds * layout.rate) / TRAIL.points);
  const rows = [history.end - 1];
  for (let row = history.end - 1 - step; row >= history.start; row -= step) {
    const isSeek = (history.timeOf(row + step) - history.timeOf(row)) * layout.rate > 3 * step;
    if (isSeek || history.timeOf(history.end - 1) - history.timeOf(row) > TRAIL.seconds) break;
    rows.push(row);
  }
  const counts = layout.markers.map(() => 0);
  for (const marker of bones.flat()) counts[marker]!++;
  const ends = counts.flatMap((count, marker) => (count < 2 && !hidden.includes(marker) ? marker : []));
  return ends.slice(0, TRAIL.most).map((marker) => {
    const path = rows.map((row) => pointAt(history.row(row), marker));
    const gap = path.findIndex((point) => !isSeen(point));
    return gap < 0 ? path : path.slice(0, gap);
  });
}
