import type { Direction, SoundCard, StreamShape } from './messages.js';

export interface Transfer {
  /** The block's last sample was captured this many seconds ago, or will be heard in so many. */
  readonly latency: number;
  /** The card lost samples, or ran dry, before this block. */
  readonly afterBreak: boolean;
}

/** `transfer` reads into the block or plays it, and waits for the card. */
export interface DriverStream {
  /** The card's buffer holds this many seconds, where the driver tells. */
  readonly buffer?: number | undefined;
  transfer(block: Uint8Array): Transfer | Promise<Transfer>;
}

export type ListedCard = Omit<SoundCard, 'lastingName'>;

export interface StreamRequest extends StreamShape {
  readonly kind: Direction;
  readonly buffer: number;
  /** This is the card's place in the driver's list, and -1 if it was busy when that was made. */
  readonly index: number;
  /** A driver that can do so opens this ALSA device instead. */
  readonly address?: string | undefined;
}

export interface Driver {
  readonly name: string;
  readonly version: string;
  /** Opens every card for a moment, and leaves out those that are busy. */
  list(): ListedCard[];
  open(request: StreamRequest): DriverStream;
}
