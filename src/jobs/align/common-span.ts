import type { StoredEvent } from '../../formats/event-lines.js';
import type { MotionEvent } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { rounded, wrap } from '../../support/numbers.js';
import { pieceAt, secondsIn } from '../../take/stretches.js';
import { sourceOf, type TrackPart } from '../../take/track.js';
import type { FrameRate } from '../../timecode/rate.js';
import { framesPerDay, framesToSeconds, labelAt, secondsToFrames } from '../../timecode/timecode.js';
import type { Job } from './job.js';
import { warnOfShortInputs } from './shortfalls.js';
import type { PlacedTrack } from './timeline.js';

/** Within five frames of 29.97 there is always one that starts on a sample of 48 kHz. */
const FRAMES_TRIED = 5;
/** A clock map may miss an edge that was asked for by this much. */
const CLOCK_ERROR_SECONDS = 20e-6;
const SHORT_SPAN_WARNING_SHARE = 0.8;

/** All outputs hold this span, which is whole frames of timecode. */
export interface CommonSpan {
  readonly fps: FrameRate;
  /** `from` is in seconds on the timeline, and `start` is the same instant within one day. */
  readonly from: number;
  readonly start: number;
  readonly duration: number;
}

export function lengthAt({ duration }: Pick<CommonSpan, 'duration'>, rate: number): number {
  return Math.max(1, Math.round(duration * rate));
}

/** Gives the events of one part that lie in the span, in seconds from its start. */
export function* eventsInSpan(
  { pieces }: PlacedTrack,
  span: CommonSpan,
  part: TrackPart,
  events: Iterable<StoredEvent>,
): Generator<MotionEvent> {
  const own = pieces.filter((piece) => piece.part === part);
  for (const { counter, label } of events) {
    const piece = pieceAt(own, counter);
    const at = piece ? secondsIn(piece, counter) : NaN;
    // Whole stretches of a loose file may have been left out, and their events go with them.
    const isKept = part.recorded ?? (piece && at >= piece.from && at < piece.to);
    const seconds = rounded(at - span.from, 7);
    if (isKept && seconds >= 0 && seconds <= span.duration) yield { label, seconds };
  }
}

export function extentText({ track, from, to }: PlacedTrack, fps: FrameRate): string {
  return `${sourceOf(track)} runs from ${labelAt(from, fps)} to ${labelAt(to, fps)}`;
}

/** `rates` are those of the outputs. */
export function commonSpan(
  all: readonly PlacedTrack[],
  fps: FrameRate,
  rates: readonly number[],
  job: Job,
): CommonSpan {
  // A stream's nearest count to an instant may lie half a count to either side of it. A loose XDF file's
  // streams began at their first samples, however slow they are.
  const slack = ({ track }: PlacedTrack): number =>
    (track.parts[0]!.xdf && !track.take ? 0 : 0.5 / track.parts[0]!.rate) + CLOCK_ERROR_SECONDS;
  const last = all.reduce((a, b) => (b.from - slack(b) > a.from - slack(a) ? b : a));
  const first = all.reduce((a, b) => (b.to + slack(b) < a.to + slack(a) ? b : a));
  const earliest = Math.ceil(secondsToFrames(last.from - slack(last), fps));
  const latest = Math.floor(secondsToFrames(first.to + slack(first), fps));
  const limits = (...tracks: PlacedTrack[]): string =>
    [...new Set(tracks)].map((placed) => extentText(placed, fps)).join(', and ');
  if (latest <= earliest) {
    throw new SiempreError(
      `The inputs share no frame of timecode: ${limits(first, last)}.`,
      job.soundDoubts[0] ?? 'Name only recordings of one performance, or leave an input out with --without.',
    );
  }

  const wholeIn = (frames: number): number =>
    rates.filter((rate) => {
      const counts = framesToSeconds(wrap(frames, framesPerDay(fps)), fps) * rate;
      return Math.abs(counts - Math.round(counts)) < 1e-4;
    }).length;
  /** Tries a few counts of frames, and gives the first that is a whole number of samples at the most rates. */
  const roundest = (best: number, direction: number, room: number): number =>
    Array.from({ length: Math.min(FRAMES_TRIED, room) }, (_, step) => best + direction * step).reduce(
      (a, b) => (wholeIn(b) > wholeIn(a) ? b : a),
    );
  const startFrame = roundest(earliest, 1, latest - earliest);
  const duration = framesToSeconds(roundest(latest - startFrame, -1, latest - startFrame), fps);

  const longest = Math.max(...all.map(({ from, to }) => to - from));
  const isExplained = warnOfShortInputs(all, fps, job);
  if (!isExplained && duration < SHORT_SPAN_WARNING_SHARE * longest - 1) {
    const lengths = `${rounded(duration, 1)} s of ${rounded(longest, 1)} s`;
    job.warnings.add(`Only ${lengths} are common to all: ${limits(last, first)}.`);
  }
  const start = framesToSeconds(wrap(startFrame, framesPerDay(fps)), fps);
  return { fps, from: framesToSeconds(startFrame, fps), start, duration };
}
