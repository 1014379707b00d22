/** These parse the values of options. A value that they refuse is a usage error. */
import { InvalidArgumentError } from 'commander';
import { asUsage } from '../support/errors.js';
import { parseFrameRate, type FrameRate } from '../timecode/rate.js';

export function numberFrom(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (!(value >= least && value <= most))
      throw new InvalidArgumentError(`Give a number from ${least} to ${most}.`);
    return value;
  };
}

export function integerFrom(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = numberFrom(least, most)(text);
    if (!Number.isInteger(value)) throw new InvalidArgumentError('Give a whole number.');
    return value;
  };
}

export function frameRate(text: string): FrameRate {
  return asUsage(() => parseFrameRate(text));
}

/** A duration is in seconds, up to a week. */
export const duration = numberFrom(0.001, 604_800);
