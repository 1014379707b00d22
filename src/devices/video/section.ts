import type { z } from 'zod';
import { CODECS } from '../programs/codecs.js';
import { parseMode, PIXEL_FORMATS } from '../../formats/video-mode.js';
import { CONNECTORS, SOUND_FORMATS, type VideoRequest } from './video-device.js';
import { channelsNeeded } from '../input/audio-tracks.js';
import * as field from '../input/fields.js';

const MAX_CHANNELS = 16;

export function videoSection(folder: string) {
  const channel = field.integer(1, MAX_CHANNELS);
  return field
    .section({
      name: field.name,
      device: field.device(folder),
      mode: field.parsed(parseMode).optional(),
      pixels: field.oneOf(PIXEL_FORMATS).default('uyvy'),
      connector: field.oneOf(CONNECTORS).default('auto'),
      codec: field.oneOf(CODECS).default('mjpeg'),
      /** Megabytes of pictures that may wait in memory. */
      buffer: field.integer(1, 64_000).default(1500),
      audio: field.flag.default(true),
      format: field.oneOf(SOUND_FORMATS).default('pcm16'),
      tracks: field.list(field.text, MAX_CHANNELS).optional(),
      channels: field.channels
        .refine((all) => Math.max(...all) <= MAX_CHANNELS, `must not go past ${MAX_CHANNELS}.`)
        .optional(),
      ltc: channel.optional(),
      offset: field.offset,
    })
    .refine(({ tracks, channels }) => !tracks || !channels || tracks.length === channels.length, {
      path: ['channels'],
      error: 'must list one channel for each of the tracks.',
    })
    .refine((section) => section.audio || channelsNeeded(section) === undefined, {
      path: ['audio'],
      error: 'is false, but ltc, tracks and channels need it. Remove one or the other.',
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
    soundFormat: format,
    channelCount: audio ? channelsNeeded(section) : 0,
  };
}
