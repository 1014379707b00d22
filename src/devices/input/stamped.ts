import type { ClockOffset } from '../../formats/xdf/layout.js';
import type { Samples } from '../../formats/xdf/samples.js';
import type { StreamInfo } from '../../formats/xdf/stream-info.js';
import type { Device } from './device.js';

/** A device calls `described` first, and `clock` before its first samples. */
export interface StampedListener {
  described(info: StreamInfo): void;
  /** The offset leads from the sender's clock to our monotonic one. */
  clock(offset: ClockOffset): void;
  /** The sender has just answered, so a silence up to now is its own. */
  answered(): void;
  /** The listener may keep them. */
  samples(samples: Samples): void;
}

/**
 * This sender stamps each sample on a clock of its own, which can be measured. It gives a signal or events, and says
 * which only once it is found, so it has no layout. A take keeps what it sends as XDF.
 */
export type StampedDevice = Device<'stamped', null, StampedListener>;
