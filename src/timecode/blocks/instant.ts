import { wrap } from '../../support/numbers.js';
import type { FrameRate } from '../rate.js';
import { secondsPerDay, secondsToTimecode, type Timecode } from '../timecode.js';

/** This is EyesWeb's time datatype. */
export interface TimecodeInstant {
  /** `seconds` are real seconds since 00:00:00:00, and `timecode` labels the frame that holds them. */
  readonly seconds: number;
  readonly timecode: Timecode;
}

export function instantAt(seconds: number, rate: FrameRate): TimecodeInstant {
  return { seconds: wrap(seconds, secondsPerDay(rate)), timecode: secondsToTimecode(seconds, rate) };
}
