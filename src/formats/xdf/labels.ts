import { valueTexts, type Samples } from './samples.js';
import type { StreamInfo } from './stream-info.js';

/** A channel without a label is called by its number, from 1. */
export function channelNames({ channels }: StreamInfo): string[] {
  return channels.map(({ label }, index) => label || `ch${index + 1}`);
}

/** Gives each sample of an irregular stream as the label of an event. Commas part its channels. */
export function eventLabels({ format, channelCount }: StreamInfo, { stamps, values }: Samples): string[] {
  const texts = valueTexts(format, values);
  return Array.from(stamps, (_, at) => texts.slice(at * channelCount, (at + 1) * channelCount).join(', '));
}
