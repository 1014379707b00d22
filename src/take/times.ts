import { STREAM_TYPES } from '../devices/input/stream-type.js';
import { clamp, rounded, shortest, wrap } from '../support/numbers.js';
import { parseFrameRate } from '../timecode/rate.js';
import { labelAt, secondsPerDay } from '../timecode/timecode.js';
import { streamTypeOf, type Manifest, type TakeFile } from './manifest.js';

/** If a take's start is further than this from that of its files, the timecode jumped and the files are right. */
const AGREEMENT_SECONDS = 0.1;

/** A take holds whole samples, so one that ends with a frame may fall this much short of it. */
const END_SLACK_SECONDS = 1e-4;

/** Gives the files that hold an input's data, the most finely timed type first. */
export function streamsOf(take: Manifest): TakeFile[] {
  return STREAM_TYPES.flatMap((type) => take.files.filter((file) => streamTypeOf(file) === type));
}

function secondsOf({ length = 0, rate = 1 }: TakeFile): number {
  return length / rate;
}

/** A stamped file gives the take's start, once what its input is logged to lack at the start is allowed for. */
function startBy({ input, startSeconds }: TakeFile, take: Manifest, fps: string): number {
  const [first] = take.inputs?.find(({ name }) => name === input)?.missing ?? [];
  if (first?.seconds !== 0) return startSeconds!;
  return rounded(wrap(startSeconds! - first.duration, secondsPerDay(parseFrameRate(fps))), 9);
}

/** Completes a take's start, end and length from its files, which learn their timecode even when it comes late. */
export function withTimesFromFiles(take: Manifest): Manifest {
  const streams = streamsOf(take);
  const stamped = streams.find(({ startSeconds }) => typeof startSeconds === 'number');
  const fps = stamped?.fps ?? take.fps;
  const measured = stamped && fps !== null ? startBy(stamped, take, fps) : null;
  let { startSeconds } = take;
  if (fps === null || (startSeconds ??= measured) === null) {
    return {
      ...take,
      duration: rounded(Math.max(streams.length > 0 ? 0 : take.duration, ...streams.map(secondsOf)), 6),
    };
  }
  const rate = parseFrameRate(fps);
  const day = secondsPerDay(rate);
  const leads = stamped?.kind === 'audio' && measured !== null;
  if (leads && Math.abs(shortest(measured - startSeconds, day)) > AGREEMENT_SECONDS) startSeconds = measured;
  const start = startSeconds;
  const { owedSeconds } = take;
  // A take that was cut off may hold more than it last said it owed.
  const isOwedKnown = take.state !== 'recovered' || take.faults.some(({ kind }) => kind === 'jump');
  const limit = isOwedKnown ? (owedSeconds ?? Infinity) : Infinity;
  // An input's later parts follow its first, so the lengths of one kind of file do not simply compare.
  const lateBy = (file: TakeFile): number => {
    const late = shortest((file.startSeconds ?? start) - start, day);
    if (late <= AGREEMENT_SECONDS || late >= take.duration + AGREEMENT_SECONDS) return 0;
    // A late file may be stamped after a jump forward, or run on past the end, and must not lengthen the take.
    return clamp(limit - secondsOf(file), 0, late);
  };
  // Doubtful counts may hold a gap that was only a delay, and a sensor may run fast, so neither measures time.
  const endOf = (file: TakeFile, length: number): number => {
    const end = lateBy(file) + length;
    if (take.state === 'recovered' || owedSeconds === undefined) return end;
    if (file.kind !== 'sensor') return file.doubtful ? Math.min(owedSeconds, end) : end;
    return file.doubtful ? owedSeconds : Math.min(owedSeconds, end);
  };
  const longest = (lengthOf: (file: TakeFile) => number): number =>
    streams.length > 0 ? Math.max(...streams.map((file) => endOf(file, lengthOf(file)))) : take.duration;
  // A card's clock drifts from the timecode by a frame every few minutes.
  const lasted = longest((file) => secondsOf({ ...file, rate: file.measuredRate ?? file.rate }));
  const stop = take.stopSeconds ?? NaN;
  const end =
    Math.abs(shortest(stop - start - lasted, day)) < AGREEMENT_SECONDS
      ? stop
      : start + lasted + END_SLACK_SECONDS;
  const times = { startTimecode: labelAt(start, rate), endTimecode: labelAt(end, rate) };
  // What was marked before the timecode came gets it now.
  const marks = take.marks.map((mark) =>
    mark.timecode === null && mark.seconds !== null
      ? { ...mark, timecode: labelAt(start + mark.seconds, rate) }
      : mark,
  );
  return {
    ...take,
    marks,
    stamped: true,
    fps,
    startSeconds,
    duration: rounded(longest(secondsOf), 6),
    ...times,
  };
}

/** Finds a timecode in a finished take. Outside the take, or if the timecode jumped in it, it has a label but no `seconds`. */
export function placeInTake(
  take: Manifest,
  seconds: number | null,
): { seconds: number | null; timecode: string | null } {
  if (seconds === null || take.fps === null || take.startSeconds === null)
    return { seconds: null, timecode: null };
  const rate = parseFrameRate(take.fps);
  const since = shortest(seconds - take.startSeconds, secondsPerDay(rate));
  const hasJump = take.faults.some(({ kind }) => kind === 'jump');
  return {
    seconds: !hasJump && since >= 0 && since <= take.duration ? rounded(since, 3) : null,
    timecode: labelAt(seconds, rate),
  };
}
