import { statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { onFile } from '../../devices/files.js';
import { SiempreError, UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { startRemedy } from '../../take/loose/stamp-doubts.js';
import { openKnownTracks, type OpenedTake } from '../../take/open-take.js';
import { tracksOf } from '../../take/recorded-tracks.js';
import { storedCoverage } from '../../take/shortfalls.js';
import { streamsOf } from '../../take/times.js';
import { readableRunsOf, runsOf, type RecordedTake, type Track, type TrackPart } from '../../take/track.js';
import { inputName, isCalled, type NamedInput } from './input-names.js';
import type { Job } from './job.js';
import { causeText } from './shortfalls.js';

function checkTake({ folder, manifest }: RecordedTake): void {
  if (manifest.state === 'recording')
    throw new SiempreError(`${folder} is not finished.`, `Stop it, or run: siempre recover ${folder}`);
  if (!manifest.stamped)
    throw new SiempreError(
      `${folder} was recorded without timecode.`,
      'Leave it out, or name its files and place each with --start. One with sound needs none.',
    );
}

function checkSizes({ folder, manifest, entry }: NonNullable<TrackPart['recorded']>): void {
  for (const file of manifest.files.filter(({ path }) => path === entry.path || path === entry.clock)) {
    const path = join(folder, file.path);
    if (onFile('read', path, () => statSync(path)).size !== file.bytes)
      throw new SiempreError(`${path} has changed since it was recorded.`, `Run: siempre verify ${folder}`);
  }
}

/** A take can do without one of its files, but a loose file was asked for by name. */
function isUsable(track: Track, part: TrackPart, job: Job): boolean {
  const { path, length, recorded } = part;
  if (recorded) checkSizes(recorded);
  if ((runsOf(part).length > 0 || track.hasSound || track.placedWith) && length > 0) return true;
  if (!recorded && !(length > 0)) throw new SiempreError(`${path} is empty.`, 'Leave it out.');
  if (!recorded)
    throw new SiempreError(
      `${path} has ${part.xdf ? 'no timecode stream' : 'neither LTC nor a time stamp'}, and no sound to place it by.`,
      `Leave it out, or place it with ${startRemedy(path)}`,
    );
  job.warn(path, `It ${length ? 'has no timecode' : 'is empty'}, and is left out.`);
  return false;
}

/** Leaves out the inputs that were not wanted, and warns of those that a take lists but has no file of. */
function withoutInputs(tracks: readonly Track[], takes: readonly RecordedTake[], job: Job): Track[] {
  const { without = [] } = job.options;
  const absent = takes.flatMap((take) =>
    storedCoverage(take.manifest)
      .filter(({ input }) => !streamsOf(take.manifest).some((file) => file.input === input))
      .map(({ input }) => ({ take, input, parts: [] })),
  );
  const stray = without.find((name) => ![...tracks, ...absent].some((input) => isCalled(input, name)));
  if (stray !== undefined) {
    const names = new Set(tracks.map((track) => inputName(track, tracks)));
    throw new UsageError(
      `There is no input ${quoted(stray)} to leave out.`,
      `Name one of: ${[...names].join(', ')}.`,
    );
  }
  const isWanted = (input: NamedInput): boolean => !without.some((name) => isCalled(input, name));
  for (const { take, input } of absent.filter(isWanted))
    job.warn(take.folder, `${input} has no file, so nothing of it is aligned.${causeText({ take, input })}`);
  return tracks.filter(isWanted);
}

/** Gives the tracks that were left out or not named, as far as their clocks can be read. */
function othersBeside(wanted: readonly Track[], { tracks, takes }: OpenedTake): Track[] {
  const paths = new Set(wanted.flatMap(({ parts }) => parts.map(({ path }) => path)));
  const canTestify = (part: TrackPart): boolean =>
    !paths.has(part.path) && part.length > 0 && readableRunsOf(part).length > 0;
  return [...takes.flatMap(tracksOf), ...tracks.filter(({ take }) => !take)]
    .map((track) => ({ ...track, parts: track.parts.filter(canTestify) }))
    .filter(({ parts }) => parts.length > 0);
}

/** Gives the tracks that can be aligned, the most finely timed type first, and the others as witnesses of jumps. */
export async function openInputs(
  paths: readonly string[],
  job: Job,
): Promise<{ tracks: Track[]; witnesses: Track[] }> {
  const onProgress = (share: number, path: string): unknown => {
    job.step = `reading ${path}`;
    return job.due && job.progress(share);
  };
  const opened = await openKnownTracks(paths, {
    fps: job.options.fps,
    starts: job.options.starts,
    bySound: job.options.bySound,
    signal: job.options.signal,
    searchesFolders: true,
    startsLoneXdf: true,
    keepChanged: true,
    onProgress,
  });
  const { tracks, takes, warnings } = opened;
  for (const warning of warnings) job.warnings.add(warning);
  takes.forEach(checkTake);
  const wanted = withoutInputs(tracks, takes, job);
  const usable = wanted
    .map((track) => ({ ...track, parts: track.parts.filter((part) => isUsable(track, part, job)) }))
    .filter(({ parts }) => parts.length > 0);
  if (usable.length > 0) return { tracks: usable, witnesses: othersBeside(wanted, opened) };
  if (wanted.length === 0 && tracks.length > 0)
    throw new UsageError('Every input is left out.', 'Give --without less often.');
  const why = [...job.warnings].map((warning) => ` ${warning}`).join('');
  throw new SiempreError(
    `There is nothing with timecode to align.${why}`,
    'Check the takes with "siempre info".',
  );
}

/** Puts tracks in the order of the files and folders that were named. */
export function asNamed(tracks: readonly Track[], paths: readonly string[]): Track[] {
  const placeOf = (track: Track): number =>
    paths.findIndex((path) =>
      track.parts.some((part) => (resolve(part.path) + sep).startsWith(join(resolve(path), sep))),
    );
  return tracks.toSorted((a, b) => placeOf(a) - placeOf(b));
}
