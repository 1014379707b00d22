import { frameRateOf, type FrameRate } from '../../timecode/rate.js';
import { formatTimecode, parseTimecode } from '../../timecode/timecode.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Moment } from '../clocks/source.js';

/** While no rate is known, any label that some standard rate has is let through. */
const WIDEST_RATE = frameRateOf(30);

export function checkTypedTimecode(typed: string, rate: FrameRate = WIDEST_RATE): string {
  return formatTimecode(parseTimecode(typed, rate));
}

/** Waits for a timecode. If the timecode is lost meanwhile, the trigger still comes when it would have. */
export class TimecodeTrigger {
  readonly label: string;
  /** The trigger was last found to lie at this moment. */
  expected: Moment | undefined;

  constructor(
    typed: string,
    private readonly clock: SessionClock,
  ) {
    this.label = checkTypedTimecode(typed, clock.rate);
  }

  /** Returns undefined until there has been timecode. Throws if the rate that turns up has no such label. */
  moment(now: number): Moment | undefined {
    return (this.expected = this.clock.momentOf(this.label, now) ?? this.expected);
  }
}
