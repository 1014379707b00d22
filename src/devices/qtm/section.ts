import type { z } from 'zod';
import { parseEndpoint } from '../network/endpoint.js';
import { parseQtmUrl } from './url.js';
import { parseFileDevice, parseSimulated } from '../simulation/simulated-lab.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import * as field from '../input/fields.js';

export function mocapSection(folder: string) {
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

export type MocapSection = z.output<ReturnType<typeof mocapSection>>;

export function parseSendUrl(url: string): ReturnType<typeof parseEndpoint> {
  const [, rest] = /^osc(?:\.udp)?:\/\/(.*)$/i.exec(url.trim()) ?? [];
  if (rest !== undefined) return parseEndpoint(rest);
  throw new SiempreError(`${quoted(url)} is no place to send to.`, 'Write osc://HOST:PORT.');
}

/** Where live or played markers and timecode are sent as OSC. */
export const sendSection = field.section({ url: field.checked(field.text, parseSendUrl) });

export type SendSection = z.output<typeof sendSection>;
