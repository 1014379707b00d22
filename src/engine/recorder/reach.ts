import { SiempreError } from '../../support/errors.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Moment } from '../clocks/source.js';
import { historySecondsOf, type LiveInput } from '../inputs/live-input.js';
import type { Session } from '../session/schema.js';
import type { TimecodeTrigger } from './timecode-trigger.js';

/** Knows how far into the past a take can start. */
export class Reach {
  /** The inputs started at this time on the monotonic clock. */
  since = Infinity;

  constructor(
    private readonly session: Session,
    private readonly inputs: readonly LiveInput[],
    private readonly clock: SessionClock,
  ) {}

  hasPreroll(now: number): boolean {
    return this.earliest(now) < now - this.session.preroll;
  }

  withPreroll(time: number, now: number): Moment {
    return this.clock.momentBefore(now, Math.max(time - this.session.preroll, this.earliest(now)));
  }

  passed({ label, expected }: TimecodeTrigger, now: number): SiempreError {
    if (expected && this.clock.mayComeAgain(expected, now))
      return new SiempreError(`The timecode has just jumped back, from past ${label}.`, 'Try again in 3 s.');
    return new SiempreError(
      `${label} has passed; it is now ${this.clock.label(now) ?? 'later'}.`,
      'Give a later timecode.',
    );
  }

  /** Returns the earliest time that every input still holds. Naming the take may use a second of their buffers. */
  earliest(now: number): number {
    const firsts = this.inputs.map(({ type, clock }) =>
      type === 'audio' && clock?.steady ? clock.arrival.timeAt(0) : this.since,
    );
    return Math.min(now, Math.max(now - historySecondsOf(this.session) + 0.5, this.since, ...firsts));
  }
}
