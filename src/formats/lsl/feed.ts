/** A feed is samples without any framing: a byte that says whether a stamp follows, the stamp, and the values. */
import { SiempreError } from '../../support/errors.js';
import { concatBytes, viewOf } from '../bytes.js';
import {
  countedNumber,
  packNumbers,
  packTexts,
  sampleEnd,
  unsignedAt,
  VALUE_BYTES,
  type Samples,
  type SampleShape,
} from '../xdf/samples.js';

const [DEDUCED, STAMPED] = [1, 2];
const MAX_TEXT_SAMPLE_BYTES = 1 << 20;

/** No clock counts this far, even in nanoseconds. */
const LARGEST_STAMP = 2 ** 64;

const TEST_STAMP = 123_456.789;
const TEST_BASES = {
  float32: 0,
  double64: 16_777_217,
  int8: 1,
  int16: 257,
  int32: 65_537,
  int64: 2_147_483_649,
};
const TEST_LIMITS: Partial<Record<string, number>> = { int8: 127, int16: 32_767, int32: 2_147_483_647 };

/** Every feed begins with these two samples, by which an inlet knows that it reads the values rightly. */
export function testSamples({ format, channelCount }: SampleShape): Samples {
  const signed = (size: (channel: number) => number): number[] =>
    Array.from({ length: channelCount }, (_, channel) => (channel % 2 ? -size(channel) : size(channel)));
  const valuesOf = (step: number): Uint8Array =>
    format === 'string'
      ? packTexts(signed((channel) => channel + 10).map(String))
      : packNumbers(
          format,
          signed((channel) => (channel + TEST_BASES[format] + step) % (TEST_LIMITS[format] ?? Infinity)),
        );
  return { stamps: Float64Array.of(TEST_STAMP, TEST_STAMP), values: concatBytes([valuesOf(4), valuesOf(2)]) };
}

export function encodeFeed(shape: SampleShape, { stamps, values }: Samples): Uint8Array {
  const bytes = new Uint8Array(9 * stamps.length + values.length);
  let start = 0;
  stamps.forEach((stamp, index) => {
    const [at, end] = [start + 9 * index, sampleEnd(shape, values, start)];
    bytes[at] = STAMPED;
    viewOf(bytes).setFloat64(at + 1, stamp, true);
    bytes.set(values.subarray(start, end), at + 9);
    start = end;
  });
  return bytes;
}

const malformed = (what: string): SiempreError =>
  new SiempreError(`Its sender sent ${what}.`, 'Check the sender.');

/** Reads a feed in pieces of any size. It checks the test samples, and leaves them out. */
export class FeedDecoder {
  /** The feed cannot be followed past this fault. The samples before it have been given. */
  fault: SiempreError | undefined;
  private rest = new Uint8Array(0);
  private testsLeft = 2;
  private lastStamp = 0;

  constructor(private readonly stream: SampleShape & { readonly rate: number }) {}

  /** Returns the samples that are now whole, in memory of their own. */
  push(piece: Uint8Array): Samples {
    const bytes = this.rest.length > 0 ? concatBytes([this.rest, piece]) : piece;
    const view = viewOf(bytes);
    const { format, channelCount, rate } = this.stream;
    const size = channelCount * VALUE_BYTES[format];
    const values = new Uint8Array(format === 'string' ? 2 * bytes.length : bytes.length);
    const stamps: number[] = [];
    let [at, filled] = [0, 0];
    while (at < bytes.length && !this.fault) {
      const flag = bytes[at]!;
      const start = at + (flag === STAMPED ? 9 : 1);
      if (flag !== STAMPED && flag !== DEDUCED) this.fault = malformed('bytes that are no sample');
      const texts = format === 'string' && !this.fault ? this.textsAt(bytes, start) : undefined;
      const end = format === 'string' ? (texts?.end ?? Infinity) : start + size;
      if (end > bytes.length || this.fault) break;
      const own = texts?.values ?? bytes.subarray(start, end);
      const stamp =
        flag === STAMPED ? view.getFloat64(at + 1, true) : this.lastStamp + (rate > 0 ? 1 / rate : 0);
      at = end;
      if (!Number.isFinite(stamp)) this.fault = malformed('a stamp that is no number');
      else if (this.testsLeft > 0) this.checkTest(stamp);
      else if (Math.abs(stamp) > LARGEST_STAMP) this.fault = malformed('a stamp that is no time');
      else {
        values.set(own, filled);
        filled += own.length;
        stamps.push((this.lastStamp = stamp));
      }
    }
    this.rest = Uint8Array.from(bytes.subarray(at));
    return {
      stamps: Float64Array.from(stamps),
      values: format === 'string' ? values.slice(0, filled) : values.subarray(0, filled),
    };
  }

  /** The second test sample lies where it should only if the first had the size that the description gives. */
  private checkTest(stamp: number): void {
    this.testsLeft--;
    if (stamp !== TEST_STAMP) this.fault = malformed('samples that do not fit its description');
  }

  /** Returns undefined until the sample is whole. Lengths get the widths that XDF allows. */
  private textsAt(bytes: Uint8Array, start: number): { end: number; values: Uint8Array } | undefined {
    const pieces: Uint8Array[] = [];
    let at = start;
    for (let channel = 0; channel < this.stream.channelCount; channel++) {
      const width = bytes[at];
      if (width !== undefined && ![1, 2, 4, 8].includes(width))
        this.fault = malformed('a text without a length');
      if (width === undefined || this.fault || at + 1 + width > bytes.length) return undefined;
      const length = unsignedAt(bytes, at + 1, width);
      at += 1 + width + length;
      if (at - start > MAX_TEXT_SAMPLE_BYTES) this.fault = malformed('a text of more than a megabyte');
      if (at > bytes.length || this.fault) return undefined;
      pieces.push(countedNumber(length), bytes.subarray(at - length, at));
    }
    return { end: at, values: concatBytes(pieces) };
  }
}
