import type { Cadence } from '../../formats/qtm/cadence.js';
import { clamp } from '../../support/numbers.js';
import { unpackQualisysWord } from '../../timecode/qualisys-word.js';
import { framesPerSecond, type FrameRate } from '../../timecode/rate.js';
import { labelFault, timecodeToSeconds } from '../../timecode/timecode.js';

/** A real export shows a label that begins or ends this many camera frames early or late. */
const SLACK_TICKS = 2;

/** Turns the SMPTE words of a run of frames into seconds of timecode. */
export class SmpteReader {
  /** Without subframes, each label narrows down what must be added to `elapsed` to give the timecode. */
  private offset: { low: number; high: number; hasTurned: boolean } | undefined;
  private label = { seconds: NaN, since: NaN };
  private readonly frameSeconds: number;
  private readonly tickSeconds: number;

  constructor(
    private readonly fps: FrameRate,
    private readonly cadence: Cadence,
    /** This is undefined where the word has no subframes. */
    private readonly subframeRate: number | undefined,
  ) {
    this.frameSeconds = 1 / framesPerSecond(fps);
    this.tickSeconds = 1 / cadence.cameraRate;
  }

  /** `elapsed` is the frame's time by the cameras, in seconds from any origin. */
  read(word: number, elapsed: number): number | undefined {
    const label = this.labelOf(word);
    if (label === undefined) return (this.offset = undefined);
    if (this.subframeRate === undefined) {
      this.narrow(label, elapsed);
      return this.recall(word, elapsed);
    }
    // More subframes than a timecode frame has room for mean that the timecode stands still.
    const { subframe } = unpackQualisysWord(word);
    return subframe <= this.subframeRate / this.fps.base + SLACK_TICKS
      ? label + subframe / this.subframeRate
      : undefined;
  }

  /** Gives the timecode of an earlier frame by what is known now, if its label agrees. */
  recall(word: number, elapsed: number): number | undefined {
    const { offset, tickSeconds, frameSeconds, cadence } = this;
    const label = this.labelOf(word);
    const step = Math.ceil(cadence.cameraRate / cadence.rate - 1e-6) * tickSeconds;
    if (label === undefined || !offset?.hasTurned || offset.high - offset.low > 1.01 * step) return undefined;
    // Subframes count whole ticks, so this takes the middle one of those that are possible.
    const seconds = elapsed + offset.low + Math.max(0, offset.high - offset.low - tickSeconds) / 2;
    return Math.abs(seconds - label - frameSeconds / 2) < frameSeconds ? seconds : undefined;
  }

  private narrow(label: number, elapsed: number): void {
    const { offset, frameSeconds } = this;
    const slack = SLACK_TICKS * this.tickSeconds;
    const hasTurned = label !== this.label.seconds;
    if (hasTurned) this.label = { seconds: label, since: elapsed };
    const [low, high] = [label - elapsed, label - elapsed + frameSeconds];
    const isStill = elapsed - this.label.since > frameSeconds + slack;
    const hasJumped = !offset || low > offset.high + slack || high < offset.low - slack;
    this.offset =
      isStill || hasJumped
        ? { low, high, hasTurned: false }
        : {
            low: clamp(offset.low, low, high),
            high: clamp(offset.high, low, high),
            hasTurned: offset.hasTurned || hasTurned,
          };
  }

  private labelOf(word: number): number | undefined {
    const { hours, minutes, seconds, frames } = unpackQualisysWord(word);
    const label = { hours, minutes, seconds, frames, dropFrame: this.fps.dropFrame };
    return word === 0 || labelFault(label, this.fps) ? undefined : timecodeToSeconds(label, this.fps);
  }
}
