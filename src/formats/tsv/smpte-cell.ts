/** A cell of the SMPTE column is `HH:MM:SS.FF:ss`, where `ss` counts camera frames within the timecode frame. */
import { twoDigits } from '../../support/text.js';
import type { FrameRate } from '../../timecode/rate.js';
import {
  framesToSeconds,
  framesToTimecode,
  secondsToFrames,
  type Timecode,
} from '../../timecode/timecode.js';

export interface SmpteCell extends Timecode {
  readonly subframe: number | undefined;
}

const SMPTE_CELL = /^(\d\d?)[:;]+(\d\d?)[:.;]+(\d\d?)([:.;,]+)(\d{1,3})(?:[:.;]+(\d{1,4}))?$/;
/** An instant that rounding put this little before a frame or subframe, as a share of one, counts as in it. */
const ROUNDING = 1e-6;

export function isSmpteCell(cell: string): boolean {
  return SMPTE_CELL.test(cell.trim());
}

export function parseSmpteCell(cell: string): SmpteCell | undefined {
  const match = SMPTE_CELL.exec(cell.trim());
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

export function formatSmpteCell(timecodeSeconds: number, fps: FrameRate, cameraRate: number): string {
  const count = secondsToFrames(timecodeSeconds, fps);
  const { hours, minutes, seconds, frames } = framesToTimecode(count, fps);
  const within = Math.max(0, count - Math.floor(count + ROUNDING));
  const subframe = Math.floor(framesToSeconds(within, fps) * cameraRate + ROUNDING);
  return `${twoDigits(hours)}:${twoDigits(minutes)}:${twoDigits(seconds)}.${twoDigits(frames)}:${twoDigits(subframe)}`;
}
