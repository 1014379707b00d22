import type { SessionClock } from '../clocks/session-clock.js';
import type { Lock } from '../control/snapshot.js';
import type { Journal } from '../journal.js';
import type { LiveInput } from './live-input.js';

/** Missing timecode raises an alarm after this long: soon if there has been a lock, and later if there never was. */
const LOST_AFTER_SECONDS = 0.3;
const NEVER_LOCKED_SECONDS = 10;

/** Logs the session's lock, and raises an alarm for each input whose own timecode is missing. */
export class LockWatch {
  private lock: Lock = 'searching';
  private readonly lastFine = new Map<LiveInput, number>();
  private started: number | undefined;

  constructor(
    private readonly clock: SessionClock,
    private readonly inputs: readonly LiveInput[],
    private readonly journal: Journal,
    /** Timecode that starts takes, or is chased, stops as a matter of course. */
    private readonly mayStop: () => boolean,
  ) {}

  /** Other types may stay silent until the take begins, so only sound and picture are waited for. */
  private get waitedFor(): LiveInput[] {
    return this.inputs.filter(({ type }) => type === 'audio' || type === 'video');
  }

  allLocked(now: number): boolean {
    return (
      this.clock.lock(now) === 'locked' &&
      this.waitedFor.every(
        ({ clock }) => clock?.lock(now) === 'locked' && clock.steady && !clock.timecodeMissing,
      )
    );
  }

  tick(now: number): void {
    const lock = this.clock.lock(now);
    // An engine that only plays has a clock of its own that nobody sees.
    if (lock !== this.lock && (this.inputs.length > 0 || !this.mayStop())) {
      const rate = lock === 'locked' ? ` at ${this.clock.rate?.name ?? '?'} fps` : '';
      this.journal.reporter('timecode').note(`${lock.toUpperCase()}${rate}`);
    }
    this.lock = lock;
    this.started ??= now;
    for (const input of this.waitedFor) {
      if (input.clock && !input.clock.timecodeMissing) this.lastFine.set(input, now);
      const lastFine = this.lastFine.get(input);
      const missing =
        input.clock?.timecodeMissing &&
        now > (lastFine === undefined ? this.started + NEVER_LOCKED_SECONDS : lastFine + LOST_AFTER_SECONDS);
      const name = input.timecodeRemedy ? 'timecode' : 'LTC';
      const problem =
        lastFine === undefined
          ? `No ${name} has come in`
          : `${input.timecodeRemedy ? 'Its ' : ''}${name} is lost`;
      const sender = lastFine === undefined ? '' : ' A master that has paused a take sends none.';
      const text = `${problem}. ${input.timecodeRemedy ?? `Check its cable, channel and level.${sender}`}`;
      this.journal.reporter(input.name).watch('ltc', missing && !this.mayStop() && text);
    }
  }
}
