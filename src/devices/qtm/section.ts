import type { z } from 'zod';
import * as field from '../input/fields.js';
import { parseEndpoint } from '../network/endpoint.js';
import { parseFileDevice, parseSimulated } from '../simulation/simulated-lab.js';
import { parseQtmUrl } from './url.js';

export function qtmSection(folder: string) {
  return field
    .section({
      name: field.name,
      url: field.checked(
        field.device(folder),
        (url) => parseSimulated(url) ?? parseFileDevice(url) ?? parseQtmUrl(url),
      ),
      listen: field.checked(field.text, parseEndpoint).optional(),
      smpte: field.flag.optional(),
      capture: field.oneOf(['lead', 'follow']).optional(),
      password: field.text.optional(),
      offset: field.offset,
    })
    .refine(({ url, listen }) => listen === undefined || /^\s*qtm\+osc:/i.test(url), {
      path: ['listen'],
      error: 'is only for a "qtm+osc://" url. Remove it.',
    })
    .refine(({ url, capture }) => capture !== 'lead' || /^\s*qtm:/i.test(url), {
      path: ['capture'],
      error: 'can only be "lead" with a "qtm://" url, as nothing else takes commands.',
    })
    .refine(({ url, capture }) => capture !== 'follow' || /^\s*qtm/i.test(url), {
      path: ['capture'],
      error: 'needs QTM. To rehearse it, run "siempre sim qtm".',
    });
}

export type QtmSection = z.output<ReturnType<typeof qtmSection>>;
