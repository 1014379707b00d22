import type { z } from 'zod';
import * as field from '../../devices/input/fields.js';
import { parseEndpoint, type Endpoint } from '../../devices/network/endpoint.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';

export function parseSendUrl(url: string): Endpoint {
  const [, rest] = /^osc(?:\.udp)?:\/\/(.*)$/i.exec(url.trim()) ?? [];
  if (rest !== undefined) return parseEndpoint(rest);
  throw new SiempreError(`${quoted(url)} is no place to send to.`, 'Write osc://HOST:PORT.');
}

/** Live or played markers and timecode are sent to this address as OSC. */
export const sendSection = field.section({ url: field.checked(field.text, parseSendUrl) });

export type SendSection = z.output<typeof sendSection>;
