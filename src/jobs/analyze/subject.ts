import { basename, join, resolve } from 'node:path';
import {
  siblingsOf,
  wavIsNotMotion,
  type MotionFile,
  type MotionFileOptions,
} from '../../devices/media/motion-file.js';
import type { MotionEvent } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { JUMP_SECONDS } from '../../take/clock-file.js';
import { doubtsAbout, doubtWarnings } from '../../take/file-doubts.js';
import { pathsOf } from '../../take/manifest.js';
import { openKnownTracks, partsAt, type OpenedTake } from '../../take/open-take.js';
import {
  counterAtOwnTime,
  motionStampOf,
  motionWarnings,
  openMotionPart,
  ownTimeAtCounter,
} from '../../take/streams/motion.js';
import type { Track, TrackPart } from '../../take/track.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';

export interface Subject {
  readonly name: string;
  readonly file: MotionFile;
  readonly timecode: { readonly rate: FrameRate; secondsAt(ownSeconds: number): number } | undefined;
  /** The events are in the file's own time. */
  readonly events: readonly MotionEvent[];
  /** They include those of `file`, which grow as it is read. */
  readonly warnings: readonly string[];
  /** The take's session named these performers. */
  readonly recordedPerformers: readonly string[];
  /** No output may replace these files. */
  readonly protectedPaths: readonly string[];
}

function openWithMarkers(part: TrackPart, options: MotionFileOptions): MotionFile | undefined {
  const file = openMotionPart(part, { siblings: false, ...options });
  let usable = false;
  try {
    usable = file.layout.markers.length > 0 && file.countFrames() > 0;
  } finally {
    if (!usable) file.close();
  }
  return usable ? file : undefined;
}

/** Gives the seconds by which a track lies off its take, where it is on other timecode, and otherwise 0. */
function offsetFromTake(opened: OpenedTake, { take, parts }: Track): number {
  const [start, from] = [take && opened.startOf(take), opened.clockOf(parts[0]!)?.secondsAt(0)];
  if (!take || start === undefined || from === undefined) return 0;
  const to = opened.clockOf(parts.at(-1)!)?.secondsAt(parts.at(-1)!.length) ?? Infinity;
  // The take.json of an unfinished take does not say how long it is.
  const [end, reached] =
    take.manifest.state === 'recording' ? [Infinity, Infinity] : [start + take.manifest.duration, to];
  return from > end + JUMP_SECONDS || reached < start - JUMP_SECONDS ? from - start : 0;
}

/** Gives the marks of the part's own take and of its rig, each at a count of the part. */
function marksOn(
  opened: OpenedTake,
  track: Track,
  part: TrackPart,
): { marks: { label: string; counter: number }[]; warnings: string[] } {
  const clock = opened.clockOf(part);
  const offset = offsetFromTake(opened, track);
  const marks = (track.take ? opened.marksWith(track.take) : []).flatMap(
    ({ kind, label, seconds, elapsed }) => {
      if (kind !== 'mark' || elapsed === null) return [];
      const counter =
        clock && seconds !== undefined ? clock.counterAt(seconds + offset) : elapsed * part.rate;
      return [{ label, counter }];
    },
  );
  const warning = `${part.path}: Its timecode is not the take's, so the marks are placed by their seconds from the take's start.`;
  return { marks, warnings: offset !== 0 && marks.length > 0 ? [warning] : [] };
}

/** Finds the markers to analyse in a file, a take, or a folder with one take from each PC. The caller closes `file`. */
export async function openSubject(paths: readonly string[], options: MotionFileOptions): Promise<Subject> {
  const path = paths[0]!;
  const take = await openKnownTracks(paths, { ...options, quick: true, onProgress: undefined });
  const parts = partsAt(take, path);
  if (parts.some(({ track, isNamed }) => isNamed && (track.type === 'audio' || track.type === 'signal')))
    throw wavIsNotMotion(path);
  const candidates = parts.filter(
    ({ track, part }) => track.type === 'motion' && part.recorded?.entry.length !== 0,
  );
  for (const [index, { track, part }] of candidates.entries()) {
    const file = openWithMarkers(part, { ...options, fps: (track.take && track.fps) ?? options.fps });
    if (!file) continue;
    const clock = take.clockOf(part) ?? motionStampOf(file);
    const rate = file.timecode?.rate ?? track.fps ?? DEFAULT_RATE;
    const { marks, warnings } = marksOn(take, track, part);
    warnings.push(
      ...(track.take ? doubtWarnings(track, part, take.clockOf(part)) : doubtsAbout([part.path])),
    );
    const events = marks.map(({ label, counter }) => ({ label, seconds: ownTimeAtCounter(file, counter) }));
    // Each tracker has its own axes and origin, so their markers cannot be measured as one group.
    const others = candidates
      .slice(index + 1)
      .map((other) => `${other.part.path} is left out. Analyse it by name.`);
    const recorded = take.takes.flatMap(({ folder, manifest }) =>
      pathsOf(manifest).map((own) => join(folder, own)),
    );
    return {
      name: basename(resolve(path)),
      file,
      timecode: clock && { rate, secondsAt: (own) => clock.secondsAt(counterAtOwnTime(file, own)) },
      events: events.length > 0 ? events : file.events,
      get warnings() {
        return [...take.warnings, ...warnings, ...others, ...motionWarnings(file, track, part, options.fps)];
      },
      recordedPerformers: part.recorded?.entry.stage?.performers.map(({ name }) => name) ?? [],
      protectedPaths: [...recorded, part.path, ...siblingsOf(part.path)],
    };
  }
  throw new SiempreError(
    `${paths.join(', ')} ${paths.length > 1 ? 'hold' : 'holds'} no frames of markers.`,
    'See what it holds with "siempre info".',
  );
}
