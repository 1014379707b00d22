/** Says how long after its take's start a count was recorded, which no jump in timecode changes. */
import { shortest } from '../support/numbers.js';
import { parseFrameRate } from '../timecode/rate.js';
import { secondsPerDay } from '../timecode/timecode.js';
import { JUMP_SECONDS } from './clock-file.js';
import { CRYSTAL_ERROR } from './coverage.js';
import type { Manifest, TakeFile } from './manifest.js';
import { didTimecodeBreak } from './shortfalls.js';
import { streamsOf } from './times.js';
import type { RecordedTake, TrackPart } from './track.js';

/** A span that is logged as missing begins within this of the end of the part before it. */
const ADJOINING_SECONDS = 0.25;

/** Timecode that stood still or ran backwards leaves a measured rate that says nothing of real time. */
function secondsOf(counts: number, { rate = 1, measuredRate }: TakeFile): number {
  return counts / (measuredRate && Math.abs(Math.log(measuredRate / rate)) < Math.LN2 ? measuredRate : rate);
}

/** The first release logged no missing spans. It filled an input's last part up to the take's end. */
function guessedStart(take: Manifest, file: TakeFile, isFirst: boolean, isLast: boolean): number {
  const day = secondsPerDay(parseFrameRate(take.fps ?? 25));
  const byStamp = shortest((file.startSeconds ?? 0) - (take.startSeconds ?? 0), day);
  if (!isLast || !didTimecodeBreak(take) || (isFirst && Math.abs(byStamp) < JUMP_SECONDS)) return byStamp;
  const lengthOf = (other: TakeFile): number => secondsOf(other.length ?? 0, other);
  return Math.max(...streamsOf(take).map(lengthOf)) - lengthOf(file);
}

function findStart({ manifest: take, entry }: NonNullable<TrackPart['recorded']>): number {
  const own = streamsOf(take).filter(({ input }) => input === entry.input);
  // The channels of a sensor share a clock file, and each part has its own.
  const parts = [...new Map(own.map((file) => [file.clock, file])).values()];
  const index = parts.findIndex(({ clock }) => clock === entry.clock);
  if (!take.inputs) return guessedStart(take, entry, index === 0, index === parts.length - 1);
  const missing = [...(take.inputs.find(({ name }) => name === entry.input)?.missing ?? [])];
  let reached = 0;
  for (const [at, file] of parts.slice(0, index + 1).entries()) {
    const length = secondsOf(file.length ?? 0, file);
    const slack = Math.min(ADJOINING_SECONDS, length / 2) + CRYSTAL_ERROR * reached;
    while (missing[0] && missing[0].seconds <= reached + slack) reached += missing.shift()!.duration;
    if (at < index) reached += length;
  }
  return reached;
}

const starts = new WeakMap<TrackPart, number>();

/** The part must belong to a take. On a PC that began late, the time counts from the rig's start. */
export function elapsedIn(part: TrackPart, counter: number): number {
  const recorded = part.recorded!;
  if (!starts.has(part)) starts.set(part, (recorded.lateStart?.seconds ?? 0) + findStart(recorded));
  return starts.get(part)! + secondsOf(counter, recorded.entry);
}

/** Gives the timecode from which a take's elapsed time counts, which is NaN if it has none. */
export function originOf(take: RecordedTake | undefined): number {
  return take?.lateStart?.rigStart ?? take?.manifest.startSeconds ?? NaN;
}

/** The parts of one take, and of a rig's takes, count their elapsed time from the same instant. */
export function startTogether(a: TrackPart, b: TrackPart, day: number): boolean {
  return Math.abs(shortest(originOf(a.recorded) - originOf(b.recorded), day)) < JUMP_SECONDS;
}

/** A sensor that misses its own rate logs the same kind of fault as timecode that changes its rate. */
export function loggedABreak({ recorded }: TrackPart): boolean {
  if (!recorded) return false;
  const { manifest } = recorded;
  const sensors = manifest.files.filter(({ kind }) => kind === 'sensor').map(({ input }) => input);
  const faults = manifest.faults.filter(({ kind, source }) => kind !== 'rate' || !sensors.includes(source));
  return didTimecodeBreak({ ...manifest, faults });
}

/** Tells whether the timecode may have jumped before a part began, and its take knows when it began regardless. */
export function isPlacedByElapsed(part: TrackPart): boolean {
  const { recorded } = part;
  return recorded?.lateStart !== undefined || (recorded?.manifest.inputs !== undefined && loggedABreak(part));
}
