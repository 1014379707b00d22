import { Time } from '../../dist/devices/time.js';
import { during } from './scenario.js';

/** The time of one run of an engine. It has its PC's own clocks, stands still in a freeze, and ends with a kill. */
export class PcTime extends Time {
  isDead = false;

  /** `world` has the true time and all timers. */
  constructor(world, pc) {
    super();
    Object.assign(this, { world, pc });
  }

  ofTrue(time) {
    return 5000 + time * (1 + this.pc.ppm / 1e6);
  }

  toTrue(time) {
    return (time - 5000) / (1 + this.pc.ppm / 1e6);
  }

  now() {
    return this.ofTrue(this.world.now());
  }

  date() {
    const step = this.pc.faults.find(({ kind, from }) => kind === 'clock step' && this.world.now() >= from);
    return new Date(Date.UTC(2012, 11, 21, 9) + 1000 * (this.world.now() + (step?.by ?? 0)));
  }

  after(seconds, callback) {
    const run = () => {
      const freeze = during(this.pc.faults, this.world.now(), 'freeze');
      if (freeze) cancel = this.world.after(freeze.to - this.world.now() + 1e-9, run);
      else if (!this.isDead) callback();
    };
    let cancel = this.world.after(seconds, run);
    return () => cancel();
  }

  every(seconds, callback) {
    const repeat = () => {
      cancel = this.after(seconds, repeat);
      callback();
    };
    let cancel = this.after(seconds, repeat);
    return () => cancel();
  }
}
