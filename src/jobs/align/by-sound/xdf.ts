/** The streams of an XDF file share their recorder's clock, so they all move with the one whose sound was placed. */
import { SiempreError } from '../../../support/errors.js';
import { startRemedy } from '../../../take/loose/stamp-doubts.js';
import { counterAt, type Piece } from '../../../take/stretches.js';
import { pathOf, type Track } from '../../../take/track.js';
import {
  chainedRuns,
  clockByReadings,
  knotsBetween,
  runAt,
  unsureSpans,
} from '../../../take/xdf/recorder-clock.js';
import type { FrameRate } from '../../../timecode/rate.js';
import type { Job } from '../job.js';
import { placedTrack, type PlacedTrack } from '../timeline.js';
import { withDoubts } from './pieces.js';
import { placeBySound } from './place.js';

function movedWith(track: Track, sound: PlacedTrack, job: Job): PlacedTrack {
  const part = track.parts[0]!;
  const path = pathOf(track);
  const timeAt = (piece: Piece, seconds: number): number => {
    const counter = counterAt(piece, seconds);
    return runAt(piece.part.xdf!.toRecorder!, counter).secondsAt(counter);
  };
  const readings = sound.pieces.flatMap((piece) =>
    knotsBetween(piece.from, piece.to, 1).map((seconds) => ({ time: timeAt(piece, seconds), seconds })),
  );
  const recorder = clockByReadings(readings, (text) => job.warn(path, text));
  if (recorder.length === 0)
    throw new SiempreError(
      `${path} has too little sound to place its streams by.`,
      `Place it with ${startRemedy(path)}`,
    );
  const doubts = [
    ...unsureSpans(recorder).map(({ from, to }) => {
      const [first, last] = [from, to].map((time) =>
        Number.isFinite(time) ? runAt(recorder, time).secondsAt(time) : time,
      );
      return { from: first!, to: last! };
    }),
    ...sound.pieces.filter(({ isDoubtful }) => isDoubtful),
  ];
  const pieces = chainedRuns(part.xdf!.toRecorder!, part, recorder).flatMap((run) =>
    withDoubts({ part, run, shift: 0, from: run.seconds[0]!, to: run.seconds.at(-1)! }, doubts),
  );
  return { ...placedTrack({ ...track, timedBy: sound.track.timedBy }, pieces, []), bySound: sound.bySound };
}

/** Works as `placeBySound`, which is given only one stream of each XDF file. That one need not be among `untimed`. */
export async function placeUntimed(
  untimed: readonly Track[],
  timed: readonly PlacedTrack[],
  fps: FrameRate,
  job: Job,
): Promise<Map<Track, PlacedTrack>> {
  const heard = [...new Set(untimed.map((track) => track.placedWith ?? track))];
  const placed = await placeBySound(heard, timed, fps, job);
  return new Map(
    untimed.map((track) => {
      const sound = placed.get(track.placedWith ?? track)!;
      return [track, sound.track.parts[0] === track.parts[0] ? sound : movedWith(track, sound, job)];
    }),
  );
}
