/** The header and the parameters may disagree on the frames. Every list has the most trusted candidate first. */
import { blockStart, type Header, WORD_MAX } from './header.js';
import type { Parameters } from './parameters.js';

export interface FrameShape {
  readonly points: number;
  readonly channels: number;
  /** Each channel has this many samples in a frame. */
  readonly analogSamples: number;
  readonly float: boolean;
  /** The first frame begins at this byte. */
  readonly start: number;
}

export function frameValues({ points, channels, analogSamples }: FrameShape): number {
  return 4 * points + channels * analogSamples;
}

export function frameBytes(shape: FrameShape): number {
  return frameValues(shape) * (shape.float ? 4 : 2);
}

function distinct<T>(values: readonly (T | undefined)[]): T[] {
  return [...new Set(values)].filter((value) => value !== undefined);
}

/** Returns the header's scale, then `POINT:SCALE`, where they are usable. */
export function scaleCandidates(header: Header, parameters: Parameters): number[] {
  return distinct([header.scale, parameters.number('POINT:SCALE')]).filter(
    (scale) => Number.isFinite(scale) && scale !== 0,
  );
}

function analogCandidates(header: Header, parameters: Parameters): [channels: number, samples: number][] {
  const { analogValues, analogSamples } = header;
  const used = parameters.count('ANALOG:USED') ?? NaN;
  const byRate = Math.round((parameters.number('ANALOG:RATE') ?? NaN) / header.rate);
  // The parameters lead where the header bears them out: in its total, or in a total that counts only channels.
  const isBorneOut = used * byRate === analogValues || (used === analogValues && byRate === analogSamples);
  const candidates: [number, number][] = [
    [isBorneOut && used > 0 ? used : NaN, byRate],
    analogValues === 0 ? [0, 1] : [analogValues / analogSamples, analogSamples],
    [used, analogValues / used],
    [used, used === 0 ? 1 : analogSamples],
    [used, byRate],
    // Without ANALOG:USED, the total may be the count of channels.
    [Number.isNaN(used) ? analogValues : NaN, analogSamples || 1],
  ];
  const usable = candidates.filter(
    ([channels, samples]) => Number.isInteger(channels) && Number.isInteger(samples) && samples > 0,
  );
  return usable.length > 0 ? usable : [[analogValues, 1]];
}

export function frameShapeCandidates(header: Header, parameters: Parameters): FrameShape[] {
  const signs = distinct(scaleCandidates(header, parameters).map((scale) => scale < 0));
  const blocks = distinct([header.dataBlock, parameters.count('POINT:DATA_START')]).filter(
    (block) => block > 1 && block !== header.parameterBlock,
  );
  return blocks.flatMap((block) =>
    (signs.length > 0 ? signs : [true, false]).flatMap((float) =>
      distinct([header.points, parameters.count('POINT:USED')]).flatMap((points) =>
        analogCandidates(header, parameters).map(([channels, analogSamples]) => ({
          points,
          channels,
          analogSamples,
          float,
          start: blockStart(block),
        })),
      ),
    ),
  );
}

/** Returns the frame numbers of the `TRIAL` group, each a pair of 16-bit words. */
export function trialRange(
  parameters: Parameters,
): { first: number; last: number; count: number } | undefined {
  const [first = NaN, last = NaN] = ['START', 'END'].map((end) => {
    const [low = NaN, high = 0] = parameters.numbers(`TRIAL:ACTUAL_${end}_FIELD`, 'unsigned');
    return low + 0x10000 * high;
  });
  const isRange = Number.isSafeInteger(first) && Number.isSafeInteger(last) && first >= 0 && last >= first;
  return isRange ? { first, last, count: last - first + 1 } : undefined;
}

/** Returns at least one count. */
export function frameCountCandidates(header: Header, parameters: Parameters): number[] {
  const { firstFrame, lastFrame } = header;
  const trial = trialRange(parameters);
  const stated = distinct([
    parameters.count('POINT:FRAMES'),
    parameters.count('POINT:LONG_FRAMES'),
    trial?.count,
  ]);
  // A last frame before the first has wrapped round at 16 bits, unless the file is empty.
  const byHeader = lastFrame === 0 && firstFrame <= 1 ? undefined : ((lastFrame - firstFrame) & WORD_MAX) + 1;
  const headerIsFull = lastFrame === WORD_MAX;
  const long = stated.filter((count) => count > WORD_MAX || (headerIsFull && count > (byHeader ?? 0)));
  const counts = distinct([...long, byHeader, ...stated]).filter((count) => count > 0);
  return counts.length > 0 ? counts : [0];
}
