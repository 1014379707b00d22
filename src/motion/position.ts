/** Finds frames in any recording, however uneven its times and frame numbers. */
import { wrap } from '../support/numbers.js';
import { secondsPerDay } from '../timecode/timecode.js';
import { emptyFrame, type MotionFrame, type MotionReader, type MotionTimecode } from './model.js';

/** Files give times to five decimals, and a typed time may be rounded as far. */
const ROUNDING_SECONDS = 6e-6;

interface Probe {
  readonly frame: MotionFrame;
  readonly first: { readonly number: number; readonly seconds: number };
}

const probes = new WeakMap<MotionReader, Probe>();

function probeOf(reader: MotionReader): Probe {
  let probe = probes.get(reader);
  if (!probe) {
    const frame = reader.read(0, emptyFrame(reader.layout));
    probe = { frame, first: { number: frame.number, seconds: frame.seconds } };
    probes.set(reader, probe);
  }
  return probe;
}

/** Returns the recording's own time at an index that it has. */
export function secondsAt(reader: MotionReader, index: number): number {
  const { frame, first } = probeOf(reader);
  if (index === 0 || reader.isEven) return first.seconds + index / reader.layout.rate;
  return reader.read(index, frame).seconds;
}

/** Returns the last index that has begun, given that the first has. An even recording takes two looks. */
function lastBegun(reader: MotionReader, guess: number, hasBegun: (index: number) => boolean): number {
  let low = 0;
  let high = reader.frameCount;
  let next = Math.min(Math.max(guess, 1), high - 1);
  for (let stride = 1; high - low > 1; stride *= 2) {
    if (hasBegun(next)) low = next;
    else high = next;
    next += next === low ? stride : -stride;
    if (next <= low || next >= high) next = Math.floor((low + high) / 2);
  }
  return low;
}

/** Returns undefined for a number that the recording skips. */
export function indexAtFrameNumber(reader: MotionReader, number: number): number | undefined {
  if (reader.frameCount === 0) return undefined;
  const { frame, first } = probeOf(reader);
  if (!Number.isInteger(number) || number < first.number) return undefined;
  const numberAt = (index: number): number => reader.read(index, frame).number;
  const index = lastBegun(reader, Math.floor(number - first.number), (at) => numberAt(at) <= number);
  return numberAt(index) === number ? index : undefined;
}

/** A frame lasts until the next begins, and the last for one period. `seconds` is the recording's own time. */
export function indexAtTime(reader: MotionReader, seconds: number): number | undefined {
  if (reader.frameCount === 0) return undefined;
  const { rate } = reader.layout;
  const instant = seconds + Math.min(ROUNDING_SECONDS, 0.25 / rate);
  const elapsed = instant - secondsAt(reader, 0);
  if (!(elapsed >= 0)) return undefined;
  const index = lastBegun(reader, Math.floor(elapsed * rate), (at) => secondsAt(reader, at) <= instant);
  return index < reader.frameCount - 1 || instant < secondsAt(reader, index) + 1 / rate ? index : undefined;
}

/** `seconds` are real seconds since any timecode midnight. */
export function indexAtTimecode(
  reader: MotionReader,
  seconds: number,
  timecode: MotionTimecode | undefined = reader.timecode,
): number | undefined {
  if (!timecode || reader.frameCount === 0) return undefined;
  const elapsed =
    wrap(seconds - timecode.start + ROUNDING_SECONDS, secondsPerDay(timecode.rate)) - ROUNDING_SECONDS;
  return indexAtTime(reader, secondsAt(reader, 0) + elapsed / timecode.speed);
}

/** Keeps counting past midnight, so that it never runs backwards; `labelAt` wraps it. */
export function timecodeSecondsAt(
  reader: MotionReader,
  index: number,
  timecode: MotionTimecode | undefined = reader.timecode,
): number | undefined {
  if (!timecode || !Number.isInteger(index) || index < 0 || index >= reader.frameCount) return undefined;
  return timecode.start + (secondsAt(reader, index) - secondsAt(reader, 0)) * timecode.speed;
}
