/** Says which of the live tracks can be heard, and how each one enters the mix. */
import { SiempreError } from '../../support/errors.js';
import { stereoGains } from '../../support/stereo.js';
import { quoted } from '../../support/text.js';
import type { HeardTrack } from '../control/snapshot.js';
import type { LiveInput } from '../inputs/live-input.js';
import type { RecentSound } from '../inputs/live-stream.js';
import type { Voice } from './follower.js';

export type HeardInput = Pick<LiveInput, 'name' | 'type' | 'sound'>;

/** An error lists this many tracks. */
const MOST_LISTED = 12;

function tracksOf({ name: input, sound }: HeardInput): HeardTrack[] {
  return (sound?.layout.tracks ?? []).map(({ name, channel }, index) => ({ input, name, channel, index }));
}

function withoutLtc(input: HeardInput): HeardTrack[] {
  return tracksOf(input).filter(({ index }) => index + 1 !== input.sound?.ltcTrack);
}

export function audibleTracks(inputs: readonly HeardInput[]): HeardTrack[] {
  return inputs.flatMap(withoutLtc);
}

const addressOf = ({ input, channel }: HeardTrack): string => `${input}:${channel}`;

/** A track goes by its name in any letter case, or as INPUT:CHANNEL. */
export function findTrack(inputs: readonly HeardInput[], wanted: string): HeardTrack {
  const among = (tracks: HeardTrack[]): HeardTrack[] =>
    [
      tracks.filter((track) => addressOf(track) === wanted),
      tracks.filter(({ name }) => name === wanted),
      tracks.filter(({ name }) => name.toLowerCase() === wanted.toLowerCase()),
    ].find((found) => found.length > 0) ?? [];
  const audible = audibleTracks(inputs);
  const found = among(audible);
  if (found.length === 1) return found[0]!;
  if (found.length > 1)
    throw new SiempreError(
      `Several tracks are called ${quoted(wanted)}.`,
      `Name one of ${found.slice(0, MOST_LISTED).map(addressOf).join(', ')}.`,
    );
  const isLtc = among(inputs.flatMap(tracksOf)).length > 0;
  const isShared = (track: HeardTrack): boolean =>
    audible.some((one) => one !== track && one.name === track.name);
  const names = audible
    .slice(0, MOST_LISTED)
    .map((track) => quoted(track.name) + (isShared(track) ? ` as ${addressOf(track)}` : ''));
  throw new SiempreError(
    isLtc ? `${quoted(wanted)} is LTC, which is never played.` : `There is no track ${quoted(wanted)}.`,
    `Name one of ${names.join(', ')}${audible.length > MOST_LISTED ? ', …' : '.'}`,
  );
}

/** A camera's microphone would only add an echo to the sound cards, so it is in the mix where they have no track. */
export function voicesOf(inputs: readonly HeardInput[], solo?: HeardTrack): Map<RecentSound, Voice[]> {
  const audible = inputs.filter((input) => withoutLtc(input).length > 0);
  const cards = audible.filter(({ type }) => type === 'audio');
  const mixed = cards.length > 0 ? cards : audible;
  const gain = 1 / Math.sqrt(audibleTracks(mixed).length);
  const voices = (input: HeardInput): Voice[] => {
    if (solo) return solo.input === input.name ? [{ index: solo.index, gains: [1, 1] }] : [];
    return (mixed.includes(input) ? withoutLtc(input) : []).map(({ index }, at, { length }) => {
      const [left, right] = stereoGains(at, length);
      return { index, gains: [gain * left, gain * right] };
    });
  };
  return new Map(audible.map((input) => [input.sound!, voices(input)]));
}
