import type { Timecode } from '../timecode.js';
import { HISTORY_MASK, type BitClock } from './bit-clock.js';
import { strengthOf, type Strength } from './strength.js';
import { DATA_BITS, placeOf, SYNC_BITS, SYNC_FORWARD, unpackTime, WORD_BITS } from './word.js';

/** This is one word as it was heard. LTC has no checksum, so it may be wrong until its neighbours agree. */
export interface HeardWord extends Strength {
  readonly timecode: Timecode;
  readonly time: number;
  userBits: number;
  /** The earliest edge lies at this stream position. */
  readonly sample: number;
  readonly length: number;
  readonly reverse: boolean;
}

/** Returns weights that fit a parabola by least squares to the values at `from` to `to`, and read it at 0. */
function parabolaWeights(from: number, to: number): Float64Array {
  const count = to - from + 1;
  const middle = (from + to) / 2;
  const variance = (count ** 2 - 1) / 12;
  const squareVariance = (variance * (count ** 2 - 4)) / 15;
  return Float64Array.from({ length: count }, (_, i) => {
    const x = from + i - middle;
    const curve = ((x * x - variance) * (middle * middle - variance)) / squareVariance;
    return (1 - (x * middle) / variance + curve) / count;
  });
}

/** A frame's start is fitted through this many edges on each side, which averages noise and follows wow. */
const FIT_REACH = 60;
const AROUND_START = parabolaWeights(-FIT_REACH, FIT_REACH);
/** These weights serve a frame with no intact word before it. Its outermost edges may border on silence. */
const AFTER_START = parabolaWeights(1, WORD_BITS - 1);
const SLOPE_DIVISOR = ((WORD_BITS - 1) * ((WORD_BITS - 1) ** 2 - 1)) / 12;

/** Returns the share of the edges' strength that speaks against a sync word in the word at `start`. NaN in silence. */
export function syncDamage({ steps }: BitClock, start: number, reverse: boolean): number {
  const direction = reverse ? -1 : 1;
  let boundary = start + (reverse ? SYNC_BITS : DATA_BITS);
  let sign = 1;
  let match = 0;
  let total = 0;
  for (let bit = SYNC_BITS - 1; bit >= -1; bit--, boundary += direction) {
    const step = steps[boundary & HISTORY_MASK]!;
    match += sign * step;
    total += Math.abs(step);
    sign *= 2 * ((SYNC_FORWARD >> bit) & 1) - 1;
  }
  return (1 - Math.abs(match) / total) / 2;
}

/**
 * Reads the word between boundary `start` and the one 80 later, unless its digits are impossible.
 * `joined` says that an intact word came just before it; `origin` turns positions into the stream's.
 */
export function readWord(
  { steps, edges }: BitClock,
  start: number,
  reverse: boolean,
  joined: boolean,
  origin: number,
): HeardWord | undefined {
  const direction = reverse ? -1 : 1;
  const opening = reverse ? start + WORD_BITS : start;
  const time = gather(steps, opening, direction);
  const timecode = unpackTime(time);
  if (!timecode) return undefined;

  const weights = joined ? AROUND_START : AFTER_START;
  const from = joined ? start - FIT_REACH : start + 1;
  let position = 0;
  for (let i = 0; i < weights.length; i++) position += weights[i]! * edges[(from + i) & HISTORY_MASK]!;

  const { amplitude, clarity } = strengthOf(steps, start + 1, WORD_BITS - 1);
  return {
    timecode,
    time,
    userBits: gather(steps, opening + 4 * direction, direction) >>> 0,
    // A sample's own instant is the middle of the span that it covers.
    sample: origin + position - 0.5,
    length: joined ? lengthFromLastWord(edges, start) : lengthFromSlope(edges, start),
    reverse,
    amplitude,
    clarity,
  };
}

/** Compares like edges of two words, because a distorted signal shifts the edges of ones against those of zeros. */
function lengthFromLastWord(edges: Float64Array, start: number): number {
  let total = 0;
  for (let boundary = start - SYNC_BITS; boundary < start; boundary++) {
    total += edges[(boundary + WORD_BITS) & HISTORY_MASK]! - edges[boundary & HISTORY_MASK]!;
  }
  return total / SYNC_BITS;
}

function lengthFromSlope(edges: Float64Array, start: number): number {
  let moment = 0;
  for (let i = 1; i < WORD_BITS; i++) moment += (i - WORD_BITS / 2) * edges[(start + i) & HISTORY_MASK]!;
  return (WORD_BITS * moment) / SLOPE_DIVISOR;
}

/** Returns every other group of four bits from boundary `opening` on. */
function gather(steps: Float64Array, opening: number, direction: number): number {
  let bits = 0;
  for (let index = 0; index < 32; index += 4) {
    const boundary = opening + direction * placeOf(index);
    const a = steps[boundary & HISTORY_MASK]!;
    const b = steps[(boundary + direction) & HISTORY_MASK]!;
    const c = steps[(boundary + 2 * direction) & HISTORY_MASK]!;
    const d = steps[(boundary + 3 * direction) & HISTORY_MASK]!;
    const e = steps[(boundary + 4 * direction) & HISTORY_MASK]!;
    bits |= (+(a * b > 0) | (+(b * c > 0) << 1) | (+(c * d > 0) << 2) | (+(d * e > 0) << 3)) << index;
  }
  return bits;
}

/** Returns the log of the odds that the bit at `place` in the word was read right, were the noise Gaussian. */
export function certaintyOf({ steps }: BitClock, start: number, heard: HeardWord, place: number): number {
  const boundary = start + (heard.reverse ? WORD_BITS - 1 - place : place);
  const weaker = Math.min(
    Math.abs(steps[boundary & HISTORY_MASK]!),
    Math.abs(steps[(boundary + 1) & HISTORY_MASK]!),
  );
  return (2 * heard.clarity ** 2 * weaker) / heard.amplitude;
}
