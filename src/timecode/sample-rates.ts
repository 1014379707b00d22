import type { MeasuredRate } from './rate-meter.js';
import { CRYSTAL_TOLERANCE, type WrongRate } from './rate-watch.js';

export const SAMPLE_RATES = [
  8000, 11_025, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 64_000, 88_200, 96_000, 176_400, 192_000,
  352_800, 384_000,
];

/** The nearest two of those rates differ by 8%, so a measurement this close tells them apart with room to spare. */
const LARGEST_ERROR = 0.02;
/** A rate that is none of the usual ones is taken as it is, once it is known to this share. */
const UNUSUAL_RATE_ERROR = 0.0005;

/** Gives the usual sample rate that a measurement fits, if there is one. */
export function sampleRateOf({ rate, error }: MeasuredRate): number | undefined {
  if (error > LARGEST_ERROR) return undefined;
  return SAMPLE_RATES.find((usual) => Math.abs(rate / usual - 1) < CRYSTAL_TOLERANCE + error);
}

/** Gives the rate at which a card truly runs, once that is certain enough to go on with. */
export function trueSampleRateOf(wrong: WrongRate): number | undefined {
  const isExact = wrong.isFromStart && wrong.error < UNUSUAL_RATE_ERROR;
  return sampleRateOf(wrong) ?? (isExact ? Math.round(wrong.rate) : undefined);
}

/** Names a measured sample rate, with no more digits than it has. */
export function sampleRateText(measured: MeasuredRate): string {
  const usual = sampleRateOf(measured);
  return usual === undefined ? `about ${Number(measured.rate.toPrecision(4))} Hz` : `${usual} Hz`;
}
