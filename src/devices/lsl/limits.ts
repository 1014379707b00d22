import { VALUE_BYTES } from '../../formats/xdf/samples.js';
import type { StreamInfo } from '../../formats/xdf/stream-info.js';
import { SiempreError } from '../../support/errors.js';

export const MAX_CHANNELS = 2048;
export const MAX_DESCRIPTION_BYTES = 4_000_000;
const RATES = { least: 0.01, most: 200_000 };
const MAX_BYTES_A_SECOND = 20_000_000;
/** A sender may go this many times over its nominal rate, and an irregular one up to so many samples a second. */
const FLOOD = { times: 4, irregularRate: 5000, leastBytes: 2_000_000 };

export function checkLimits({ channelCount, rate, format }: StreamInfo): void {
  const refuse = (what: string): never => {
    throw new SiempreError(`It has ${what}.`, 'Have its sender split it, or send less.');
  };
  if (channelCount < 1 || channelCount > MAX_CHANNELS)
    refuse(`${channelCount} channels, and from 1 to ${MAX_CHANNELS} can be recorded`);
  if (rate > RATES.most || (rate > 0 && rate < RATES.least))
    refuse(`a rate of ${rate} Hz, and from ${RATES.least} to ${RATES.most} can be recorded`);
  if (rate * channelCount * VALUE_BYTES[format] > MAX_BYTES_A_SECOND)
    refuse(`more than the ${MAX_BYTES_A_SECOND / 1e6} MB a second that can be recorded`);
}

/** Past either of these a second, a sender is flooding. */
export function floodLimits({ channelCount, rate, format }: StreamInfo): { samples: number; bytes: number } {
  return {
    samples: Math.max(FLOOD.irregularRate, FLOOD.times * rate),
    bytes: Math.max(FLOOD.leastBytes, FLOOD.times * rate * (9 + channelCount * VALUE_BYTES[format])),
  };
}
