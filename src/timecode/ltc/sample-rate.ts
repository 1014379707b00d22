import { SiempreError } from '../../support/errors.js';

export const LOWEST_SAMPLE_RATE = 8000;
export const HIGHEST_SAMPLE_RATE = 768_000;

export function checkSampleRate(sampleRate: number): void {
  if (sampleRate >= LOWEST_SAMPLE_RATE && sampleRate <= HIGHEST_SAMPLE_RATE) return;
  throw new SiempreError(
    `Audio at ${sampleRate} Hz cannot carry LTC.`,
    `Use a sample rate from ${LOWEST_SAMPLE_RATE} to ${HIGHEST_SAMPLE_RATE} Hz.`,
  );
}
