import type { z } from 'zod';
import * as field from '../session/fields.js';

export function mocapSection(folder: string) {
  return field.section({
    name: field.name,
    url: field.device(folder),
    offset: field.offset,
  });
}

export type MocapSection = z.output<ReturnType<typeof mocapSection>>;

/** Where live or played markers and timecode are sent as OSC. */
export const sendSection = field.section({ url: field.text });

export type SendSection = z.output<typeof sendSection>;
