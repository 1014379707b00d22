import type { z } from 'zod';
import * as field from '../../devices/input/fields.js';
import { parseRigUrl } from '../../devices/nats/url.js';

export const MAX_PCS = 200;
/** A name of this form cannot be taken for one of ssh's options. */
export const SSH_HOST = /^(?:\w[\w.-]*@)?\w[\w.-]*$/;

export function rigSection(folder: string) {
  return field.section({
    url: field.checked(field.text, parseRigUrl),
    credentials: field.path(folder).optional(),
    ca: field.path(folder).optional(),
    pcs: field.list(field.name, MAX_PCS).optional(),
    ssh: field.text.regex(SSH_HOST, 'must be HOST or USER@HOST.').optional(),
  });
}

export type RigSection = z.output<ReturnType<typeof rigSection>>;
