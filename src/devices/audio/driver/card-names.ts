/** Finds the card that a session means. */
import { SiempreError } from '../../../support/errors.js';
import { quoted } from '../../../support/text.js';
import type { ListedCard } from './driver.js';
import type { Direction, SoundCard, StreamJob } from './messages.js';

/** A card's name ends in its numbers, and only the first of them changes from boot to boot. */
const NUMBERS = / ?\(hw:\d+,(\d+)\)$/;
const ALSA_ADDRESS = /^hw:(?:card=)?([^,]+)(?:,(?:dev=)?(\d+))?$/;
const LONGEST_NAME = 120;

export const modelOf = (name: string): string => name.replace(NUMBERS, '');

export const channelsOf = (card: ListedCard, direction: Direction): number =>
  direction === 'capture' ? card.inputs : card.outputs;

export const placesOf = ({ serial, port, id }: ListedCard): string[] =>
  [serial, port, id].filter((place): place is string => !!place);

export const nameOf = (card: SoundCard): string => quoted(card.lastingName, LONGEST_NAME);

const deviceNumberOf = (name: string): string | undefined => NUMBERS.exec(name)?.[1];

/** Lists the ways of reading a name, the most exact first. Each is given a card whose texts are in lower case. */
function readingsOf(wanted: string): ((card: SoundCard) => boolean)[] {
  const [, model, place] = /^(.*) @ (.+)$/.exec(wanted) ?? [];
  const [, id, device = '0'] = ALSA_ADDRESS.exec(wanted) ?? [];
  return [
    (card) => card.name === wanted,
    (card) => modelOf(card.name) === wanted,
    (card) => model !== undefined && modelOf(card.name) === model && placesOf(card).includes(place!),
    (card) => model !== undefined && card.name.includes(model) && placesOf(card).includes(place!),
    (card) => id !== undefined && card.id === id && deviceNumberOf(card.name) === device,
    (card) => card.name.includes(wanted),
    // A whole name with numbers still means its card under another number. Its end alone, "USB Audio", fits any card.
    (card) => modelOf(card.name) === modelOf(wanted) && deviceNumberOf(card.name) === deviceNumberOf(wanted),
  ];
}

function inLowerCase(card: SoundCard): SoundCard {
  const [serial, port, id] = [card.serial, card.port, card.id].map((text) => text?.toLowerCase());
  return { ...card, name: card.name.toLowerCase(), serial, port, id };
}

/** A card that had no twin may come back on another port. Where one has joined it, the port tells them apart. */
function comingBack(first: SoundCard, cards: readonly SoundCard[]): SoundCard[] {
  const alike = cards.filter(
    (card) =>
      modelOf(card.name) === modelOf(first.name) &&
      deviceNumberOf(card.name) === deviceNumberOf(first.name) &&
      card.serial === first.serial,
  );
  const hadTwin = first.lastingName !== modelOf(first.name);
  if (!hadTwin && alike.length <= 1) return alike;
  const place = hadTwin ? first.lastingName.split(' @ ').at(-1) : (first.port ?? first.id);
  return alike.filter((card) => card.name === first.lastingName || placesOf(card).includes(place ?? ''));
}

export class NoSuchCard extends SiempreError {}

export function findCard(cards: readonly SoundCard[], { kind, device, first }: StreamJob): SoundCard {
  const usable = cards.filter((card) => channelsOf(card, kind) > 0 || card.busy?.includes(kind));
  const named = readingsOf(device.toLowerCase()).map((fits) =>
    usable.filter((card) => fits(inLowerCase(card))),
  );
  // A sound server may list one name twice.
  named[0] = named[0]!.slice(0, 1);
  const matches = first?.address ? comingBack(first, usable) : (named.find(({ length }) => length > 0) ?? []);
  const names = (list: readonly SoundCard[]): string => list.map(nameOf).join(', ');
  const [card] = matches;
  if (!card) {
    const others = usable.length > 0 ? `there are ${names(usable)}` : 'none was found at all';
    throw first?.address
      ? new NoSuchCard(
          `${nameOf(first)} is gone.`,
          `Plug it in again${first.lastingName.includes(' @ usb-') ? ', into the same port' : ''}.`,
        )
      : new NoSuchCard(
          `No sound card with an ${kind === 'capture' ? 'input' : 'output'} matches ${quoted(device, LONGEST_NAME)}; ${others}.`,
          'Check that it is plugged in; "siempre devices" lists them.',
        );
  }
  if (matches.length > 1)
    throw new SiempreError(
      `${quoted(device)} matches ${names(matches)}.`,
      'Give one of those names in full.',
    );
  return card;
}

/** Tells whether a name picks one of two identical cards by a number or an id, which they take in the order of plugging. */
export function maySwap(card: SoundCard, { device }: StreamJob): boolean {
  const hasTwin = card.lastingName !== modelOf(card.name);
  const isByPlace = [card.serial, card.port].some(
    (place) => place && device.toLowerCase().endsWith(place.toLowerCase()),
  );
  return hasTwin && !isByPlace && device.toLowerCase() !== card.lastingName.toLowerCase();
}
