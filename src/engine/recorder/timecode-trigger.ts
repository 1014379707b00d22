import { frameRateOf, type FrameRate } from '../../timecode/rate.js';
import { formatTimecode, parseTimecode } from '../../timecode/timecode.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Moment } from '../clocks/source.js';

/** While no rate is known, any label that some standard rate has is let through. */
const WIDEST_RATE = frameRateOf(30);

export function checkTypedTimecode(typed: string, rate: FrameRate = WIDEST_RATE): string {
  return formatTimecode(parseTimecode(typed, rate));
}

/** A timecode that something waits for. If the timecode is lost meanwhile, it comes when it would have. */
export class TimecodeTrigger {
  readonly label: string;
  /** Where it was last found to lie. */
  expected: Moment | undefined;

  constructor(
    typed: string,
    private readonly clock: SessionClock,
  ) {
    this.label = checkTypedTimecode(typed, clock.rate);
  }

  /** Undefined until there has been timecode. Throws if the rate that turns up has no such label. */
  moment(now: number): Moment | undefined {
    return (this.expected = this.clock.momentOf(this.label, now) ?? this.expected);
  }
}
