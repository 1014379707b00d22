import { SiempreError } from '../../support/errors.js';
import { rounded, wrap } from '../../support/numbers.js';
import type { FrameRate } from '../../timecode/rate.js';
import { framesPerDay, framesToSeconds, labelAt, secondsToFrames } from '../../timecode/timecode.js';
import type { Job } from './job.js';
import { pathOf } from './source.js';
import type { Placed } from './timeline.js';

/** Within five frames of 29.97 there is always one that starts on a sample of 48 kHz. */
const FRAMES_TRIED = 5;
/** Seconds by which a clock map may miss an edge that was asked for. */
const MAP_ERROR = 20e-6;
/** A span under this share of the longest input is worth a word. */
const MUCH_SHORTER = 0.8;

/** What all outputs hold: whole frames of timecode. */
export interface CommonSpan {
  readonly fps: FrameRate;
  /** On the timeline, and the same within one day. */
  readonly from: number;
  readonly start: number;
  readonly duration: number;
}

export function lengthAt({ duration }: CommonSpan, rate: number): number {
  return Math.max(1, Math.round(duration * rate));
}

/** `rates` are those of the outputs. */
export function commonSpan(
  all: readonly Placed[],
  fps: FrameRate,
  rates: readonly number[],
  job: Job,
): CommonSpan {
  // A stream's nearest count to an instant may lie half a count to either side of it.
  const slack = ({ source }: Placed): number => 0.5 / source.parts[0]!.rate + MAP_ERROR;
  const last = all.reduce((a, b) => (b.from - slack(b) > a.from - slack(a) ? b : a));
  const first = all.reduce((a, b) => (b.to + slack(b) < a.to + slack(a) ? b : a));
  const earliest = Math.ceil(secondsToFrames(last.from - slack(last), fps));
  const latest = Math.floor(secondsToFrames(first.to + slack(first), fps));
  const runs = ({ source, from, to }: Placed): string =>
    `${pathOf(source)} runs from ${labelAt(from, fps)} to ${labelAt(to, fps)}`;
  if (latest <= earliest) {
    throw new SiempreError(
      `The inputs share no frame of timecode: ${[...new Set([first, last])].map(runs).join(', and ')}.`,
      'Name only recordings of one performance.',
    );
  }

  const wholeIn = (frames: number): number =>
    rates.filter((rate) => {
      const counts = framesToSeconds(wrap(frames, framesPerDay(fps)), fps) * rate;
      return Math.abs(counts - Math.round(counts)) < 1e-4;
    }).length;
  /** Of a few counts of frames, the first that is a whole number of samples at the most rates. */
  const roundest = (best: number, direction: number, room: number): number =>
    Array.from({ length: Math.min(FRAMES_TRIED, room) }, (_, step) => best + direction * step).reduce(
      (a, b) => (wholeIn(b) > wholeIn(a) ? b : a),
    );
  const startFrame = roundest(earliest, 1, latest - earliest);
  const duration = framesToSeconds(roundest(latest - startFrame, -1, latest - startFrame), fps);

  const longest = Math.max(...all.map(({ from, to }) => to - from));
  if (duration < MUCH_SHORTER * longest - 1) {
    const limits = [...new Set([last, first])].map(runs).join(', and ');
    job.warnings.add(
      `Only ${rounded(duration, 1)} s of ${rounded(longest, 1)} s are common to all: ${limits}.`,
    );
  }
  const start = framesToSeconds(wrap(startFrame, framesPerDay(fps)), fps);
  return { fps, from: framesToSeconds(startFrame, fps), start, duration };
}
