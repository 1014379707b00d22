/** Take logic is handed its clocks and timers, so that tests can run it on a simulated clock. */
export abstract class Time {
  /** Returns the seconds on the monotonic clock, which all threads and processes of one PC share. */
  abstract now(): number;
  /** Reads the wall clock, which can be set forward or back at any moment. */
  abstract date(): Date;
  /** Returns a function that cancels the call. */
  abstract after(seconds: number, callback: () => void): () => void;
  abstract every(seconds: number, callback: () => void): () => void;

  /** Returns the seconds since local midnight at an instant of the monotonic clock. */
  timeOfDay(instant: number): number {
    const date = this.date();
    const seconds = (date.getHours() * 60 + date.getMinutes()) * 60 + date.getSeconds();
    return seconds + date.getMilliseconds() / 1000 + instant - this.now();
  }

  sleep(seconds: number): Promise<void> {
    return new Promise((resolve) => this.after(seconds, resolve));
  }

  /** Gives the promise's value, or undefined if that takes longer than `seconds`. */
  within<T>(seconds: number, promise: Promise<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const cancel = this.after(seconds, () => resolve(undefined));
      promise.finally(cancel).then(resolve, reject);
    });
  }
}

class SystemTime extends Time {
  now(): number {
    const [seconds, nanoseconds] = process.hrtime();
    return seconds + nanoseconds / 1e9;
  }

  date(): Date {
    return new Date();
  }

  after(seconds: number, callback: () => void): () => void {
    const timer = setTimeout(callback, 1000 * seconds);
    return () => clearTimeout(timer);
  }

  every(seconds: number, callback: () => void): () => void {
    const timer = setInterval(callback, 1000 * seconds);
    return () => clearInterval(timer);
  }
}

export const systemTime: Time = new SystemTime();
