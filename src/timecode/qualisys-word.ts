/** The Qualisys real-time protocol has a 32-bit timecode. Its fields are plain binary, not BCD. */
import { SiempreError } from '../support/errors.js';
import { wrap } from '../support/numbers.js';
import { framesPerSecond, type FrameRate } from './rate.js';
import {
  framesToTimecode,
  labelFault,
  secondsPerDay,
  secondsToFrames,
  timecodeToSeconds,
  type Timecode,
} from './timecode.js';

export interface QualisysWord {
  readonly hours: number;
  readonly minutes: number;
  readonly seconds: number;
  readonly frames: number;
  /** This counts camera frames within the timecode frame, from 0. It can pass the ratio of the two rates. */
  readonly subframe: number;
  /** The flag is documented for the OSC header only, and the binary protocol may leave it clear. */
  readonly valid: boolean;
}

const FIELDS = [
  { name: 'hours', shift: 0, most: 31 },
  { name: 'minutes', shift: 5, most: 63 },
  { name: 'seconds', shift: 11, most: 63 },
  { name: 'frames', shift: 17, most: 31 },
  { name: 'subframe', shift: 22, most: 511 },
] as const;
const VALID = 2 ** 31;

/** Returns the word as an unsigned number. For an OSC int32, take `word | 0`. */
export function packQualisysWord(fields: QualisysWord): number {
  return FIELDS.reduce(
    (word, { name, shift, most }) => {
      const value = fields[name];
      if (Number.isInteger(value) && value >= 0 && value <= most) return word + value * 2 ** shift;
      throw new SiempreError(
        `A Qualisys timecode has no room for ${name} ${value}.`,
        `Give a whole number from 0 to ${most}.`,
      );
    },
    fields.valid ? VALID : 0,
  );
}

/** Takes the word signed or unsigned. */
export function unpackQualisysWord(word: number): QualisysWord {
  const [hours = 0, minutes = 0, seconds = 0, frames = 0, subframe = 0] = FIELDS.map(
    ({ shift, most }) => (word >>> shift) & most,
  );
  return { hours, minutes, seconds, frames, subframe, valid: word >>> 31 === 1 };
}

/** The word carries neither of these rates. */
export interface QualisysRates {
  readonly rate: FrameRate;
  /** The cameras take this many frames a second, which subframes count. */
  readonly samplingRate: number;
}

function checkRates({ rate, samplingRate }: QualisysRates): void {
  const most = Math.floor(512 * framesPerSecond(rate));
  if (rate.base > 32) {
    throw new SiempreError(`A Qualisys timecode cannot count ${rate.name} fps.`, 'Use at most 32.');
  }
  if (!(samplingRate >= 1 && samplingRate <= most)) {
    throw new SiempreError(
      `A Qualisys timecode cannot count ${samplingRate} camera frames a second.`,
      `At ${rate.name} fps, give a sampling rate from 1 to ${most}.`,
    );
  }
}

export interface QualisysTime {
  readonly timecode: Timecode;
  readonly subframe: number;
  /** These are real seconds since 00:00:00:00, with the subframe. */
  readonly seconds: number;
  readonly valid: boolean;
}

export class QualisysSmpteDecoder {
  constructor(private readonly rates: QualisysRates) {
    checkRates(rates);
  }

  /** Returns undefined for the all-zero word, which means no timecode, and for a label that the rate does not have. */
  decode(word: number): QualisysTime | undefined {
    const { rate, samplingRate } = this.rates;
    const { subframe, valid, ...label } = unpackQualisysWord(word);
    const timecode = { ...label, dropFrame: rate.dropFrame };
    if (word === 0 || labelFault(timecode, rate)) return undefined;
    return {
      timecode,
      subframe,
      seconds: timecodeToSeconds(timecode, rate) + subframe / samplingRate,
      valid,
    };
  }
}

/** An instant that rounding put this little before a camera frame counts as in it. */
const ROUNDING_SUBFRAMES = 1e-4;

export class QualisysSmpteEncoder {
  constructor(private readonly rates: QualisysRates) {
    checkRates(rates);
  }

  /** Returns the valid word, unsigned, of the subframe that holds an instant in real seconds since 00:00:00:00. */
  encode(seconds: number): number {
    const { rate, samplingRate } = this.rates;
    const instant = wrap(seconds + ROUNDING_SUBFRAMES / samplingRate, secondsPerDay(rate));
    const frames = secondsToFrames(instant, rate);
    const whole = Math.floor(frames);
    const subframe = Math.floor(((frames - whole) / framesPerSecond(rate)) * samplingRate);
    return packQualisysWord({ ...framesToTimecode(whole, rate), subframe, valid: true });
  }
}
