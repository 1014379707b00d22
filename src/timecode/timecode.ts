/**
 * A position in timecode has three forms: the label that people read, the count of frames since
 * 00:00:00:00, and the real seconds since then. At 23.976 and 29.97 a label is not clock time, so
 * every conversion goes through the count.
 */
import { SiempreError } from '../support/errors.js';
import { wrap } from '../support/numbers.js';
import { quoted, twoDigits } from '../support/text.js';
import type { FrameRate } from './rate.js';

export interface Timecode {
  readonly hours: number;
  readonly minutes: number;
  readonly seconds: number;
  readonly frames: number;
  readonly dropFrame: boolean;
}

export const NO_TIMECODE = '--:--:--:--';

const DROP_FRAMES_IN_TEN_MINUTES = 17_982;
const DROP_FRAMES_IN_SHORT_MINUTE = 1798;
/** An instant that rounding put this little before a frame's start counts as in that frame. */
const ROUNDING_FRAMES = 1e-6;

export function framesPerDay(rate: FrameRate): number {
  return rate.dropFrame ? 144 * DROP_FRAMES_IN_TEN_MINUTES : 86_400 * rate.base;
}

/** Returns real seconds from one timecode midnight to the next. */
export function secondsPerDay(rate: FrameRate): number {
  return framesToSeconds(framesPerDay(rate), rate);
}

export function framesToSeconds(frames: number, rate: FrameRate): number {
  return (frames * rate.denominator) / rate.numerator;
}

/** Keeps the fraction of a frame. */
export function secondsToFrames(seconds: number, rate: FrameRate): number {
  return (seconds * rate.numerator) / rate.denominator;
}

export function timecodeToFrames(timecode: Timecode, rate: FrameRate): number {
  const minutes = timecode.hours * 60 + timecode.minutes;
  const dropped = rate.dropFrame ? 2 * (minutes - Math.floor(minutes / 10)) : 0;
  return (minutes * 60 + timecode.seconds) * rate.base + timecode.frames - dropped;
}

/** Returns the label of the frame that holds `frames`, which may be fractional, negative or past midnight. */
export function framesToTimecode(frames: number, rate: FrameRate): Timecode {
  let labels = wrap(Math.floor(frames + ROUNDING_FRAMES), framesPerDay(rate));
  if (rate.dropFrame) {
    const rest = labels % DROP_FRAMES_IN_TEN_MINUTES;
    const shortMinutes = Math.floor(Math.max(rest - 2, 0) / DROP_FRAMES_IN_SHORT_MINUTE);
    labels += 18 * Math.floor(labels / DROP_FRAMES_IN_TEN_MINUTES) + 2 * shortMinutes;
  }
  const seconds = Math.floor(labels / rate.base);
  return {
    hours: Math.floor(seconds / 3600),
    minutes: Math.floor(seconds / 60) % 60,
    seconds: seconds % 60,
    frames: labels % rate.base,
    dropFrame: rate.dropFrame,
  };
}

export function timecodeToSeconds(timecode: Timecode, rate: FrameRate): number {
  return framesToSeconds(timecodeToFrames(timecode, rate), rate);
}

export function secondsToTimecode(seconds: number, rate: FrameRate): Timecode {
  return framesToTimecode(secondsToFrames(seconds, rate), rate);
}

export function formatTimecode({ hours, minutes, seconds, frames, dropFrame }: Timecode): string {
  return `${twoDigits(hours)}:${twoDigits(minutes)}:${twoDigits(seconds)}${dropFrame ? ';' : ':'}${twoDigits(frames)}`;
}

/** Returns the printed label of the frame that holds an instant, given in real seconds since 00:00:00:00. */
export function labelAt(seconds: number, rate: FrameRate): string {
  return formatTimecode(secondsToTimecode(seconds, rate));
}

/** Returns why no frame has this label at this rate, or undefined when one has. */
export function labelFault(
  { hours, minutes, seconds, frames }: Timecode,
  rate: FrameRate,
): string | undefined {
  if (hours > 23) return 'hours end at 23';
  if (minutes > 59 || seconds > 59) return 'minutes and seconds end at 59';
  if (frames >= rate.base) return `frames end at ${rate.base - 1} at ${rate.name} fps`;
  if (rate.dropFrame && frames < 2 && seconds === 0 && minutes % 10 !== 0) {
    return 'drop frame skips frames 00 and 01 of that minute';
  }
  return undefined;
}

/**
 * Reads a typed timecode: four numbers separated by `:`, `;`, `.`, `,` or spaces, or eight digits. Three
 * numbers are refused, as they could lack either the hours or the frames.
 */
export function parseTimecode(text: string, rate: FrameRate): Timecode {
  const typed = text.normalize('NFKC').trim();
  const fields = /^\d{8}$/.test(typed) ? (typed.match(/\d\d/g) ?? []) : typed.split(/\s*[:;.,]\s*|\s+/);
  const frameDigits = Math.max(2, String(rate.base - 1).length);
  const isField = (field: string, index: number): boolean =>
    /^\d+$/.test(field) && field.length <= (index === 3 ? frameDigits : 2);
  // "10:00:00.5" reads as half a second just as well as frame 5.
  const isFraction = /:\d+[.,]\d$/.test(typed);
  if (fields.length !== 4 || !fields.every(isField) || isFraction) {
    throw new SiempreError(`${quoted(text)} is not a timecode.`, 'Write HH:MM:SS:FF, such as 10:00:00:00.');
  }
  const [hours = 0, minutes = 0, seconds = 0, frames = 0] = fields.map(Number);
  const timecode = { hours, minutes, seconds, frames, dropFrame: rate.dropFrame };
  const fault = labelFault(timecode, rate);
  if (fault)
    throw new SiempreError(`There is no timecode ${quoted(text)}: ${fault}.`, 'Check it and the frame rate.');
  return timecode;
}

/** Parses a typed timecode into real seconds since 00:00:00:00. */
export function parseTimecodeSeconds(text: string, rate: FrameRate): number {
  return timecodeToSeconds(parseTimecode(text, rate), rate);
}

/** Returns BWF's TimeReference: whole samples since 00:00:00:00, within one timecode day. */
export function toTimeReference(seconds: number, sampleRate: number, rate: FrameRate): number {
  const day = secondsPerDay(rate);
  return Math.round(wrap(seconds, day) * sampleRate) % Math.round(day * sampleRate);
}

/** Returns the frame that holds a TimeReference, which rounding may have put half a sample early. */
export function timeReferenceToTimecode(
  timeReference: number,
  sampleRate: number,
  rate: FrameRate,
): Timecode {
  // At a sensor's low rate half a sample is a good part of a frame, and no longer mere rounding.
  const slack = Math.min(0.5 / sampleRate, 1e-4);
  return secondsToTimecode(timeReference / sampleRate + slack, rate);
}
