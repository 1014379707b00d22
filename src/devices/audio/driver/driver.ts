import { SiempreError } from '../../../support/errors.js';
import { plural, quoted } from '../../../support/text.js';
import type { SoundCard, StreamJob } from './messages.js';

export interface Transfer {
  /** The block's last sample was captured this many seconds ago, or will be heard in so many. */
  readonly latency: number;
  /** The card lost samples, or ran dry, before this block. */
  readonly afterBreak: boolean;
}

/** `transfer` reads into the block or plays it, and waits for the card. */
export interface DriverStream {
  transfer(block: Uint8Array): Transfer | Promise<Transfer>;
}

export interface Driver {
  readonly name: string;
  readonly cards: SoundCard[];
  open(cardIndex: number, job: StreamJob, blockSamples: number): DriverStream;
}

/** Finds the card with this very name, or else the only one whose name contains it. */
export function findCard(cards: readonly SoundCard[], job: StreamJob): { card: SoundCard; channels: number } {
  const direction = job.kind === 'capture' ? 'input' : 'output';
  const channelsOf = (card: SoundCard): number => (direction === 'input' ? card.inputs : card.outputs);
  const usable = cards.filter((card) => channelsOf(card) > 0);
  const wanted = job.device.toLowerCase();
  const exact = usable.filter((card) => card.name.toLowerCase() === wanted).slice(0, 1);
  const matches =
    exact.length > 0 ? exact : usable.filter((card) => card.name.toLowerCase().includes(wanted));
  const names = (list: SoundCard[]): string => list.map((card) => quoted(card.name)).join(', ');
  const [card] = matches;
  if (!card) {
    throw new SiempreError(
      `No sound card with an ${direction} matches ${quoted(job.device)}; ${usable.length > 0 ? `there are ${names(usable)}` : 'none was found at all'}.`,
      'Check that it is plugged in and that no other program holds it; "siempre devices" lists them.',
    );
  }
  if (matches.length > 1) {
    throw new SiempreError(`${quoted(job.device)} matches ${names(matches)}.`, 'Give more of the name.');
  }
  const channels = channelsOf(card);
  if (job.channelCount > channels) {
    throw new SiempreError(
      `${quoted(card.name)} has ${plural(channels, direction)}, so there is no channel ${job.channelCount}.`,
      'Use lower channels or another card.',
    );
  }
  return { card, channels };
}
