/** Puts the clock of an XDF file's recorder on timecode. All streams of the file then follow from it. */
import { isTimecodeStream, timecodeReadings } from '../../formats/xdf/timecode-stream.js';
import { shortest } from '../../support/numbers.js';
import { quoted } from '../../support/text.js';
import type { FrameRate } from '../../timecode/rate.js';
import { localLines } from '../../timecode/stamps/local-lines.js';
import { quantile } from '../../timecode/stamps/quantile.js';
import { framesToSeconds, secondsPerDay } from '../../timecode/timecode.js';
import { ClockRun, JUMP_SECONDS } from '../clock-file.js';
import type { TimeSpan } from './sample-times.js';
import type { SurveyedStream, XdfSurvey } from './survey.js';

/** At `time` on the recorder's clock the timecode was `seconds`. */
export interface ClockReading {
  readonly time: number;
  readonly seconds: number;
}

const KNOT_SECONDS = 1;
const FIT = { reach: 30, share: 0.5, slope: 0, slopeError: 0.004 };
/** Two samples of the timecode stream that disagree by more than this lie on either side of a break. */
const BREAK = { seconds: 0.005, drift: 0.001 };
/** A crystal is carried on for this long beyond its readings, and across a pause after which it is this near. */
const TRUSTED = { seconds: 10, error: 0.005 };
const NOTABLE_SCATTER_SECONDS = 0.005;

/** Gives a run from the recorder's time to timecode for each list of readings. */
function runsThrough(lists: readonly (readonly ClockReading[])[]): ClockRun[] {
  return lists.flatMap((readings) => {
    const times = readings.map(({ time }) => time);
    const [from = 0, to = from] = [times[0], times.at(-1)];
    if (to - from < JUMP_SECONDS) return [];
    const leads = readings.map(({ time, seconds }) => seconds - time);
    const { xs, ys } = localLines(times, leads, [from, to], FIT);
    return new ClockRun(
      xs,
      ys.map((lead, at) => xs[at]! + lead),
      1,
    );
  });
}

export function runAt(runs: readonly ClockRun[], counter: number): ClockRun {
  return runs.findLast(({ from }) => from <= counter) ?? runs[0]!;
}

/** The readings come from an audio stream, whose stamps may jitter or step where the recorder's clock does not. */
export function clockByReadings(readings: readonly ClockReading[], warn: (text: string) => void): ClockRun[] {
  const lists: ClockReading[][] = [];
  for (const reading of readings) {
    const last = lists.at(-1)?.at(-1);
    if (last && reading.time <= last.time) continue;
    if (last && Math.abs(reading.seconds - last.seconds - reading.time + last.time) < JUMP_SECONDS)
      lists.at(-1)!.push(reading);
    else lists.push([reading]);
  }
  const runs = runsThrough(lists);
  const errors =
    runs.length > 0
      ? readings.map(({ time, seconds }) => Math.abs(runAt(runs, time).secondsAt(time) - seconds))
      : [];
  const scatter = quantile(errors, 0.95);
  if (scatter > NOTABLE_SCATTER_SECONDS)
    warn(
      `Its sound strays ${Math.round(1000 * scatter)} ms from its stamps, so its other streams may be off by as much.`,
    );
  return runs;
}

function readTimecode({ stream, info }: SurveyedStream): { runs: ClockRun[]; fps: FrameRate | undefined } {
  const lists: ClockReading[][] = [];
  let last: (ClockReading & { run: number }) | undefined;
  let fps: FrameRate | undefined;
  for (const { samples, clock } of stream.blocks()) {
    for (const [at, reading] of timecodeReadings(info, samples).entries()) {
      const time = clock.timeOf(samples.stamps[at]!);
      if (!reading || time <= (last?.time ?? -Infinity)) continue;
      const { seconds, run, rate } = reading;
      const passed = time - (last?.time ?? NaN);
      const runsOn =
        last?.run === run && Math.abs(seconds - last.seconds - passed) < BREAK.seconds + BREAK.drift * passed;
      if (!runsOn) lists.push([]);
      const list = lists.at(-1)!;
      // The newest reading gives way to the next, until it lies far enough from the one before.
      if (list.length > 1 && list.at(-1)!.time - list.at(-2)!.time < KNOT_SECONDS) list.pop();
      last = { time, seconds, run };
      list.push(last);
      if (list.length > 2) fps ??= rate;
    }
  }
  return { runs: runsThrough(lists), fps };
}

/** Gives undefined for a file without a timecode stream, or with one that never had timecode. */
export function clockByTimecodeStream(
  { streams }: XdfSurvey,
  warn: (text: string) => void,
): { runs: ClockRun[]; fps: FrameRate } | undefined {
  const covered = (runs: readonly ClockRun[]): number =>
    runs.reduce((sum, { from, to }) => sum + to - from, 0);
  const all = streams
    .filter(({ info }) => isTimecodeStream(info))
    .map((stream) => ({ name: quoted(stream.info.name), ...readTimecode(stream) }))
    .sort((a, b) => covered(b.runs) - covered(a.runs));
  const [best] = all;
  if (!best) return undefined;
  const { runs, fps } = best;
  if (!fps || runs.length === 0) {
    warn(`${best.name} holds no running timecode.`);
    return undefined;
  }
  for (const other of all.slice(1)) {
    const differs = ({ from, seconds }: ClockRun): boolean =>
      Math.abs(shortest(runAt(runs, from).secondsAt(from) - seconds[0]!, secondsPerDay(fps))) >
      framesToSeconds(1, fps);
    if (other.runs.some(differs)) warn(`${other.name} has other timecode than ${best.name}, which is used.`);
  }
  return { runs, fps };
}

/** Gives the recorder's time for which the timecode is only carried on: long before or after it was seen, or before a jump. */
export function unsureSpans(runs: readonly ClockRun[]): TimeSpan[] {
  const pauses = runs.slice(1).flatMap(({ from: to, seconds }, at) => {
    const before = runs[at]!;
    const isBridged = Math.abs(before.secondsAt(to) - seconds[0]!) < TRUSTED.error;
    return isBridged || to - before.to < 2 * KNOT_SECONDS ? [] : [{ from: before.to, to }];
  });
  return [
    { from: -Infinity, to: runs[0]!.from - TRUSTED.seconds },
    ...pauses,
    { from: runs.at(-1)!.to + TRUSTED.seconds, to: Infinity },
  ];
}

/** Gives the counters from `from` to `to`, about a second apart. */
export function knotsBetween(from: number, to: number, rate: number): number[] {
  const steps = Math.max(1, Math.ceil((to - from) / (KNOT_SECONDS * rate)));
  return Array.from({ length: steps + 1 }, (_, step) => from + ((to - from) * step) / steps);
}

/** Chains `own`, from a stream's counter to the recorder's time, with `recorder`, from that time to timecode. */
export function chainedRuns(
  own: readonly ClockRun[],
  { rate, length }: { readonly rate: number; readonly length: number },
  recorder: readonly ClockRun[],
): ClockRun[] {
  return own.flatMap((inner, index) =>
    recorder.flatMap((outer, at) => {
      const from = Math.max(inner.from, at === 0 ? 0 : inner.counterAt(outer.from));
      const next = recorder[at + 1];
      const to = Math.min(own[index + 1]?.from ?? length, next ? inner.counterAt(next.from) : Infinity);
      if (!(to > from)) return [];
      const counters = knotsBetween(from, to, rate);
      return new ClockRun(
        counters,
        counters.map((counter) => outer.secondsAt(inner.secondsAt(counter))),
        rate,
      );
    }),
  );
}
