import { SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';

/** A timecode rate runs at exactly `numerator / denominator` frames per real second. */
export interface FrameRate {
  /** The name is as people write it: `25`, `23.976`, `29.97df`. */
  readonly name: string;
  readonly numerator: number;
  readonly denominator: number;
  /** A timecode second has this many labels. */
  readonly base: number;
  readonly dropFrame: boolean;
}

const FASTEST = 1000;
/** These bases also run 0.1% slow, for NTSC. */
const PULLED_DOWN = [24, 30, 48, 60, 96, 120, 240];

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** Returns the rate nearest to `framesPerSecond` in thousandths; 23.98, 29.97 and the like mean their exact ratios. */
export function frameRateOf(framesPerSecond: number, dropFrame = false): FrameRate {
  if (!(framesPerSecond >= 1 && framesPerSecond <= FASTEST)) {
    throw new SiempreError(
      `${framesPerSecond} is not a frame rate.`,
      `Give one from 1 to ${FASTEST}, such as 25.`,
    );
  }
  const pulled = PULLED_DOWN.find((base) => Math.abs(base / 1.001 - framesPerSecond) < 0.005);
  const thousandths = Math.round((pulled ? pulled / 1.001 : framesPerSecond) * 1000);
  const divisor = greatestCommonDivisor(thousandths, 1000);
  const base = Math.ceil(thousandths / 1000);
  if (dropFrame && base !== 30) {
    throw new SiempreError(
      `There is no drop frame at ${framesPerSecond} fps.`,
      'Use 29.97df, or leave out "df".',
    );
  }
  return {
    name: `${thousandths / 1000}${dropFrame ? 'df' : ''}`,
    numerator: pulled ? pulled * 1000 : thousandths / divisor,
    denominator: pulled ? 1001 : 1000 / divisor,
    base,
    dropFrame,
  };
}

/** Reads `25`, `29.97df`, `29,97 NDF`, `24000/1001`, `25 fps` and any custom number. */
export function parseFrameRate(text: string | number): FrameRate {
  const match = /^(\d+(?:[.,]\d+)?)(?:\/(\d+))?\s*(?:fps)?\s*(df|drop|ndf|nd)?$/i.exec(String(text).trim());
  if (!match) {
    throw new SiempreError(
      `${quoted(String(text))} is not a frame rate.`,
      'Use 23.976, 24, 25, 29.97, 29.97df, 30 or another number.',
    );
  }
  const [, count = '', per = '1', flag = ''] = match;
  return frameRateOf(Number(count.replace(',', '.')) / Number(per), /^d/i.test(flag));
}

export function tryParseFrameRate(text: string): FrameRate | undefined {
  try {
    return parseFrameRate(text);
  } catch (error) {
    if (error instanceof SiempreError) return undefined;
    throw error;
  }
}

export const STANDARD_RATES: readonly FrameRate[] = ['23.976', '24', '25', '29.97', '29.97df', '30'].map(
  parseFrameRate,
);

export const DEFAULT_RATE = frameRateOf(25);

export function framesPerSecond(rate: FrameRate): number {
  return rate.numerator / rate.denominator;
}
