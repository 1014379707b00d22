/** Finds the DeckLink inputs, by the names that a session gives them. */
import { SiempreError } from '../../../support/errors.js';
import { words } from '../../programs/program.js';
import { GstLaunch } from '../gst-launch.js';

export interface DeckLinkInput {
  /** The number is its place among the PC's inputs, so it changes when a card before it is taken out. */
  readonly number: number;
  /** The card keeps this id in any slot and any PC. Old cards have none. */
  readonly id: number | undefined;
}

export const DECKLINK_NAME = /^decklink(?::(\d{1,3})|:id=(\d{1,10}))?$/;

export function lastingNameOf({ number, id }: DeckLinkInput): string {
  return id === undefined ? `decklink:${number}` : `decklink:id=${id}`;
}

function driverFaultIn(launch: GstLaunch, hasDriver: boolean): SiempreError | undefined {
  if (/undefined symbol: CreateDeckLinkIterator|not have attributes interface/.test(launch.complaints))
    return new SiempreError(
      'The DeckLink driver is too old for GStreamer.',
      "Install Blackmagic's Desktop Video 12 or later, and restart the PC.",
    );
  if (!hasDriver)
    return new SiempreError(
      'The DeckLink driver is not installed, or not loaded.',
      "Install Blackmagic's Desktop Video, and restart the PC.",
    );
  return launch.complaints.includes('Failed to acquire input')
    ? undefined
    : launch.failure('a DeckLink card');
}

/** Opens no input, so it is safe beside a running take. Only the plug-in's log tells what it has found. */
export async function deckLinkInputs(cancel?: AbortSignal): Promise<DeckLinkInput[]> {
  const cards: { order: number; id: number | undefined; captures: boolean }[] = [];
  let [hasDriver, captures] = [true, false];
  const read = (line: string): void => {
    hasDriver &&= line !== 'no driver';
    captures ||= /^Input \d+ supports/.test(line);
    const [, index, id] =
      /^device (\d+) (?:has persistent id (\d+)|does not have persistent id)/.exec(line) ?? [];
    if (index === undefined) return;
    cards.push({ order: Number(id ?? index), id: id === undefined ? undefined : Number(id), captures });
    captures = false;
  };
  const launch = new GstLaunch(words('decklinkvideosrc device-number=9999 ! fakesink'), {
    log: 'decklink:5',
    read,
  });
  await launch.finish(cancel);
  const refusal = launch.missingPlugIn ?? driverFaultIn(launch, hasDriver);
  if (refusal) throw launch.diagnosed(refusal);
  // The plug-in numbers the cards by the difference of their ids, which it takes as 32 bits with a sign.
  return cards
    .sort((one, other) => (one.order - other.order) | 0)
    .flatMap(({ id, captures }, number) => (captures ? { number, id } : []));
}

export async function deckLinkInput(name: string, cancel?: AbortSignal): Promise<DeckLinkInput> {
  const [, number = '0', id] = DECKLINK_NAME.exec(name) ?? [];
  const input = (await deckLinkInputs(cancel)).find((found) =>
    id === undefined ? found.number === Number(number) : found.id === Number(id),
  );
  if (input) return input;
  throw id === undefined
    ? new SiempreError(
        `There is no DeckLink input ${number}.`,
        'They count from 0; "siempre devices" lists them.',
      )
    : new SiempreError(`There is no DeckLink input with the id ${id}.`, '"siempre devices" lists them.');
}
