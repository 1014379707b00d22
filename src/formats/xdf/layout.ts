export const MAGIC = new TextEncoder().encode('XDF:');

export const TAG = {
  fileHeader: 1,
  streamHeader: 2,
  samples: 3,
  clockOffset: 4,
  boundary: 5,
  footer: 6,
} as const;

/** A reader that has lost its place looks for these bytes. */
export const BOUNDARY = Uint8Array.from('43a546dccbf5410fb30ed5467383cbe4'.match(/../g) ?? [], (pair) =>
  parseInt(pair, 16),
);

/** A sample begins with the size of its stamp, which is this or 0. */
export const STAMP_BYTES = 8;

/** At `time` on the sender's clock, the recorder's clock read `time + offset`. */
export interface ClockOffset {
  readonly time: number;
  readonly offset: number;
}
