const INTERVALS = 12;

/** The pace of the frames is measured over half a second. */
export interface Pace {
  readonly framesPerSecond: number;
  /** The pace may be off by this share. Wow and shuttling make it large. */
  readonly doubt: number;
}

/** Measures the pace by the median, which a few lost samples do not move. */
export class FrameTimer {
  private readonly lengths = new Float64Array(INTERVALS);
  private count = 0;

  constructor(private readonly sampleRate: number) {}

  restart(): void {
    this.count = 0;
  }

  /** Takes the samples from one frame to the next, and now and then returns a measurement. */
  add(length: number): Pace | undefined {
    this.lengths[this.count++] = length;
    if (this.count < INTERVALS) return undefined;
    this.count = 0;
    const sorted = this.lengths.sort();
    const median = (sorted[INTERVALS / 2 - 1]! + sorted[INTERVALS / 2]!) / 2;
    const spread = sorted[INTERVALS - 3]! - sorted[2]!;
    return { framesPerSecond: this.sampleRate / median, doubt: spread / 2 / median };
  }
}
