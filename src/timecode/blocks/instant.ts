import { wrap } from '../../support/numbers.js';
import type { FrameRate } from '../rate.js';
import { secondsPerDay, secondsToTimecode, type Timecode } from '../timecode.js';

/** EyesWeb's time datatype. */
export interface TimecodeInstant {
  /** Real seconds since 00:00:00:00. */
  readonly seconds: number;
  /** The frame that holds it. */
  readonly timecode: Timecode;
}

export function instantAt(seconds: number, rate: FrameRate): TimecodeInstant {
  return { seconds: wrap(seconds, secondsPerDay(rate)), timecode: secondsToTimecode(seconds, rate) };
}
