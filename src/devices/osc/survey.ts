import { setTimeout as sleep } from 'node:timers/promises';
import { asUsage } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import { compareNames, plural, quoted } from '../../support/text.js';
import type { Discovery } from '../input/protocol.js';
import { endpointText, parseEndpoint } from '../network/endpoint.js';
import { OscPort } from './port.js';

interface HeardAddress {
  readonly address: string;
  /** This is the sender's IP address. */
  readonly from: string;
  readonly messages: number;
  /** The rate is in messages a second, and is null after a single one. */
  readonly rate: number | null;
  /** These are the arguments of the latest message. */
  readonly values: readonly (number | string | null)[];
}

/** This is more than a QTM sends with a few hundred markers. */
const MAX_ADDRESSES = 2000;

const VALUES_SHOWN = 6;

function valuesText(values: readonly (number | string | null)[]): string {
  const shown = values.slice(0, VALUES_SHOWN).map((value) => {
    if (typeof value === 'string') return quoted(value, 20);
    return value === null || Number.isInteger(value)
      ? String(value ?? 'nil')
      : String(Number(value.toPrecision(4)));
  });
  return shown.join(' ') + (values.length > VALUES_SHOWN ? ' …' : '');
}

/** Listens for a while, and tells which addresses came. */
export async function surveyOsc(
  place: string,
  seconds: number,
  tell: (line: string) => void,
): Promise<Discovery> {
  const endpoint = asUsage(() => parseEndpoint(/^\d+$/.test(place) ? `127.0.0.1:${place}` : place));
  const where = endpointText(endpoint);
  const port = await OscPort.open(endpoint);
  const heard = new Map<string, { first: number; latest: HeardAddress }>();
  port.listeners.add((messages, time, from) => {
    for (const { address, args } of messages) {
      const key = `${address} ${from}`;
      if (!heard.has(key) && heard.size === MAX_ADDRESSES) continue;
      const { first = time, latest } = heard.get(key) ?? {};
      const before = latest?.messages ?? 0;
      const rate = time > first ? rounded(before / (time - first), 1) : null;
      const values = args.map((value) => (typeof value === 'bigint' ? Number(value) : value));
      heard.set(key, { first, latest: { address, from, messages: before + 1, rate, values } });
    }
  });
  tell(`Listening on ${where} for ${seconds} s.`);
  await sleep(seconds * 1000);
  await port.close();
  const osc = [...heard.values()]
    .map(({ latest }) => latest)
    .sort((a, b) => compareNames(a.address, b.address));
  const rows = [
    osc.length > 0
      ? ['OSC address', 'From', 'Messages/s', 'Arguments', 'Latest']
      : [`No OSC came. Is the sensor on, and sending to ${where}?`],
    ...osc.map(({ address, from, rate, values }) => [
      address.slice(0, 200),
      from,
      `${rate ?? '–'}`,
      `${values.length}`,
      valuesText(values),
    ]),
  ];
  const { dropped } = port;
  return {
    facts: { osc, dropped },
    rows,
    warnings: dropped > 0 ? [`Dropped ${plural(dropped, 'malformed or flooding packet')}.`] : [],
  };
}
