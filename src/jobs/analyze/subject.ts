/** Finds the markers to analyse in a file, a take, or a folder with one take from each PC. */
import { basename, join, resolve } from 'node:path';
import type { MotionEvent, MotionTimecode } from '../../motion/model.js';
import { secondsAt } from '../../motion/position.js';
import { SiempreError } from '../../support/errors.js';
import { DEFAULT_RATE, parseFrameRate } from '../../timecode/rate.js';
import { statOf } from '../convert/outputs.js';
import {
  openMotionFile,
  siblingsOf,
  type MotionFile,
  type MotionFileOptions,
} from '../../devices/media/motion-file.js';
import { MANIFEST, readManifest, takesAt, type Manifest, type TakeFile } from '../../take/manifest.js';

export interface Subject {
  readonly name: string;
  readonly file: MotionFile;
  readonly timecode: MotionTimecode | undefined;
  readonly events: readonly MotionEvent[];
  readonly warnings: readonly string[];
  /** What was recorded, which no output may replace. */
  readonly protectedPaths: readonly string[];
}

function openWithMarkers(path: string, options: MotionFileOptions): MotionFile | undefined {
  const file = openMotionFile(path, options);
  let usable = false;
  try {
    usable = file.layout.markers.length > 0 && file.countFrames() > 0;
  } finally {
    if (!usable) file.close();
  }
  return usable ? file : undefined;
}

function placeInTake(
  file: MotionFile,
  take: Manifest,
  entry: TakeFile,
): Pick<Subject, 'timecode' | 'events'> {
  const start = entry.startSeconds ?? file.timecode?.start;
  const rate = file.timecode?.rate ?? (take.fps === null ? DEFAULT_RATE : parseFrameRate(take.fps));
  const timecode = start === undefined ? undefined : { rate, start, speed: file.timecode?.speed ?? 1 };
  const first = secondsAt(file, 0);
  const marks = take.marks.flatMap(({ kind, label, seconds }) =>
    kind === 'mark' && seconds !== null ? [{ label, seconds: first + seconds }] : [],
  );
  return { timecode, events: marks.length > 0 ? marks : file.events };
}

function inFolder(folder: string, options: MotionFileOptions): Subject | undefined {
  const protectedPaths: string[] = [];
  const entries = takesAt(folder).flatMap((takeFolder) => {
    const take = readManifest(takeFolder);
    for (const path of [MANIFEST, ...take.files.map((file) => file.path)])
      protectedPaths.push(join(takeFolder, path));
    return take.files
      .filter(({ kind, length }) => kind === 'motion' && length !== 0)
      .map((entry) => ({ take, entry, path: join(takeFolder, entry.path) }));
  });
  for (const [index, { take, entry, path }] of entries.entries()) {
    const file = openWithMarkers(path, {
      ...options,
      fps: entry.fps ? parseFrameRate(entry.fps) : options.fps,
    });
    if (!file) continue;
    // Each tracker has its own axes and origin, so their markers cannot be measured as one group.
    const warnings = entries
      .slice(index + 1)
      .map((other) => `${other.path} is left out. Analyse it by name.`);
    return {
      name: basename(resolve(folder)),
      file,
      ...placeInTake(file, take, entry),
      warnings,
      protectedPaths,
    };
  }
  return undefined;
}

/** The caller closes `file`. */
export function openSubject(path: string, options: MotionFileOptions): Subject {
  if (statOf(path)?.isDirectory()) {
    const subject = inFolder(path, options);
    if (subject) return subject;
  } else {
    const file = openWithMarkers(path, options);
    const protectedPaths = [path, ...siblingsOf(path)];
    if (file)
      return {
        name: basename(path),
        file,
        timecode: file.timecode,
        events: file.events,
        warnings: [],
        protectedPaths,
      };
  }
  throw new SiempreError(`${path} holds no frames of markers.`, 'See what it holds with "siempre info".');
}
