/** A take's XDF file has one stream. Each of its clock offsets is written before the samples that it holds for. */
import { attempt } from '../../support/errors.js';
import { parseXml, textAt } from '../xml.js';

export const RECORDED_STREAM = 1;

export function isXdfName(path: string): boolean {
  return /\.xdf$/i.test(path);
}

/** `origin` is the time on the recorder's clock at which the file's counter is 0. */
export function recordedHeader(created: Date, origin: number): Record<string, string | number> {
  return { datetime: created.toISOString(), siempre_counter_origin: origin };
}

/** Gives undefined for the header of a file that is not a take's. */
export function counterOriginIn(xml: string): number | undefined {
  const origin = Number(attempt(() => textAt(parseXml(xml, 'The header'), 'siempre_counter_origin')));
  return Number.isFinite(origin) ? origin : undefined;
}
