import { numberReader, type NumberFormat } from '../../formats/xdf/samples.js';
import type { XdfStream } from './stream.js';

/** A measured value changes with most samples. A code changes with this share of them at most. */
const MOST_CHANGES = 0.2;

export interface CodeChannel {
  readonly index: number;
  /** Some of its codes are too large for a 32-bit float. */
  readonly isWide: boolean;
}

/** Finds the channels that hold whole numbers and seldom change, such as triggers. It reads on while one may. */
export function codeChannels(stream: XdfStream, sampleCount: number): CodeChannel[] {
  const { format, channelCount } = stream.info;
  let open = Array.from({ length: channelCount }, (_, index) => ({
    index,
    isWide: false,
    last: NaN,
    changes: -1,
  }));
  for (const { samples } of stream.blocks()) {
    const valueAt = numberReader(format as NumberFormat, samples.values);
    open = open.filter((channel) => {
      for (let at = 0; at < samples.stamps.length; at++) {
        const value = valueAt(at * channelCount + channel.index);
        if (value === channel.last || Number.isNaN(value)) continue;
        if (!Number.isInteger(value) || ++channel.changes > MOST_CHANGES * sampleCount) return false;
        channel.last = value;
        channel.isWide ||= Math.fround(value) !== value;
      }
      return true;
    });
    if (open.length === 0) break;
  }
  return open;
}
