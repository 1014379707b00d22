import { systemTime } from '../time.js';

/** After a stall, at most this many seconds are made up in one go, so that other work gets its turn. */
const MAX_CATCH_UP = 1;

/** Stands in for a device's clock: calls `step` for each period as it comes due, and never skips one. */
export class Pacer {
  readonly started = systemTime.now();
  private steps = 0;
  private timer: NodeJS.Timeout | undefined;

  /** `step` gets its number from 0 and the monotonic time at which its period ended. */
  constructor(period: number, step: (index: number, time: number) => void) {
    this.timer = setInterval(
      () => {
        const until = Math.min(systemTime.now(), this.started + (this.steps + 1) * period + MAX_CATCH_UP);
        while (this.timer && this.started + (this.steps + 1) * period <= until) {
          step(this.steps++, this.started + this.steps * period);
        }
      },
      Math.max(5, period * 1000),
    );
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
