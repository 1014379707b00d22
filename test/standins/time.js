// This is plain JavaScript, so that the benchmarks can use it too.
import { Time } from '../../dist/devices/time.js';

const settle = () => new Promise(setImmediate);

/** A clock that stands still until it is told to pass, and then jumps from one timer to the next. */
export class SimulatedTime extends Time {
  #now;
  /** The timers are sorted by when they are due, the soonest last. */
  #timers = [];

  /** The wall clock starts at this local date. */
  constructor(date = new Date(2012, 11, 21, 9, 30), start = 1000) {
    super();
    this.#now = start;
    this.wallOffsetMs = date.getTime() - 1000 * this.#now;
  }

  now() {
    return this.#now;
  }

  date() {
    return new Date(this.wallOffsetMs + 1000 * this.#now);
  }

  after(seconds, callback) {
    return this.#add({ due: this.#now + seconds, callback });
  }

  every(seconds, callback) {
    return this.#add({ due: this.#now + seconds, callback, period: seconds });
  }

  /** Lets time go by without running a timer, as when the process is suspended. */
  stall(seconds) {
    this.#now += seconds;
  }

  async pass(seconds) {
    // What the test has just set going must not start late.
    await settle();
    let isOver = false;
    this.after(seconds, () => (isOver = true));
    while (!isOver) await this.#step();
  }

  /** Lets time pass until the promise has settled, and gives its outcome. */
  async until(promise, limitSeconds = 600) {
    let isSettled = false;
    const done = () => (isSettled = true);
    promise.then(done, done);
    await settle();
    for (const limit = this.#now + limitSeconds; !isSettled; await this.#step())
      if (this.#now > limit || this.#timers.length === 0)
        throw new Error('It never settles in simulated time.');
    return promise;
  }

  /** Lets time pass until `check` gives true. A check that throws is tried again. */
  async poll(check, limitSeconds = 120) {
    let cause;
    for (const limit = this.#now + limitSeconds; this.#now < limit; await this.pass(0.1)) {
      try {
        if (await check()) return;
      } catch (error) {
        cause = error;
      }
    }
    throw new Error(`The condition did not hold within ${limitSeconds} simulated seconds.`, { cause });
  }

  #add(timer) {
    this.#timers.splice(this.#timers.findLastIndex(({ due }) => due > timer.due) + 1, 0, timer);
    return () => (timer.cancelled = true);
  }

  async #step() {
    const timer = this.#timers.pop();
    if (!timer || timer.cancelled) return;
    this.#now = Math.max(this.#now, timer.due);
    if (timer.period) this.#add(Object.assign(timer, { due: this.#now + timer.period }));
    timer.callback();
    await settle();
  }
}
