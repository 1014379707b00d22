import { setTimeout as sleep } from 'node:timers/promises';
import { rounded } from '../../support/numbers.js';
import type { Endpoint } from '../network/endpoint.js';
import { OscPort } from './port.js';

export interface HeardAddress {
  readonly address: string;
  /** The sender's IP address. */
  readonly from: string;
  readonly messages: number;
  /** Messages a second. Null after a single one. */
  readonly rate: number | null;
  /** The arguments of the latest. */
  readonly values: readonly (number | string | null)[];
}

/** More than a QTM sends with a few hundred markers. */
const MAX_ADDRESSES = 2000;

/** Listens for a while, and tells which addresses came. */
export async function surveyOsc(
  endpoint: Endpoint,
  seconds: number,
  listening: () => void,
): Promise<{ heard: HeardAddress[]; dropped: number }> {
  const port = await OscPort.open(endpoint);
  const heard = new Map<string, HeardAddress & { first: number }>();
  port.listeners.add((messages, time, from) => {
    for (const { address, args } of messages) {
      const key = `${address} ${from}`;
      if (!heard.has(key) && heard.size === MAX_ADDRESSES) continue;
      const { first = time, messages: before = 0 } = heard.get(key) ?? {};
      const rate = time > first ? rounded(before / (time - first), 1) : null;
      const values = args.map((value) => (typeof value === 'bigint' ? Number(value) : value));
      heard.set(key, { address, from, messages: before + 1, rate, values, first });
    }
  });
  listening();
  await sleep(seconds * 1000);
  await port.close();
  const sorted = [...heard.values()].sort((a, b) =>
    a.address.localeCompare(b.address, 'en', { numeric: true }),
  );
  return {
    heard: sorted.map(({ address, from, messages, rate, values }) => ({
      address,
      from,
      messages,
      rate,
      values,
    })),
    dropped: port.dropped,
  };
}
