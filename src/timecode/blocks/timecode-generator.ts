import { SiempreError } from '../../support/errors.js';
import { DEFAULT_RATE, type FrameRate } from '../rate.js';
import { parseTimecodeSeconds } from '../timecode.js';
import { instantAt, type TimecodeInstant } from './instant.js';

export interface TimeCodeGeneratorOptions {
  readonly sampleRate: number;
  /** The default is 25 fps. */
  readonly rate?: FrameRate;
  /** The initial timecode is `HH:MM:SS:FF`, by default midnight. */
  readonly timecode?: string;
}

/** EyesWeb's TimeCodeGenerator counts timecode on an audio clock. */
export class TimeCodeGenerator {
  readonly rate: FrameRate;
  private readonly sampleRate: number;
  private initial: number;
  private samples = 0;

  constructor({ sampleRate, rate = DEFAULT_RATE, timecode = '00:00:00:00' }: TimeCodeGeneratorOptions) {
    if (!(sampleRate > 0 && Number.isFinite(sampleRate))) {
      throw new SiempreError(`${sampleRate} is not a sample rate.`, 'Give one in Hz, such as 48000.');
    }
    this.sampleRate = sampleRate;
    this.rate = rate;
    this.initial = parseTimecodeSeconds(timecode, rate);
  }

  /** Returns the timecode of sample 0 of the next buffer, which is `sampleCount` long. */
  process(sampleCount: number): TimecodeInstant {
    if (!Number.isSafeInteger(sampleCount) || sampleCount < 0) {
      throw new SiempreError(`A buffer cannot have ${sampleCount} samples.`, 'Give its length.');
    }
    const instant = instantAt(this.initial + this.samples / this.sampleRate, this.rate);
    this.samples += sampleCount;
    return instant;
  }

  /** Goes back to the initial timecode, which `timecode` replaces if it is given. */
  reset(timecode?: string): void {
    if (timecode !== undefined) this.initial = parseTimecodeSeconds(timecode, this.rate);
    this.samples = 0;
  }
}
