import { shortest, wrap } from '../../support/numbers.js';
import { LineFit } from '../../timecode/line-fit.js';
import type { LtcDecoder, LtcFrame } from '../../timecode/ltc/decoder.js';
import { secondsAtEdge, type LtcBreak } from '../../timecode/ltc/timeline.js';
import type { FrameRate } from '../../timecode/rate.js';
import { secondsPerDay } from '../../timecode/timecode.js';

const FEWEST_FRAMES = 12;
const MAX_FRAMES = 3000;

/** Finds the rate of a file's first run of timecode, and runs that back to the file's start. */
export class StartFinder {
  private readonly frames: LtcFrame[] = [];
  private inFirstRun = true;
  private certain: FrameRate | undefined;
  private likely: FrameRate | undefined;

  get rate(): FrameRate | undefined {
    return this.certain ?? this.likely;
  }

  get isCertain(): boolean {
    return this.certain !== undefined;
  }

  add(frame: LtcFrame, broke: LtcBreak | undefined, decoder: LtcDecoder): void {
    const { frames } = this;
    if (broke && broke.kind !== 'gap') this.inFirstRun = false;
    if (!this.inFirstRun) {
      // A first run too short to be sure of takes its rate from a later one of the same kind.
      if (decoder.rate?.base === this.likely?.base) this.certain ??= decoder.rate;
      return;
    }
    // An expected rate is given at once, and withdrawn when the labels turn out not to fit.
    if (decoder.rate?.base !== this.certain?.base) this.certain = decoder.rate;
    this.likely = decoder.likelyRate;
    // The further back the line must reach, the longer the stretch that it is fitted to.
    const wanted = frames.length < FEWEST_FRAMES || frame.sample < 2 * frames[0]!.sample;
    if (wanted && frames.length < MAX_FRAMES) frames.push(frame);
  }

  /** Gives the real seconds since 00:00:00:00 at sample 0. */
  secondsAtStart(rate: FrameRate): number {
    const day = secondsPerDay(rate);
    const first = secondsAtEdge(this.frames[0]!, rate);
    const fit = new LineFit();
    for (const frame of this.frames) fit.add(frame.sample, shortest(secondsAtEdge(frame, rate) - first, day));
    const { length, reverse } = this.frames[0]!;
    const ownSlope = (reverse ? -rate.denominator : rate.denominator) / rate.numerator / length;
    return wrap(first + fit.y - fit.x * fit.slope(ownSlope, length), day);
  }
}
