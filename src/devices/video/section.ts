import type { z } from 'zod';
import { parseMode, PIXEL_FORMATS } from '../../formats/video-mode.js';
import { channelsNeeded, listsAChannelForEachTrack } from '../input/audio.js';
import * as field from '../input/fields.js';
import { CODECS, SOUND_FORMATS } from '../programs/codecs.js';
import { CONNECTORS, EMBEDDED_TIMECODES, type VideoRequest } from './video-device.js';

const MAX_CHANNELS = 16;
export const DEFAULT_BUFFER_MEGABYTES = 1500;
export const DEFAULT_CODEC = 'mjpeg';

interface TimecodeKeys {
  readonly device: string;
  readonly ltc?: number | undefined;
  readonly timecode: VideoRequest['timecode'];
}

export function namesTimecode({ timecode }: TimecodeKeys): boolean {
  return timecode === 'rp188' || timecode === 'vitc';
}

/** LTC in the sound is exact to a sample, so it goes before the timecode in the pictures. */
export function readsTimecode({ device, ltc, timecode }: TimecodeKeys): boolean {
  return device.startsWith('decklink') && ltc === undefined && timecode !== 'off';
}

export function videoSection(folder: string) {
  const channel = field.integer(1, MAX_CHANNELS);
  return field
    .section({
      name: field.name,
      device: field.device(folder),
      mode: field.parsed(parseMode).optional(),
      pixels: field.oneOf(PIXEL_FORMATS).default('uyvy'),
      connector: field.oneOf(CONNECTORS).default('auto'),
      codec: field.oneOf(CODECS).default(DEFAULT_CODEC),
      /** This many megabytes of pictures may wait in memory. */
      buffer: field.integer(1, 64_000).default(DEFAULT_BUFFER_MEGABYTES),
      audio: field.flag.default(true),
      format: field.oneOf(SOUND_FORMATS).default('pcm16'),
      tracks: field.list(field.text, MAX_CHANNELS).optional(),
      channels: field.channels
        .refine((all) => Math.max(...all) <= MAX_CHANNELS, `must not go past ${MAX_CHANNELS}.`)
        .optional(),
      ltc: channel.optional(),
      timecode: field.oneOf(EMBEDDED_TIMECODES).default('auto'),
      offset: field.offset,
    })
    .refine(...listsAChannelForEachTrack)
    .refine((section) => section.audio || channelsNeeded(section) === undefined, {
      path: ['audio'],
      error: 'is false, but ltc, tracks and channels need it. Remove one or the other.',
    })
    .refine((section) => !namesTimecode(section) || readsTimecode(section), {
      path: ['timecode'],
      error: 'is only for a DeckLink input without ltc. Remove it.',
    });
}

export type VideoSection = z.output<ReturnType<typeof videoSection>>;

export function requestOf(section: VideoSection): VideoRequest {
  const { device, mode, pixels, connector, audio, format } = section;
  return {
    device,
    mode,
    pixels,
    connector,
    timecode: readsTimecode(section) ? section.timecode : 'off',
    soundFormat: format,
    channelCount: audio ? channelsNeeded(section) : 0,
  };
}
