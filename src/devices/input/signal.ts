import type { Device } from './device.js';

export interface SignalMessage {
  /** The values are all channels of the first sample, then all of the next. */
  readonly values: readonly number[];
  /** The message arrived at this time on the monotonic clock. */
  readonly time: number;
  readonly sequence?: number | undefined;
  /** The sender's own time is in the layout's `stampSeconds`. */
  readonly stamp?: number | undefined;
}

export interface SignalLayout {
  readonly channels: readonly string[];
  /** The nominal rate is a whole number of samples a second. */
  readonly rate: number;
  /** These say whether messages have a sequence number, and how many seconds a unit of their stamp is. */
  readonly hasSequence?: boolean;
  readonly stampSeconds?: number | undefined;
}

/** A signal is a few channels of numbers at a regular rate, such as a body sensor gives. */
export type SignalDevice = Device<'signal', SignalLayout, { message(message: SignalMessage): void }>;
