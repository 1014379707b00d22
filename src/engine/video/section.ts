import type { z } from 'zod';
import * as field from '../session/fields.js';

export function videoSection(folder: string) {
  return field.section({
    name: field.name,
    device: field.device(folder),
    offset: field.offset,
    ltc: field.channel.optional(),
  });
}

export type VideoSection = z.output<ReturnType<typeof videoSection>>;
