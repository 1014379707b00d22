/** Says how much of each input a stored take holds, whichever version recorded it. */
import { coverageOf, shortfallOf, type Coverage } from './coverage.js';
import { isAlignment, type Manifest, type TakeFile } from './manifest.js';
import { streamsOf, withTimesFromFiles } from './times.js';

/** After these faults, a file's stamp, its clock file and its LTC need not agree. */
const TIMECODE_FAULTS = ['jump', 'rate', 'ltc-rate', 'more'];
/** In the first release, a fault came from an input or from one of these. */
const OTHER_SOURCES = [
  'take',
  'disk',
  'mirror',
  'engine',
  'timecode',
  'rig',
  'player',
  'LTC out',
  'playback',
];
/** A sensor whose true rate is not on record may have run this many times as fast as its nominal one. */
const FASTEST_SENSOR = 1.1;

export function didTimecodeBreak({ faults }: Manifest): boolean {
  return faults.some(({ kind }) => TIMECODE_FAULTS.includes(kind));
}

/** A sensor that runs fast fills a longer file than the others, which does not make them short. */
function atTrueRate(file: TakeFile): TakeFile {
  const { kind, rate = 1, measuredRate } = file;
  return kind === 'sensor' ? { ...file, rate: Math.max(rate, measuredRate ?? FASTEST_SENSOR * rate) } : file;
}

/** The first release did not write how long a take lasted. After a jump in timecode, stamps cannot tell that either. */
function longestOf(take: Manifest): number {
  const files = take.files.map(atTrueRate);
  return didTimecodeBreak(take)
    ? Math.max(0, ...streamsOf({ ...take, files }).map(({ length = 0, rate = 1 }) => length / rate))
    : withTimesFromFiles({ ...take, files }).duration;
}

/** The first release listed no inputs, so one that gave nothing is known only by a clock file or by a fault. */
function withInputsListed(take: Manifest): Manifest {
  if (take.inputs) return take;
  const files = [...streamsOf(take), ...take.files.filter(({ kind }) => kind === 'clock')];
  // An alignment renamed its inputs, and an alarm about an unfinished take had that take as its source.
  const faults = take.faults.filter(
    ({ source, kind }) => !isAlignment(take) && !OTHER_SOURCES.includes(source) && kind !== 'unfinished',
  );
  const names = new Set([...files.map(({ input }) => input), ...faults.map(({ source }) => source)]);
  return {
    ...take,
    inputs: [...names].map((name) => ({ name, missing: [] })),
    stopSeconds: didTimecodeBreak(take) ? undefined : take.stopSeconds,
    duration: isAlignment(take) ? take.duration : longestOf(take),
  };
}

/** `files` may be given as they were found on the disk. An input that only a later version can read is left out. */
export function storedCoverage(take: Manifest, files = take.files): Coverage[] {
  const isUnknown = (name: string): boolean =>
    !streamsOf(take).some(({ input }) => input === name) &&
    (take.unknownFiles ?? []).some(({ input }) => input === name);
  return coverageOf({ ...withInputsListed(take), files }).filter(({ input }) => !isUnknown(input));
}

export function lackOf({ filled, missing, unexplained }: Omit<Coverage, 'input'>): number {
  return filled + missing + unexplained;
}

/** A take that is too short for one picture lacks nothing by having none. */
export function holdsNoData(coverage: Coverage): boolean {
  return coverage.held === 0 && lackOf(coverage) > 0;
}

/** Gives a sentence for each input that is short. Until a take is finished, its data may still be on its way. */
export function shortfallsOf(take: Manifest): string[] {
  return take.state === 'recording' ? [] : storedCoverage(take).flatMap((input) => shortfallOf(input) ?? []);
}

/** Gives the sentences, the inputs that lack data and those that have none. A whole take gets no key at all. */
export function shortInputsOf(
  coverages: readonly Coverage[],
): Partial<Record<'short' | 'shortInputs' | 'emptyInputs', string[]>> {
  const short = coverages.flatMap((coverage) => shortfallOf(coverage) ?? []);
  const namesOf = (some: readonly Coverage[]): string[] => some.map(({ input }) => input);
  const shortInputs = namesOf(coverages.filter((coverage) => lackOf(coverage) > 0));
  return short.length > 0 ? { short, shortInputs, emptyInputs: namesOf(coverages.filter(holdsNoData)) } : {};
}
