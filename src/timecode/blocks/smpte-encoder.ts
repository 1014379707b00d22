import { LtcEncoder } from '../ltc/encoder.js';
import type { TimecodeInstant } from './instant.js';
import { TimeCodeGenerator, type TimeCodeGeneratorOptions } from './timecode-generator.js';

export interface SmpteEncoderOptions extends TimeCodeGeneratorOptions {
  /** Makes `process` return the timecode of each buffer's sample 0. */
  readonly outputTimecode?: boolean;
  /** The level is in dBFS, by default -18. */
  readonly levelDb?: number;
}

/** EyesWeb's SmpteEncoder makes LTC on an audio clock. */
export class SmpteEncoder {
  private readonly clock: TimeCodeGenerator;
  private readonly encoder: LtcEncoder;
  private readonly outputTimecode: boolean;

  constructor(options: SmpteEncoderOptions) {
    const { sampleRate, levelDb, outputTimecode = false } = options;
    this.clock = new TimeCodeGenerator(options);
    this.encoder = new LtcEncoder({ sampleRate, rate: this.clock.rate, levelDb });
    this.outputTimecode = outputTimecode;
    this.reset();
  }

  process(buffer: Float32Array): TimecodeInstant | undefined {
    const instant = this.clock.process(buffer.length);
    this.encoder.render(buffer);
    return this.outputTimecode ? instant : undefined;
  }

  /** Goes back to the initial timecode, which `timecode` replaces if it is given. */
  reset(timecode?: string): void {
    this.clock.reset(timecode);
    this.encoder.seek(this.clock.process(0).seconds);
  }
}
