import { shortest } from '../../support/numbers.js';
import { framesPerSecond, type FrameRate } from '../rate.js';
import { framesToSeconds, secondsPerDay, timecodeToFrames } from '../timecode.js';
import type { LtcFrame } from './decoder.js';

/** Returns real seconds since 00:00:00:00 at `frame.sample`. In reverse that is the frame's end. */
export function secondsAtEdge({ timecode, reverse }: LtcFrame, rate: FrameRate): number {
  return framesToSeconds(timecodeToFrames(timecode, rate) + Number(reverse), rate);
}

export interface LtcBreak {
  /** In a `gap` frames are missing but the timecode ran on. A `turn` is a change of direction. */
  readonly kind: 'gap' | 'jump' | 'turn';
  readonly before: LtcFrame;
  readonly after: LtcFrame;
  /** This many seconds of audio lie between the two frames. */
  readonly lost: number;
  /** The timecode came back this many seconds later than it would have, had it run on. */
  readonly shift: number;
}

const JITTER_SECONDS = 0.0005;
/** Two crystals differ, and a transport wavers, by these shares of the time between two frames. */
const DRIFT = 0.0003;
const UNSTEADY = 0.03;
const NORMAL_SPEED = 0.0008;

/** Returns undefined where `after` simply follows `before`. */
export function breakBetween(
  before: LtcFrame,
  after: LtcFrame,
  sampleRate: number,
  rate: FrameRate,
): LtcBreak | undefined {
  const elapsed = (after.sample - before.sample) / sampleRate;
  const normalLength = sampleRate / framesPerSecond(rate);
  const [speedBefore, speedAfter] = [normalLength / before.length, normalLength / after.length];
  const steady = Math.max(Math.abs(speedBefore - 1), Math.abs(speedAfter - 1)) < NORMAL_SPEED;
  const expected = elapsed * (steady ? 1 : speedBefore) * (before.reverse ? -1 : 1);
  const moved = secondsAtEdge(after, rate) - secondsAtEdge(before, rate);
  const shift = shortest(moved - expected, secondsPerDay(rate));
  const lost = Math.max(0, elapsed - before.length / sampleRate);
  const doubt = steady ? DRIFT : UNSTEADY + Math.abs(speedAfter - speedBefore);
  if (before.reverse !== after.reverse) return { kind: 'turn', before, after, lost, shift };
  if (Math.abs(shift) > JITTER_SECONDS + doubt * elapsed) return { kind: 'jump', before, after, lost, shift };
  return lost * sampleRate > before.length / 2 ? { kind: 'gap', before, after, lost, shift } : undefined;
}
