import { OSC_PORT_ABOVE, QTM_PORT } from '../../formats/qtm/protocol.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { parseEndpoint, type Endpoint } from '../network/endpoint.js';

export interface QtmAddress extends Endpoint {
  readonly osc: boolean;
}

export function parseQtmUrl(url: string): QtmAddress {
  const [, osc, rest] = /^qtm(\+osc)?:\/\/(.*)$/i.exec(url.trim()) ?? [];
  if (rest === undefined) {
    throw new SiempreError(
      `${quoted(url)} is no source of motion.`,
      'Write "qtm://HOST:22223", "qtm+osc://HOST:22225", "file:PATH" or "sim".',
    );
  }
  return { ...parseEndpoint(rest, osc ? QTM_PORT + OSC_PORT_ABOVE : QTM_PORT), osc: osc !== undefined };
}
