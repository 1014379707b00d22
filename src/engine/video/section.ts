import type { z } from 'zod';
import { CODECS } from '../../devices/video/codecs.js';
import { parseMode, PIXEL_FORMATS } from '../../devices/video/modes.js';
import { CONNECTORS, SOUND_FORMATS, type VideoRequest } from '../../devices/video/video-device.js';
import { channelsNeeded } from '../audio/tracks.js';
import * as field from '../session/fields.js';

const MOST_CHANNELS = 16;

export function videoSection(folder: string) {
  const channel = field.integer(1, MOST_CHANNELS);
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
      tracks: field.list(field.text, MOST_CHANNELS).optional(),
      channels: field.channels
        .refine((all) => Math.max(...all) <= MOST_CHANNELS, `must not go past ${MOST_CHANNELS}.`)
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
