import { frameRateOf, type FrameRate } from '../../timecode/rate.js';
import { formatTimecode, parseTimecode } from '../../timecode/timecode.js';
import { LASTING_SECONDS } from '../clocks/lasting-timecode.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Moment } from '../clocks/source.js';

/** While no rate is known, any label that some standard rate has is let through. */
const WIDEST_RATE = frameRateOf(30);

/** Timecode has run for up to this long when its first frame is decoded. */
const FIRST_FRAMES_SECONDS = 0.25;

export function checkTypedTimecode(typed: string, rate: FrameRate = WIDEST_RATE): string {
  return formatTimecode(parseTimecode(typed, rate));
}

/** Waits for a timecode. If the timecode is lost meanwhile, the trigger still comes when it would have. */
export class TimecodeTrigger {
  readonly label: string;
  /** It was last found to lie here. */
  expected: (Moment & { readonly isLasting: boolean }) | undefined;
  private waitingSince: number | undefined;

  constructor(
    typed: string,
    private readonly clock: SessionClock,
  ) {
    this.label = checkTypedTimecode(typed, clock.rate);
  }

  /** Gives undefined until there has been timecode. Throws if the rate that turns up has no such label. */
  moment(now: number): Moment | undefined {
    const found = this.clock.momentOf(this.label, now);
    // Timecode that has not lasted may be foreign. It counts only where it runs through the label and no other did.
    const runsThrough = found && found.time > this.clock.runningSince(now) - FIRST_FRAMES_SECONDS;
    if (found && found.time > now) this.waitingSince = undefined;
    if (found?.isLasting) this.expected = found;
    else if (found && !this.expected?.isLasting) this.expected = runsThrough ? found : undefined;
    return this.expected;
  }

  /**
   * Tells whether a start that is due should wait for a jump back to last or to end. The inputs' histories reach far
   * enough to start by the old timecode afterwards.
   */
  awaitsJump(start: Moment, now: number): boolean {
    if (!this.clock.mayComeAgain(start, now)) return false;
    // Timecode that keeps jumping must not hold a take back for ever.
    return now - (this.waitingSince ??= now) < LASTING_SECONDS + FIRST_FRAMES_SECONDS;
  }

  /** Says where the label lies by whatever timecode there is, for checking a command that has just been given. */
  guess(now: number): Moment | undefined {
    return this.moment(now) ?? this.clock.momentOf(this.label, now);
  }
}
