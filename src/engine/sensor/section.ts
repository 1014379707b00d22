import type { z } from 'zod';
import * as field from '../session/fields.js';

export function sensorSection(folder: string) {
  return field.section({
    name: field.name,
    listen: field.device(folder),
    offset: field.offset,
  });
}

export type SensorSection = z.output<ReturnType<typeof sensorSection>>;
