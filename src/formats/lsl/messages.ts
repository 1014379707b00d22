/** These are the text messages of Lab Streaming Layer's protocol 1.10. Their lines end in CR LF. */
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';

export const PROTOCOL_VERSION = 110;
/** All outlets share the first port for queries. Each takes a TCP and a UDP port of its own from the range. */
export const QUERY_PORT = 16_571;
export const OWN_PORTS = Array.from({ length: 32 }, (_, index) => 16_572 + index);
export const MULTICAST_GROUPS = ['224.0.0.1', '224.0.0.183', '239.255.172.215'];
export const FULL_INFO_REQUEST = 'LSL:fullinfo\r\n';
export const HEADER_END = '\r\n\r\n';
export const MAX_HEADER_BYTES = 8192;

const LITTLE_ENDIAN = 1234;

const lines = (...all: string[]): string => all.map((line) => `${line}\r\n`).join('');

export function queryMessage(predicate: string, replyPort: number, token: string): string {
  return lines('LSL:shortinfo', predicate, `${replyPort} ${token}`);
}

export function parseQuery(
  text: string,
): { predicate: string; replyPort: number; token: string } | undefined {
  const [, predicate, port, token = ''] =
    /^LSL:shortinfo\r?\n(.*)\r?\n(\d{1,5}) (\S{1,100})/.exec(text) ?? [];
  const replyPort = Number(port);
  return predicate !== undefined && replyPort > 0 && replyPort < 65_536
    ? { predicate, replyPort, token }
    : undefined;
}

export function queryReply(token: string, xml: string): string {
  return `${token}\r\n${xml}`;
}

/** Returns the description in a reply to the query that had this token. */
export function parseQueryReply(text: string, token: string): string | undefined {
  return text.startsWith(queryReply(token, '')) ? text.slice(queryReply(token, '').length) : undefined;
}

export function probeMessage(round: number, sent: number): string {
  return lines('LSL:timedata', `${round} ${sent}`);
}

/** The asker's own numbers go back as they came. */
export function probeReply(text: string, received: number, replied: number): string | undefined {
  const [, echo] = /^LSL:timedata\r?\n(-?\d{1,20} [\d.e+-]{1,40})/.exec(text) ?? [];
  return echo && ` ${echo} ${received} ${replied}`;
}

export function parseProbeReply(
  text: string,
): { round: number; received: number; replied: number } | undefined {
  const [round = NaN, , received = NaN, replied = NaN] = text.trim().split(/\s+/).map(Number);
  return Number.isFinite(round + received + replied) && replied >= received
    ? { round, received, replied }
    : undefined;
}

/** The sender keeps up to `bufferedSamples` for us. `Value-Size` is left out, as old senders misread it for texts. */
export function feedRequest(uid: string, bufferedSamples: number): string {
  return lines(
    `LSL:streamfeed/${PROTOCOL_VERSION} ${uid}`,
    `Native-Byte-Order: ${LITTLE_ENDIAN}`,
    'Endian-Performance: 0',
    'Has-IEEE754-Floats: 1',
    'Supports-Subnormals: 1',
    `Data-Protocol-Version: ${PROTOCOL_VERSION}`,
    `Max-Buffer-Length: ${bufferedSamples}`,
    'Max-Chunk-Length: 0',
    '',
  );
}

function fieldOf(header: string, name: string): number | undefined {
  const value = new RegExp(`^${name}:\\s*(\\d+)`, 'im').exec(header)?.[1];
  return value === undefined ? undefined : Number(value);
}

/** Gives the answer to a request for a feed, and whether samples are to follow it. */
export function answerFeedRequest(
  header: string,
  uid: string,
): { answer: string; isGranted: boolean; wantsSamples: boolean } {
  const [, version, asked = ''] = /^LSL:streamfeed\/(\d+) *(\S*)/.exec(header) ?? [];
  const refusal = (status: string) => ({
    answer: lines(`LSL/${PROTOCOL_VERSION} ${status}`, ''),
    isGranted: false,
    wantsSamples: false,
  });
  if (!(Math.min(Number(version), fieldOf(header, 'Data-Protocol-Version') ?? Infinity) >= PROTOCOL_VERSION))
    return refusal('505 Version not supported');
  if (asked !== '' && asked !== uid) return refusal('404 Not found');
  const answer = lines(
    `LSL/${PROTOCOL_VERSION} 200 OK`,
    `UID: ${uid}`,
    `Byte-Order: ${LITTLE_ENDIAN}`,
    'Suppress-Subnormals: 0',
    `Data-Protocol-Version: ${PROTOCOL_VERSION}`,
    '',
  );
  return { answer, isGranted: true, wantsSamples: fieldOf(header, 'Max-Buffer-Length') !== 0 };
}

/** Throws unless the samples that follow are in the form that we read. */
export function checkFeedAnswer(header: string): void {
  const status = header.split('\r\n')[0]!;
  if (!/^LSL\/\d+ 200\b/.test(status))
    throw new SiempreError(`Its sender answered ${quoted(status)}.`, 'Start the sender again.');
  const version = fieldOf(header, 'Data-Protocol-Version') ?? 100;
  if (version !== PROTOCOL_VERSION)
    throw new SiempreError(
      `Its sender speaks LSL protocol ${version}, and only ${PROTOCOL_VERSION} is read.`,
      'Give the sender a liblsl of version 1.10 or later.',
    );
  if (![0, LITTLE_ENDIAN].includes(fieldOf(header, 'Byte-Order') ?? LITTLE_ENDIAN))
    throw new SiempreError(
      'Its sender uses a byte order that is not read.',
      'Send from a little-endian computer.',
    );
}
