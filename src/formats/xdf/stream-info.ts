/** A stream is described by the same XML on the network and in a file. */
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { elementsAt, escapeXml, parseXml, textAt } from '../xml.js';
import { VALUE_BYTES, type SampleShape, type ValueFormat } from './samples.js';

export interface ChannelInfo {
  /** Either is empty where the sender gave none. */
  readonly label: string;
  readonly unit: string;
}

export interface StreamInfo extends SampleShape {
  readonly name: string;
  readonly type: string;
  /** These are nominal samples a second, or 0 for an irregular stream. */
  readonly rate: number;
  readonly sourceId: string;
  readonly channels: readonly ChannelInfo[];
  /** The sender says that samples may be missing, so that no reader should space them evenly. */
  readonly canDropSamples: boolean;
  /** This is the whole description, with all that is not read here. */
  readonly xml: string;
}

export type StreamDescription = Pick<StreamInfo, 'name' | 'type' | 'rate' | 'format' | 'channels'> &
  Partial<Pick<StreamInfo, 'sourceId' | 'canDropSamples'>>;

const MAX_CHANNELS = 1 << 20;

const isFormat = (text: string): text is ValueFormat => Object.hasOwn(VALUE_BYTES, text);

/** `what` names the description in errors. */
export function parseStreamInfo(xml: string, what: string): StreamInfo {
  const root = parseXml(xml, what);
  const text = (...path: string[]): string => textAt(root, ...path) ?? '';
  const refuse = (key: string): SiempreError =>
    new SiempreError(`${what} gives ${quoted(text(key))} as its ${key}.`, 'Check the program that made it.');
  const format = text('channel_format');
  const channelCount = Number(text('channel_count') || NaN);
  // Some builds of liblsl write numbers in the sender's locale.
  const rate = Number(text('nominal_srate').replace(',', '.'));
  if (!isFormat(format)) throw refuse('channel_format');
  if (!Number.isInteger(channelCount) || channelCount < 0 || channelCount > MAX_CHANNELS)
    throw refuse('channel_count');
  if (!Number.isFinite(rate) || rate < 0) throw refuse('nominal_srate');
  const listed = elementsAt(root, 'desc', 'channels', 'channel');
  return {
    name: text('name'),
    type: text('type'),
    format,
    channelCount,
    rate,
    sourceId: text('source_id'),
    channels: Array.from({ length: channelCount }, (_, index) => {
      const channel = listed[index];
      return {
        label: (channel && (textAt(channel, 'label') ?? textAt(channel, 'name'))) ?? '',
        unit: (channel && textAt(channel, 'unit')) ?? '',
      };
    }),
    canDropSamples: text('desc', 'synchronization', 'can_drop_samples').toLowerCase() === 'true',
    xml,
  };
}

export const XML_DECLARATION = '<?xml version="1.0"?>';

export function xmlFields(fields: Readonly<Record<string, string | number>>): string {
  return Object.entries(fields)
    .map(([key, value]) => `<${key}>${escapeXml(String(value))}</${key}>`)
    .join('');
}

/** Describes a stream of our own. `more` are further fields of the root, such as a sender's ports. */
export function describeStream(
  { name, type, rate, format, channels, sourceId = '', canDropSamples = false }: StreamDescription,
  more: Readonly<Record<string, string | number>> = {},
): StreamInfo {
  const channelCount = channels.length;
  const head = { name, type, channel_count: channelCount, nominal_srate: rate, channel_format: format };
  const listed = channels.map(
    ({ label, unit }) => `<channel>${xmlFields({ label, ...(unit && { unit }) })}</channel>`,
  );
  const drops = canDropSamples
    ? `<synchronization>${xmlFields({ can_drop_samples: 'true' })}</synchronization>`
    : '';
  const desc = `<desc><channels>${listed.join('')}</channels>${drops}</desc>`;
  const xml = `${XML_DECLARATION}<info>${xmlFields({ ...head, source_id: sourceId, ...more })}${desc}</info>`;
  return { name, type, format, channelCount, rate, sourceId, channels, canDropSamples, xml };
}

/** A regular stream of numbers is a signal. Any other is a series of events, even where it declares a rate. */
export function isSignal({ format, rate }: Pick<StreamInfo, 'format' | 'rate'>): boolean {
  return format !== 'string' && rate > 0;
}
