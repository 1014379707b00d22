import { LAG_ERROR, SLOPE_ERROR } from './line.js';
import { lagAt, type Guess, type Reading } from './pair.js';

/** The variance of the slope grows by this in a second, which is 1.4 ppm in ten minutes, as a crystal warms. */
const WANDER = 3.5e-15;
/** A peak may lie three standard errors and `least` seconds from its guess. */
const GATE = { errors: 3, least: 0.00025, most: 2 };

/** This is a Kalman filter over a lag and its slope, which runs forward or backward in time. */
export class Tracker implements Guess {
  time: number;
  lag: number;
  slope: number;
  private variance = { lag: GATE.least ** 2, both: 0, slope: SLOPE_ERROR ** 2 };

  constructor(guess: Guess) {
    ({ time: this.time, lag: this.lag, slope: this.slope } = guess);
  }

  gateAt(time: number): number {
    return Math.min(GATE.most, GATE.least + GATE.errors * Math.sqrt(this.varianceAt(time).lag));
  }

  add({ time, lag }: Reading): void {
    const before = this.varianceAt(time);
    const total = before.lag + LAG_ERROR ** 2;
    const expected = lagAt(this, time);
    this.time = time;
    this.lag = expected + (before.lag / total) * (lag - expected);
    this.slope += (before.both / total) * (lag - expected);
    const left = LAG_ERROR ** 2 / total;
    const slope = before.slope - before.both ** 2 / total;
    this.variance = { lag: before.lag * left, both: before.both * left, slope };
  }

  private varianceAt(time: number): Tracker['variance'] {
    const { lag, both, slope } = this.variance;
    const step = time - this.time;
    const wander = WANDER * Math.abs(step);
    return {
      lag: lag + 2 * step * both + step ** 2 * (slope + wander / 3),
      both: both + step * (slope + wander / 2),
      slope: slope + wander,
    };
  }
}
