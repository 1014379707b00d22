/** Checks the stamp of a file against its sound. A stamp may come from a clock that was never set, and it shows no drift. */
import { SiempreError } from '../../../support/errors.js';
import { shellWord } from '../../../support/text.js';
import { realPath } from '../../../take/manifest.js';
import { pathOf } from '../../../take/track.js';
import type { FrameRate } from '../../../timecode/rate.js';
import { framesToSeconds } from '../../../timecode/timecode.js';
import type { Match } from '../../match/match.js';
import type { Job } from '../job.js';
import type { Hearing } from './hearing.js';

/** A stamp is cut down to a frame, and a device's sound may lie a little off its own pictures. */
const TOLERATED_FRAMES = 1.5;
const MAX_REFERENCES = 2;

/** Gives the seconds by which a stamp puts the sound late, at each knot where both files have sound. */
function errorsOf({ segments, doubts }: Match, own: Hearing, reference: Hearing): number[] {
  const { from, to } = reference.placed;
  return segments.flatMap(({ knots }) =>
    knots
      .filter(({ time, lag }, index) => {
        const next = knots[index + 1]?.time ?? time;
        const isDoubted = doubts.some((doubt) => doubt.from <= time && doubt.to >= next);
        return !isDoubted && next + lag >= 0 && time + lag <= to - from;
      })
      .map(({ lag }) => own.placed.from - from - lag),
  );
}

function errorText(seconds: number): string {
  const size = Math.abs(seconds);
  return `${size < 1 ? `${Math.round(1000 * size)} ms` : `${size.toFixed(2)} s`} ${seconds > 0 ? 'late' : 'early'}`;
}

function tellOfErrors(
  errors: readonly number[],
  path: string,
  other: string,
  fps: FrameRate,
  job: Job,
): void {
  const tolerance = framesToSeconds(TOLERATED_FRAMES, fps);
  if (errors.every((error) => Math.abs(error) <= tolerance)) return;
  const [first, last] = [errors[0]!, errors.at(-1)!];
  const worst = errors.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  const how =
    Math.abs(last - first) > tolerance / 2
      ? `${errorText(first)} at the start and ${errorText(last)} at the end`
      : errorText(worst);
  const isByHand = Object.keys(job.options.starts ?? {}).some((one) => realPath(one) === realPath(path));
  const [source, instead] = isByHand ? ['--start', ' in its stead'] : ['Its stamp', ''];
  const doubt = `${path}: ${source} puts its sound ${how}, against ${other}. To go by its sound, give --by-sound ${shellWord(path)}${instead}`;
  job.soundDoubts.push(doubt);
  job.warnings.add(doubt);
}

async function checkStamp(own: Hearing, before: readonly Hearing[], fps: FrameRate, job: Job): Promise<void> {
  let tried = 0;
  for (const reference of before) {
    if ((await reference.choices()).length === 0) continue;
    const result = await own.against(reference, true);
    if (result.kind === 'match') {
      const errors = errorsOf(result, own, reference);
      tellOfErrors(errors, pathOf(own.placed.track), pathOf(reference.placed.track), fps, job);
    }
    if (result.kind === 'match' || ++tried === MAX_REFERENCES) return;
  }
}

/** `hearings` have the best timed first. Each stamped file is checked against those before it. */
export async function checkStamps(hearings: readonly Hearing[], fps: FrameRate, job: Job): Promise<void> {
  for (const [index, own] of hearings.entries()) {
    const { track } = own.placed;
    const before = hearings.slice(0, index);
    const isMate = ({ placed }: Hearing): boolean => !!track.sampledWith?.includes(pathOf(placed.track));
    if (track.take || track.timedBy !== 'stamp' || before.some(isMate)) continue;
    try {
      await checkStamp(own, before, fps, job);
    } catch (error) {
      // The file has its place, so a check that cannot be made does not end the job.
      await job.throwIfStopped();
      if (!(error instanceof SiempreError)) throw error;
      job.warn(pathOf(track), `Its start could not be checked against its sound. ${error.message}`);
    }
  }
}
