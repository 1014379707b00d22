import type { z } from 'zod';
import { RECORDING_FORMATS } from './audio-device.js';
import * as field from '../input/fields.js';

export function audioSection(folder: string) {
  return field
    .section({
      name: field.name,
      device: field.device(folder),
      rate: field.sampleRate.optional(),
      format: field.oneOf(RECORDING_FORMATS).optional(),
      tracks: field.list(field.text).optional(),
      channels: field.channels.optional(),
      ltc: field.channel.optional(),
      offset: field.offset,
    })
    .refine(({ tracks, channels }) => !tracks || !channels || tracks.length === channels.length, {
      path: ['channels'],
      error: 'must list one channel for each of the tracks.',
    });
}

export type AudioSection = z.output<ReturnType<typeof audioSection>>;
