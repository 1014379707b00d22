import type { Time } from '../../devices/time.js';
import type { FrameRate } from '../../timecode/rate.js';
import { framesToSeconds } from '../../timecode/timecode.js';
import type { Lock } from '../control/snapshot.js';
import type { Timebase, TimecodeReading, TimecodeSource } from './source.js';

/** Generates the internal timecode. It counts on a sound card's clock where it is given one. */
export class Generator implements TimecodeSource {
  private firstAsked: number | undefined;

  /** Without `start`, it starts at the time of day. */
  constructor(
    private readonly time: Time,
    private readonly rate: FrameRate,
    private start: number | undefined,
    private readonly timebase: () => Timebase | undefined,
  ) {}

  /** Until its clock runs, it goes by the PC's from when it was first asked. */
  at(time: number): TimecodeReading {
    const { rate } = this;
    const elapsed = this.timebase()?.elapsedAt(time) ?? time - (this.firstAsked ??= time);
    if (this.start === undefined) {
      const clock = this.time.timeOfDay(time);
      // Without drop frame, labels at 23.976 and 29.97 lag the clock, so the label is what is matched.
      this.start = (rate.dropFrame ? clock : framesToSeconds(clock * rate.base, rate)) - elapsed;
    }
    return { seconds: this.start + elapsed, speed: 1, rate };
  }

  lock(): Lock {
    return this.timebase()?.steady ? 'locked' : 'searching';
  }
}
