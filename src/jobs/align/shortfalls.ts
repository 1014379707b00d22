/** Says which input makes an alignment shorter than its take, and which outputs are mostly gaps or in doubt. */
import { dirname } from 'node:path';
import { rounded } from '../../support/numbers.js';
import { shellWord } from '../../support/text.js';
import { CRYSTAL_ERROR } from '../../take/coverage.js';
import { doubtText } from '../../take/doubts.js';
import type { TakeFile } from '../../take/manifest.js';
import { storedCoverage } from '../../take/shortfalls.js';
import { pathOf, type Track } from '../../take/track.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import { takeStartBy } from './elapsed.js';
import { inputName } from './input-names.js';
import type { Job } from './job.js';
import type { PlacedTrack } from './timeline.js';

/** Inputs that start and stop together differ by less than this. */
const NOTABLE_SECONDS = 0.1;
const MOSTLY_SHARE = 0.45;

/** Gives what the take logged of an input, as a sentence to append, or nothing. */
export function causeText(
  { take, input }: Pick<Track, 'take' | 'input'>,
  prefer: 'first' | 'last' = 'first',
): string {
  const { faults = [] } = take?.manifest ?? {};
  // The fault of kind `short` only repeats that the input is short.
  const own = faults.filter(({ source, kind }) => source === input && kind !== 'short');
  const cutOff = faults.find(({ kind }) => ['recovered', 'failed'].includes(kind));
  const fault = prefer === 'first' ? own[0] : (own.at(-1) ?? cutOff);
  return fault ? ` The take logged: "${fault.text}"` : '';
}

/** Gives the time that the takes among the tracks lasted, on the timeline. */
function extentOfTakes(all: readonly PlacedTrack[], day: number): { from: number; to: number } | undefined {
  const pieces = all.flatMap((placed) => placed.pieces);
  const takes = [...new Set(pieces.flatMap(({ part }) => part.recorded?.manifest ?? []))].map((take) => {
    const own = pieces.filter(({ part }) => part.recorded?.manifest === take);
    const from = takeStartBy(own[0]!, take, day);
    const owed = storedCoverage(take)[0]?.owed ?? take.duration;
    const reached = own.reduce((latest, { to }) => Math.max(latest, to), -Infinity);
    return { from, to: Math.min(from + owed, Math.max(reached, from + owed * (1 - CRYSTAL_ERROR))) };
  });
  if (takes.length === 0) return undefined;
  return { from: Math.min(...takes.map(({ from }) => from)), to: Math.max(...takes.map(({ to }) => to)) };
}

/** Warns of each input that starts after the take or ends before it, and returns whether there was one. */
export function warnOfShortInputs(all: readonly PlacedTrack[], fps: FrameRate, job: Job): boolean {
  const take = extentOfTakes(all, secondsPerDay(fps));
  if (!take) return false;
  const tracks = all.map(({ track }) => track);
  // The span reaches half a count beyond a stream's ends.
  const isNotable = (lack: number, { track }: PlacedTrack): boolean =>
    lack > NOTABLE_SECONDS + 0.5 / track.parts[0]!.rate;
  const warningsAt = (end: 'from' | 'to'): string[] => {
    const lackAt = (placed: PlacedTrack): number =>
      end === 'from' ? placed.from - take.from : take.to - placed.to;
    const least = Math.max(0, Math.min(...all.map(lackAt)));
    // Leaving one input out gains nothing while another lacks the same time.
    const cutting = all.filter((placed) => isNotable(lackAt(placed) - least, placed));
    const flags = new Set(cutting.map(({ track }) => `--without ${shellWord(inputName(track, tracks))}`));
    return all
      .filter((placed) => isNotable(lackAt(placed), placed))
      .map((placed) => {
        const { track } = placed;
        const [verb, side, fault] =
          end === 'from' ? (['starts', 'after', 'first'] as const) : (['ends', 'before', 'last'] as const);
        const what = `${verb} at ${labelAt(placed[end], fps)}, ${rounded(lackAt(placed), 2)} s ${side} the take`;
        const remedy = cutting.includes(placed)
          ? ` To keep that time of the others, add ${[...flags].join(' ')}`
          : '';
        return `${inputName(track, tracks)} ${what}, so every output lacks that time.${causeText(track, fault)}${remedy}`;
      });
  };
  const warnings = [...warningsAt('from'), ...warningsAt('to')];
  for (const warning of warnings) job.warnings.add(warning);
  return warnings.length > 0;
}

/** `empty` counts the frames that came out without any value, which is more than `lost` where markers were hidden. */
export function warnOfOutput(
  track: Track,
  { input, path, length = 0, rate = 1, lost = 0, doubtful = [], startSeconds }: TakeFile,
  empty: number | undefined,
  fps: FrameRate,
  job: Job,
): void {
  // The channels of a sensor share their gaps and doubts, and one warning does for all.
  const isChannel = track.take !== undefined && track.type === 'signal' && !track.parts[0]!.xdf;
  const [source, output] = isChannel ? [dirname(pathOf(track)), dirname(path)] : [pathOf(track), path];
  const lacking = Math.max(lost, empty ?? 0);
  if (lacking > MOSTLY_SHARE * length) {
    // Rounding may leave one count at the edge of a gap.
    const isAll = lacking >= length - (length > 2 ? 1 : 0);
    const share = isAll ? 'holds no data' : `is ${Math.min(99, Math.round((100 * lacking) / length))}% gaps`;
    const isShared = lost > MOSTLY_SHARE * length;
    const why = `as ${input} has ${isAll ? 'none' : 'no more'} in the common span`;
    job.warn(
      isShared ? source : pathOf(track),
      `The output ${isShared ? output : path} ${share}, ${why}.${causeText(track)}`,
    );
  }
  const secondsAt = (counter: number): number => (startSeconds ?? 0) + counter / rate;
  const spans = doubtful.map(({ at, length }) => ({ from: secondsAt(at), to: secondsAt(at + length) }));
  if (spans.length > 0) job.warn(source, doubtText(spans, fps));
}
