import type { Time } from '../time.js';

/** After a stall, at most this many seconds are made up in one go, so that other work gets its turn. */
const MAX_CATCH_UP = 1;

/** Stands in for a device's clock: calls `step` for each period as it comes due, and never skips one. */
export class Pacer {
  readonly started: number;
  private readonly cancel: () => void;
  private stopped = false;

  /** `step` gets its number from 0 and the monotonic time at which its period ended. */
  constructor(time: Time, period: number, step: (index: number, time: number) => void) {
    const started = (this.started = time.now());
    let steps = 0;
    this.cancel = time.every(Math.max(0.005, period), () => {
      const until = Math.min(time.now(), started + (steps + 1) * period + MAX_CATCH_UP);
      while (!this.stopped && started + (steps + 1) * period <= until)
        step(steps++, started + steps * period);
    });
  }

  stop(): void {
    this.stopped = true;
    this.cancel();
  }
}
