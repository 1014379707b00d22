import { codeOf, messageOf, SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** Reads `HOST:PORT`, with an IPv6 address in brackets. */
export function parseEndpoint(text: string, usualPort?: number): Endpoint {
  const [, bracketed, plain, digits] =
    /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i.exec(text.trim()) ?? [];
  const host = bracketed ?? plain;
  const port = digits === undefined ? usualPort : Number(digits);
  if (host === undefined || port === undefined || port < 1 || port > 65_535) {
    throw new SiempreError(
      `${quoted(text)} is not an address with a port.`,
      'Write HOST:PORT, such as 127.0.0.1:9000.',
    );
  }
  return { host: host.toLowerCase(), port };
}

export function endpointText({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function bindError(endpoint: Endpoint, error: unknown): SiempreError {
  const failed = (cause: string, remedy: string): SiempreError =>
    new SiempreError(`Cannot listen on ${endpointText(endpoint)}: ${cause}.`, remedy, { cause: error });
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return failed('another program has that port', 'Close it, or choose another port.');
    case 'EACCES':
      return failed('that port is reserved', 'Choose one above 1023.');
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return failed('that is not an address of this PC', 'Give its own address; "ip address" lists them.');
    default:
      return failed(messageOf(error), 'Check the address.');
  }
}
