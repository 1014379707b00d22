/** Reads the time at which a camera or sound file says that it starts. */
import { readTimecodeTrack } from '../../formats/mov/read-timecode.js';
import { timecodeComponents } from '../../formats/mxf/timecode.js';
import { parseOrigination } from '../../formats/wav/bext.js';
import { wrap } from '../../support/numbers.js';
import { frameRateOf, type FrameRate } from '../../timecode/rate.js';
import { secondsPerDay, timecodeToSeconds } from '../../timecode/timecode.js';
import { readingFile } from '../files.js';
import type { Probe } from '../programs/probe.js';

export interface MediaStamp {
  /** From `at` seconds into the file, timecode runs on from these seconds. Only an edited movie has several. */
  readonly starts: readonly { readonly at: number; readonly seconds: number }[];
  /** A stamp in samples has no rate. */
  readonly fps?: FrameRate | undefined;
  /** Sony's cameras leave the flag for drop frame clear, whichever way they count. */
  readonly mayDropFrames?: boolean;
}

/** A device says that it made a file at this time, by its own clock. A container's time zone is not known. */
export interface Creation {
  readonly time: Date;
  readonly isLocal: boolean;
}

/** A rate is pulled down if it is this close to 0.1% below a whole one. */
const PULL_DOWN_SHARE = 2e-4;
/** A device whose clock was never set says an earlier year than this. */
const FIRST_YEAR = 1990;

/** `base` labels make a second. They run slow if `rate` does, and drop frames only in the family of 30. */
function timecodeRate(base: number, rate: number, dropFrame: boolean): { fps: FrameRate; perSecond: number } {
  const pull = Math.abs((1.001 * rate) / Math.round(rate) - 1) < PULL_DOWN_SHARE ? 1.001 : 1;
  const drops = dropFrame && base % 30 === 0;
  return { fps: frameRateOf((drops ? 30 : base) / pull, drops), perSecond: base / pull };
}

/** The frames of a label count pictures, unless `base` says otherwise. At 59.94 they are dropped in pairs. */
export function readLabel(
  label: string,
  pictureRate: number,
  base = Math.max(1, Math.round(pictureRate)),
): { start: number; rate: FrameRate } {
  const { fps: rate } = timecodeRate(base, pictureRate, /[;.]/.test(label));
  const [hours = 0, minutes = 0, seconds = 0, counted = 0] = label.split(/\D/).map(Number);
  const timecode = {
    hours,
    minutes,
    seconds,
    frames: (counted * rate.base) / base,
    dropFrame: rate.dropFrame,
  };
  return { start: timecodeToSeconds(timecode, rate), rate };
}

function stampOfTrack(path: string): MediaStamp | undefined {
  const track = readingFile(path, readTimecodeTrack);
  if (!track) return undefined;
  const { fps, perSecond } = timecodeRate(track.base, track.rate, track.dropFrame);
  const starts = track.starts.map(({ at, frames }) => ({
    at,
    seconds: wrap(frames / perSecond, secondsPerDay(fps)),
  }));
  return { starts, fps };
}

/** An MXF file may have several timecodes, so this finds the count of the one that ffprobe has given. */
function baseInMxf(path: string, label: string, pictureRate: number): number | undefined {
  return readingFile(path, timecodeComponents).find(({ frames, base, dropFrame }) => {
    const { start } = readLabel(label, pictureRate, base);
    return Math.abs(start * timecodeRate(base, pictureRate, dropFrame).perSecond - frames) < 0.5;
  })?.base;
}

/** `pictureRate` is undefined for a file without pictures. */
export function stampOf(path: string, probe: Probe, pictureRate: number | undefined): MediaStamp | undefined {
  const ofTrack = stampOfTrack(path);
  if (ofTrack) return ofTrack;
  const label = probe.tag('timecode');
  if (label !== undefined && /^\d+(\D\d+){3}$/.test(label) && pictureRate !== undefined) {
    const base = probe.container === 'mxf' ? baseInMxf(path, label, pictureRate) : undefined;
    const { start, rate: fps } = readLabel(label, pictureRate, base);
    const isSony = probe.streams.some(({ codec_tag_string: tag }) => tag === 'rtmd');
    const mayDropFrames = isSony && fps.denominator === 1001 && fps.base % 30 === 0 && !fps.dropFrame;
    return { starts: [{ at: 0, seconds: start }], fps, mayDropFrames };
  }
  // A video that was made with a stamped WAV keeps the tag, although it says nothing of the pictures.
  const seconds = Number(probe.tag('time_reference')) / Number(probe.sounds[0]?.sample_rate);
  return pictureRate === undefined && seconds >= 0 ? { starts: [{ at: 0, seconds }] } : undefined;
}

export function creationAt(time: Date | undefined, isLocal: boolean): Creation | undefined {
  return time && time.getFullYear() >= FIRST_YEAR ? { time, isLocal } : undefined;
}

/** A file made from a Broadcast Wave has its date and its time in two tags. */
export function creationOf(probe: Probe): Creation | undefined {
  const written = probe.tag('creation_time') ?? probe.tag('modification_date') ?? '';
  const originated = parseOrigination(
    probe.tag('origination_date') ?? probe.tag('date'),
    probe.tag('origination_time') ?? written,
  );
  return originated
    ? creationAt(originated, true)
    : creationAt(/^\d{4}-/.test(written) ? new Date(written) : undefined, false);
}
