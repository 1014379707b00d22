/** A cell of the SMPTE column: `HH:MM:SS.FF:ss`, where `ss` counts camera frames within the timecode frame. */
import { twoDigits } from '../../support/text.js';
import type { FrameRate } from '../../timecode/rate.js';
import {
  framesToSeconds,
  framesToTimecode,
  secondsToFrames,
  type Timecode,
} from '../../timecode/timecode.js';

export interface Stamp extends Timecode {
  readonly subframe: number | undefined;
}

const STAMP = /^(\d\d?)[:;]+(\d\d?)[:.;]+(\d\d?)([:.;,]+)(\d{1,3})(?:[:.;]+(\d{1,4}))?$/;
/** In frames and subframes. Keeps an instant that rounding put just before a start in that frame. */
const ROUNDING = 1e-6;

export function isStamp(cell: string): boolean {
  return STAMP.test(cell.trim());
}

export function parseStamp(cell: string): Stamp | undefined {
  const match = STAMP.exec(cell.trim());
  if (!match) return undefined;
  const [, hours, minutes, seconds, mark = '', frames, subframe] = match;
  return {
    hours: Number(hours),
    minutes: Number(minutes),
    seconds: Number(seconds),
    frames: Number(frames),
    dropFrame: mark.includes(';'),
    subframe: subframe === undefined ? undefined : Number(subframe),
  };
}

export function formatStamp(timecodeSeconds: number, fps: FrameRate, cameraRate: number): string {
  const count = secondsToFrames(timecodeSeconds, fps);
  const { hours, minutes, seconds, frames } = framesToTimecode(count, fps);
  const within = Math.max(0, count - Math.floor(count + ROUNDING));
  const subframe = Math.floor(framesToSeconds(within, fps) * cameraRate + ROUNDING);
  return `${twoDigits(hours)}:${twoDigits(minutes)}:${twoDigits(seconds)}.${twoDigits(frames)}:${twoDigits(subframe)}`;
}
