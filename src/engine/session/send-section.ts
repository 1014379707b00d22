import type { z } from 'zod';
import * as field from '../../devices/input/fields.js';
import type { Protocol } from '../../devices/input/protocol.js';
import type { SendScheme } from '../../devices/input/sender.js';
import { PROTOCOLS } from '../../devices/protocols.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';

export function parseSendUrl(url: string): { scheme: SendScheme; place: string } {
  const schemes = PROTOCOLS.flatMap(({ send }: Protocol) => send ?? []);
  for (const scheme of schemes) {
    const place = scheme.url.exec(url.trim())?.[1];
    if (place === undefined) continue;
    scheme.check(place);
    return { scheme, place };
  }
  throw new SiempreError(
    `${quoted(url)} is no place to send to.`,
    `Write ${schemes.map(({ usage }) => usage).join(' or ')}.`,
  );
}

/** Live or played markers and timecode are sent to this address, by the protocol that it names. */
export const sendSection = field.section({ url: field.checked(field.text, parseSendUrl) });

export type SendSection = z.output<typeof sendSection>;
