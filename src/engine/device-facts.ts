import type { AnyDevice } from '../devices/input/protocol.js';
import type { RateWatch } from '../timecode/rate-watch.js';

/** `doctor` tells this of each input and output. */
export type DeviceFacts = Pick<AnyDevice, 'cautions' | 'diagnosis'> & {
  readonly rates: RateWatch | undefined;
};
