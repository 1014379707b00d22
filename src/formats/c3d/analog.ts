/** Turns stored analog samples into values: (stored - OFFSET) × SCALE × GEN_SCALE. */
import type { Extent } from './extent.js';
import type { Parameters } from './parameters.js';
import type { Records } from './records.js';

const WORD = 0x10000;
const FRAMES_TRIED = 64;
/** An offset this far from zero is the middle of an unsigned 16-bit range. */
const MID_RANGE = 30_000;

function perChannel(values: readonly number[], channels: number, otherwise: number): Float64Array {
  return Float64Array.from({ length: channels }, (_, channel) => {
    const value = values[channel] ?? NaN;
    return Number.isFinite(value) ? value : otherwise;
  });
}

/** Sums how far each channel's samples lie from their offset and from each other. A wrong sign makes both large. */
function roughness(records: Records, extent: Extent, offsets: Float64Array, wrap: number): Float64Array {
  const { channels, analogSamples, points, frameCount } = extent;
  const totals = new Float64Array(channels);
  const previous = Float64Array.from(offsets);
  for (let index = 0; index < frameCount; index += Math.ceil(frameCount / FRAMES_TRIED)) {
    const start = records.load(index) + 4 * points;
    for (let at = 0; at < channels * analogSamples; at++) {
      const channel = at % channels;
      const stored = records.values[start + at]!;
      const value = stored < 0 ? stored + wrap : stored;
      if (!Number.isFinite(value)) continue;
      totals[channel]! += Math.abs(value - offsets[channel]!) + Math.abs(value - previous[channel]!);
      previous[channel] = value;
    }
  }
  return totals;
}

export interface AnalogScaling {
  readonly offsets: Float64Array;
  readonly scales: Float64Array;
  readonly general: number;
}

export class AnalogDecoder implements AnalogScaling {
  readonly offsets: Float64Array;
  readonly scales: Float64Array;
  readonly general: number;
  readonly isUnsigned: boolean;
  private readonly gains: Float64Array;
  /** Adding this to a negative sample makes it unsigned. */
  private readonly wrap: number;

  constructor(
    private readonly records: Records,
    private readonly extent: Extent,
    parameters: Parameters,
    warnings: string[],
  ) {
    const { channels } = extent;
    const scales = parameters.numbers('ANALOG:SCALE');
    const general = parameters.number('ANALOG:GEN_SCALE') ?? 1;
    if (scales.length < channels) {
      warnings.push(
        `ANALOG:SCALE covers ${scales.length} of ${channels} channels; the rest have a scale of 1.`,
      );
    }
    if (general === 0 && channels > 0) warnings.push('ANALOG:GEN_SCALE is 0, and 1 is used.');
    this.general = general || 1;
    this.scales = perChannel(scales, channels, 1);
    this.gains = this.scales.map((scale) => scale * this.general);

    const name = parameters.has('ANALOG:OFFSET') ? 'ANALOG:OFFSET' : 'ANALOG:OFFSETS';
    const signed = perChannel(parameters.numbers(name, 'signed'), channels, 0);
    const unsigned = perChannel(parameters.numbers(name, 'unsigned'), channels, 0);
    const declared = parameters.text('ANALOG:FORMAT').toUpperCase() === 'UNSIGNED';
    const isUnsigned = declared || this.looksUnsigned(signed, unsigned);
    if (isUnsigned && !declared) {
      warnings.push(
        'The analog samples rest near 32768, so they were read as unsigned, which the file does not say.',
      );
    }
    this.isUnsigned = isUnsigned;
    this.offsets = isUnsigned ? unsigned : signed;
    this.wrap = isUnsigned && !extent.float ? WORD : 0;
  }

  /** `start` is where the frame's analog samples lie in the records. */
  decode(start: number, into: Float64Array[]): void {
    const { offsets, gains, wrap } = this;
    const { values } = this.records;
    const { channels, analogSamples } = this.extent;
    for (let channel = 0; channel < channels; channel++) {
      let samples = into[channel];
      if (samples?.length !== analogSamples) samples = into[channel] = new Float64Array(analogSamples);
      const offset = offsets[channel]!;
      const gain = gains[channel]!;
      for (let sample = 0, at = start + channel; sample < analogSamples; sample++, at += channels) {
        const stored = values[at]!;
        samples[sample] = ((wrap !== 0 && stored < 0 ? stored + wrap : stored) - offset) * gain;
      }
    }
  }

  /** Each channel that is clearly calmer one way has a vote. */
  private looksUnsigned(signed: Float64Array, unsigned: Float64Array): boolean {
    const { records, extent } = this;
    if (extent.channels === 0 || (extent.float && signed.every((offset) => offset >= 0))) return false;
    const asSigned = roughness(records, extent, signed, 0);
    const asUnsigned = roughness(records, extent, unsigned, extent.float ? 0 : WORD);
    const votes = asSigned.reduce((total, cost, channel) => {
      const other = asUnsigned[channel]!;
      return total + Number(2 * other < cost) - Number(2 * cost < other);
    }, 0);
    return votes === 0 ? signed.some((offset) => Math.abs(offset) > MID_RANGE) : votes > 0;
  }
}
