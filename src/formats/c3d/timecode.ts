/**
 * Vicon's TIMECODE group stamps frame 1 of the capture. It holds neither a custom rate, drift nor a position
 * finer than a frame of the capture, so our own files add these in a SIEMPRE group.
 */
import type { MotionTimecode } from '../../motion/model.js';
import { clamp, wrap } from '../../support/numbers.js';
import { quoted } from '../../support/text.js';
import { frameRateOf, framesPerSecond, tryParseFrameRate, type FrameRate } from '../../timecode/rate.js';
import {
  formatTimecode,
  framesToSeconds,
  framesToTimecode,
  labelFault,
  secondsPerDay,
  secondsToFrames,
  timecodeToFrames,
} from '../../timecode/timecode.js';
import type { Groups, Parameters } from './parameters.js';
import { bytes, int16s, text } from './section.js';

interface CaptureTiming {
  readonly rate: number;
  readonly firstFrame: number;
}

const BASES = new Map([
  ['PAL', 25],
  ['NTSC', 30],
  ['FILM', 24],
]);

function standardRate(parameters: Parameters, captureRate: number): FrameRate | undefined {
  const standard = parameters.text('TIMECODE:STANDARD').toUpperCase();
  const base = BASES.get(standard);
  if (!base) return tryParseFrameRate(standard);
  if (base === 30 && parameters.number('TIMECODE:DROP_FRAMES')) return frameRateOf(29.97, true);
  // Cameras that follow timecode run at a multiple of it, which tells 29.97 from 30.
  const multiple = (captureRate * 1.001) / base;
  const pulledDown = base !== 25 && Math.abs(multiple / Math.round(multiple) - 1) < 1e-4;
  return frameRateOf(pulledDown ? base / 1.001 : base);
}

function readOwn(parameters: Parameters, timeline: CaptureTiming): MotionTimecode | undefined {
  const rate = tryParseFrameRate(parameters.text('SIEMPRE:TIMECODE_RATE'));
  const [stamp = NaN, frame = NaN, speed = NaN] = ['START', 'FRAME', 'SPEED'].map((name) =>
    parseFloat(parameters.text(`SIEMPRE:TIMECODE_${name}`)),
  );
  // Another program may have cropped the file since.
  const start = stamp + ((timeline.firstFrame - frame) / timeline.rate) * speed;
  return rate && speed > 0 && Number.isFinite(start)
    ? { rate, start: wrap(start, secondsPerDay(rate)), speed }
    : undefined;
}

/** `fps` overrules the file's own timecode rate. */
export function readTimecode(
  parameters: Parameters,
  timeline: CaptureTiming,
  fps: FrameRate | undefined,
  warnings: string[],
): MotionTimecode | undefined {
  const own = readOwn(parameters, timeline);
  if (own && (!fps || fps.name === own.rate.name)) return own;
  const fields = parameters.numbers('TIMECODE:TIMECODES', 'unsigned');
  if (fields.length < 4 || parameters.count('TIMECODE:USED') === 0) return undefined;
  const rate = fps ?? standardRate(parameters, timeline.rate);
  if (!rate) {
    warnings.push(
      `The timecode standard ${quoted(parameters.text('TIMECODE:STANDARD'))} is unknown. Give the rate to use the timecode.`,
    );
    return undefined;
  }
  const [hours = 0, minutes = 0, seconds = 0, frames = 0] = fields;
  const label = { hours, minutes, seconds, frames, dropFrame: rate.dropFrame };
  const isWhole = fields.slice(0, 4).every((field) => Number.isInteger(field) && field >= 0);
  const fault = isWhole ? labelFault(label, rate) : 'its fields are not whole numbers';
  if (fault) {
    warnings.push(`The timecode ${formatTimecode(label)} is not used: ${fault}.`);
    return undefined;
  }
  const subframes = parameters.count('TIMECODE:SUBFRAMESPERFRAME') ?? 0;
  const subframe = subframes > 0 ? (parameters.count('TIMECODE:OFFSETS') ?? 0) / subframes : 0;
  const [low = 0, high = 0] = parameters.numbers('TIMECODE:FIELD_NUMBERS', 'unsigned');
  const field = parameters.dimensions('TIMECODE:FIELD_NUMBERS')[0] === 2 ? low + 0x10000 * high : low;
  const stamped = field > 1 && field < 2 ** 32 ? field : Math.min(1, timeline.firstFrame);
  if (stamped !== timeline.firstFrame && !own) {
    warnings.push(
      `The timecode ${formatTimecode(label)} is taken to be that of frame ${stamped}; the file starts at frame ${timeline.firstFrame}.`,
    );
  }
  const start =
    framesToSeconds(timecodeToFrames(label, rate) + subframe, rate) +
    (timeline.firstFrame - stamped) / timeline.rate;
  return { rate, start: wrap(start, secondsPerDay(rate)), speed: 1 };
}

export function timecodeGroups({ rate, start, speed }: MotionTimecode, timeline: CaptureTiming): Groups {
  const origin = start - Math.max(0, timeline.firstFrame - 1) / timeline.rate;
  const subframes = clamp(Math.round(timeline.rate / framesPerSecond(rate)), 1, 0x7fff);
  // It rounds down, so that the label is that of the frame which holds the instant.
  const position = Math.floor(secondsToFrames(origin, rate) * subframes + 1e-4);
  const { hours, minutes, seconds, frames } = framesToTimecode(Math.floor(position / subframes), rate);
  const standard = [...BASES].find(([, base]) => Math.abs(base - framesPerSecond(rate)) < 0.031);
  return {
    TIMECODE: {
      USED: int16s(1),
      STANDARD: text(standard?.[0] ?? rate.name),
      DROP_FRAMES: bytes(Number(rate.dropFrame)),
      TIMECODES: int16s([hours, minutes, seconds, frames], [4, 1]),
      SUBFRAMESPERFRAME: int16s([subframes], [1, 1]),
      OFFSETS: int16s([wrap(position, subframes)], [1, 1]),
      FIELD_NUMBERS: int16s([1, 0], [2, 1]),
    },
    // These are text, since a float32 cannot place a time of day to better than 4 ms.
    SIEMPRE: {
      TIMECODE_RATE: text(rate.name),
      TIMECODE_START: text(String(start)),
      TIMECODE_FRAME: text(String(timeline.firstFrame)),
      TIMECODE_SPEED: text(String(speed)),
    },
  };
}
