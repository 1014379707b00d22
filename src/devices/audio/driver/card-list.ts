/** Joins the driver's list of cards with ALSA's, and gives each card a name that lasts. */
import { readFileSync } from 'node:fs';
import { attempt } from '../../../support/errors.js';
import { DEFAULT_SAMPLE_RATE } from '../sound-card.js';
import type { Alsa, AlsaDevice } from './alsa.js';
import { channelsOf, modelOf, placesOf } from './card-names.js';
import type { ListedCard } from './driver.js';
import type { SoundCard } from './messages.js';

/** PortAudio leaves out the first words of a device's name where they repeat words of its card's. */
function portAudioName({ cardName, deviceName, card, device }: AlsaDevice): string {
  const words = deviceName.split(' ');
  for (const word of cardName.split(' ')) if (words[0] === word) words.shift();
  return `${cardName}: ${words.join(' ').replace(/^[-:] /, '') || '-'} (hw:${card},${device})`;
}

function describe(device: AlsaDevice, listed: readonly ListedCard[], alsa: Alsa): ListedCard {
  const address = `hw:${device.card},${device.device}`;
  const card = listed.find(({ name }) => name.endsWith(` (${address})`)) ?? {
    name: portAudioName(device),
    system: 'ALSA',
    inputs: 0,
    outputs: 0,
    defaultSampleRate: DEFAULT_SAMPLE_RATE,
  };
  // The driver has found no channels in a direction that was busy for a moment, or still is.
  const [inputs, outputs] = (['capture', 'playback'] as const).map((direction) => {
    if (channelsOf(card, direction) > 0) return channelsOf(card, direction);
    const modes = alsa.modes(address, direction, card.defaultSampleRate);
    return 'code' in modes ? (modes.code === 'ENOENT' ? 0 : undefined) : (modes.channelCounts.at(-1) ?? 0);
  });
  return {
    ...card,
    inputs: inputs ?? 0,
    outputs: outputs ?? 0,
    address,
    id: device.id,
    port: / at (usb-[^,\s]+)/.exec(device.longName)?.[1],
    serial: attempt(() =>
      readFileSync(`/sys/class/sound/card${device.card}/device/../serial`, 'utf8').trim(),
    ),
    busy: [
      ...(inputs === undefined ? (['capture'] as const) : []),
      ...(outputs === undefined ? (['playback'] as const) : []),
    ],
  };
}

/** Twins are told apart by the first of serial number, USB port and ALSA's id that no other has. */
export function withLastingNames(cards: readonly ListedCard[]): SoundCard[] {
  return cards.map((card) => {
    const twins = cards.filter((other) => other !== card && modelOf(other.name) === modelOf(card.name));
    if (twins.length === 0) return { ...card, lastingName: modelOf(card.name) };
    const place = placesOf(card).find((one) => twins.every((twin) => !placesOf(twin).includes(one)));
    return { ...card, lastingName: place === undefined ? card.name : `${modelOf(card.name)} @ ${place}` };
  });
}

export function joinLists(listed: readonly ListedCard[], alsa: Alsa | undefined): SoundCard[] {
  // Someone who has told PortAudio to convert, with PA_ALSA_PLUGHW, keeps its names and its ways.
  const isDirect = alsa && !listed.some(({ name }) => name.includes('(plughw:'));
  const direct = isDirect ? alsa.devices().map((device) => describe(device, listed, alsa)) : [];
  return withLastingNames([
    ...direct,
    ...listed.filter(({ name }) => !direct.some((one) => one.name === name)),
  ]);
}
