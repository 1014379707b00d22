import { truncateSync } from 'node:fs';
import { readingFile } from '../../devices/files.js';
import { openMotionFile, type MotionFile, type MotionFileOptions } from '../../devices/media/motion-file.js';
import { readBytes } from '../../formats/bytes.js';
import { repairTsv } from '../../formats/tsv/repair.js';
import { UNSTEADY_COLUMN } from '../../formats/tsv/smpte-fit.js';
import type { MotionReader } from '../../motion/model.js';
import { secondsAt } from '../../motion/position.js';
import type { FrameRate } from '../../timecode/rate.js';
import { ClockRun } from '../clock-file.js';
import type { TakeFile } from '../manifest.js';
import type { Track, TrackPart, TrackValue } from '../track.js';
import { editingFile, type StoredStream } from './stored-stream.js';

/** Drops half a row at the end. */
function repair(path: string, entry: TakeFile): TakeFile {
  const isQtmTable = readingFile(
    path,
    (source) => Buffer.from(readBytes(source, 0, 6)).toString() === 'NO_OF_',
  );
  if (!isQtmTable) return entry;
  const { frames, wholeBytes } = editingFile(path, repairTsv);
  truncateSync(path, wholeBytes);
  return entry.length === undefined ? entry : { ...entry, length: frames };
}

/** A take stores a row for every frame, so the times in its rows need not be read. */
export function openMotionPart({ path, recorded }: TrackPart, options: MotionFileOptions): MotionFile {
  return Object.assign(openMotionFile(path, { siblings: true, ...options }), recorded && { isEven: true });
}

/** Gives the warnings of a part's open file. A take's own rate and clock stand above `givenFps` and the SMPTE column. */
export function motionWarnings(
  file: MotionReader,
  { take, fps }: Track,
  part: TrackPart,
  givenFps: FrameRate | undefined,
): string[] {
  const warnings = file.warnings.filter((text) => !(take && part.stamp && text.includes(UNSTEADY_COLUMN)));
  if (take && fps && givenFps && givenFps.name !== fps.name)
    warnings.push(`The file states ${fps.name} fps, so ${givenFps.name} is not used.`);
  return warnings;
}

/** Frames that a loose file skips keep their places, so a counter is not always an index. */
export function counterAtOwnTime(reader: MotionReader, ownSeconds: number): number {
  return (ownSeconds - secondsAt(reader, 0)) * reader.layout.rate;
}

export function ownTimeAtCounter(reader: MotionReader, counter: number): number {
  return secondsAt(reader, 0) + counter / reader.layout.rate;
}

export function counterAtIndex(reader: MotionReader, index: number): number {
  return reader.isEven ? index : counterAtOwnTime(reader, secondsAt(reader, index));
}

export function motionStampOf({ timecode, layout }: MotionReader): ClockRun | undefined {
  return timecode && ClockRun.straight(timecode.start, layout.rate / timecode.speed);
}

function* read(part: TrackPart, options: MotionFileOptions): Generator<TrackValue> {
  const file = openMotionPart(part, options);
  try {
    for (let index = 0, count = file.countFrames(); index < count; index++)
      yield { counter: counterAtIndex(file, index), frame: file.read(index), layout: file.layout };
  } finally {
    file.close();
  }
}

export const storedMotion: StoredStream = { ending: '.tsv', hasCrystal: true, repair, read };
