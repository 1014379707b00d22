/** Says where the stamps of loose files give reason for doubt. Timecode has no date, and a device stamps what it has. */
import { creationAt, type Creation } from '../../devices/media/media-stamp.js';
import { clockText } from '../../support/quantities.js';
import { shellWord, twoDigits } from '../../support/text.js';
import { DEFAULT_RATE } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { RecordedTake } from '../track.js';
import type { LooseFile } from './file.js';
import { lookLikeOneSet } from './mono-sets.js';
import { creationAfter, secondsOfDay, ZONE_SECONDS } from './stamp.js';

/** Two clocks in different time zones can show one instant this far apart. */
const ZONES_SECONDS = 15 * 3600;
/** Clocks that are set by hand agree to about this. */
const BY_HAND_SECONDS = 30;

export const startRemedy = (path: string): string => `--start ${shellWord(path)}=HH:MM:SS:FF`;

function dateOf({ time, isLocal }: Creation): string {
  if (!isLocal) return time.toISOString().slice(0, 10);
  return [time.getFullYear(), time.getMonth() + 1, time.getDate()].map(twoDigits).join('-');
}

function differentDates(files: readonly LooseFile[], takes: readonly RecordedTake[]): string[] {
  const dated = [
    ...takes.map(({ folder, manifest }) => ({
      path: folder,
      time: new Date(manifest.created),
      isLocal: true,
    })),
    ...files.flatMap(({ path, header: { creation }, clock }) =>
      creation && clock?.source !== 'hand' ? { path, ...creation } : [],
    ),
  ].filter(({ time }) => !Number.isNaN(time.getTime()));
  const [first] = dated;
  return dated.slice(Math.max(1, takes.length)).flatMap((other) => {
    if (Math.abs(other.time.getTime() - first!.time.getTime()) < 1000 * ZONES_SECONDS) return [];
    return `${other.path}: It is dated ${dateOf(other)}, and ${first!.path} ${dateOf(first!)}. Timecode repeats every day, so check that both are of one performance.`;
  });
}

/** Gives the time of day that a file's clock shows at its start. */
function timeOfDay({ clock }: LooseFile): number {
  const { runs, fps = DEFAULT_RATE, keepsClockTime } = clock!;
  return runs[0]!.secondsAt(0) / (keepsClockTime || secondsPerDay(fps) < 86_401 ? 1 : 1.001);
}

/** A device may note the time when it starts a file or when it closes it. */
function missesCreation(file: LooseFile, by: number): boolean {
  const { creation, rate } = file.header;
  const times = [0, file.header.length() / rate].map((into) => timeOfDay(file) + by + into);
  return times.every((time) => Math.abs(creationAfter(creation!, time)) > BY_HAND_SECONDS);
}

/** A device's own clock said `creation` when its timecode showed this time of day. */
interface Reading {
  readonly creation: Creation;
  readonly timeOfDay: number;
}

function readingsOf(files: readonly LooseFile[], takes: readonly RecordedTake[]): Reading[] {
  return [
    ...files.flatMap((file) => {
      const { creation } = file.header;
      return creation && file.clock && file.clock.source !== 'hand'
        ? { creation, timeOfDay: timeOfDay(file) }
        : [];
    }),
    ...takes.flatMap(({ manifest: { created, startTimecode } }) => {
      const [hours = NaN, minutes = NaN, seconds = NaN] = startTimecode?.split(/\D/).map(Number) ?? [];
      const creation = creationAt(new Date(created), true);
      return creation && seconds >= 0 ? { creation, timeOfDay: 3600 * hours + 60 * minutes + seconds } : [];
    }),
  ];
}

/** Timecode need not be the time of day, so a stamp is fine if another device's timecode is as far from its own clock. */
function isAgainstCreation(
  file: LooseFile,
  all: readonly LooseFile[],
  takes: readonly RecordedTake[],
): boolean {
  const own = file.header.creation;
  // The tracks of one recorder cannot vouch for each other, and need not be placed against each other.
  const others = all.filter((other) => other !== file && !lookLikeOneSet(file, other));
  if (!own || others.length + takes.length === 0 || !missesCreation(file, 0)) return false;
  return readingsOf(others, takes).every((other) => {
    const by = secondsOfDay(other.creation) - other.timeOfDay;
    const apart = other.creation.isLocal ? 0 : creationAfter(own, timeOfDay(file) + by);
    return missesCreation(file, by + ZONE_SECONDS * Math.round(apart / ZONE_SECONDS));
  });
}

/** `files` are the first of each recording. */
export function stampDoubts(files: readonly LooseFile[], takes: readonly RecordedTake[]): string[] {
  if (files.length + takes.length < 2) return [];
  const doubts = files.flatMap((file) => {
    const { path, clock, header } = file;
    if (clock?.source !== 'own stamp' || !['audio', 'video'].includes(header.type)) return [];
    const start = clock.runs[0]!.secondsAt(0);
    const remedy = `If it had no timecode, place it with ${startRemedy(path)}`;
    if (start === 0)
      return `${path}: It is stamped 00:00:00:00, as by a device that was given no timecode. ${remedy}`;
    if (!isAgainstCreation(file, files, takes)) return [];
    const made = `${clockText(secondsOfDay(header.creation!))}${header.creation!.isLocal ? '' : ' UTC'}`;
    return `${path}: It is stamped ${labelAt(start, clock.fps ?? DEFAULT_RATE)}, but was made at ${made}. ${remedy}`;
  });
  return [...doubts, ...differentDates(files, takes)];
}
