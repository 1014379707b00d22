import type { z } from 'zod';
import * as field from '../input/fields.js';

const line = field.text.regex(/^[^\r\n]*$/, 'must be on one line.');

export const lslSection = field.section({
  name: field.name,
  stream: line,
  type: line.optional(),
  source_id: line.optional(),
  host: field.text.regex(/^[\w.-]+$/, "must be a computer's name or its IPv4 address.").optional(),
  /** An alarm is raised after so many seconds without a sample, or never for 0. */
  silence: field.number(0, 86_400).optional(),
  offset: field.offset,
});

export type LslSection = z.output<typeof lslSection>;
