import type { ByteSource } from '../../formats/bytes.js';
import { channelNames } from '../../formats/xdf/labels.js';
import { XdfReader, type XdfItem } from '../../formats/xdf/reader.js';
import { counterOriginIn } from '../../formats/xdf/recorded.js';
import { numberReader, type NumberFormat, type Samples } from '../../formats/xdf/samples.js';
import type { StreamInfo } from '../../formats/xdf/stream-info.js';
import { SiempreError } from '../../support/errors.js';
import type { XdfPart } from './parts.js';

/** One look reads the outline of so many chunks at most, so that a long file never holds up its caller. */
const CHUNKS_IN_A_LOOK = 300;
const SEGMENTS_KEPT = 8;
/** A sample is shown until the next, for this long at most, or for two periods. */
const HOLD_SECONDS = 0.25;
/** A sample may be written this long after an offset that was measured later than it was taken. */
const LATE_SECONDS = 1;

/** A segment runs from one clock offset to the next. */
interface Segment {
  readonly position: number;
  readonly offset: number;
  readonly time: number;
}

/** Reads a signal at any place, for showing it. It goes by each sample's own stamp, and so needs no pass over them all. */
export class XdfSeeker {
  readonly names: readonly string[];
  private readonly info: StreamInfo;
  private readonly origin: number;
  private readonly reader: XdfReader;
  private readonly outline: Generator<XdfItem, undefined>;
  private readonly segments: Segment[] = [];
  private readonly kept = new Map<Segment, Samples[]>();
  private isOutlined = false;

  constructor(
    source: ByteSource,
    private readonly part: XdfPart,
  ) {
    const { stream, origin: given } = part.xdf!;
    this.reader = new XdfReader(source);
    this.outline = this.reader.outline();
    let origin = given;
    for (let item; !this.reader.streams.has(stream) && (item = this.outline.next().value);)
      if (item.kind === 'header') origin ??= counterOriginIn(item.xml);
    const info = this.reader.streams.get(stream);
    if (!info)
      throw new SiempreError(`${part.path} has lost its stream's header.`, 'Restore it from a copy.');
    [this.info, this.origin, this.names] = [info, origin ?? 0, channelNames(info)];
  }

  /** Reads on towards a counter, and tells whether `read` can now give all before it. */
  reach(counter: number): boolean {
    const time = this.origin + counter / this.part.rate + 2 * LATE_SECONDS;
    const hasReached = (): boolean => this.isOutlined || (this.segments.at(-1)?.time ?? -Infinity) > time;
    for (let count = 0; count < CHUNKS_IN_A_LOOK && !hasReached(); count++) {
      const item = this.outline.next().value;
      this.isOutlined = !item;
      if (item?.kind === 'offset' && item.stream === this.part.xdf!.stream)
        this.segments.push({ position: item.next, offset: item.offset, time: item.time + item.offset });
    }
    return hasReached();
  }

  /** Gives all channels for each count from `from` up to `to`, with NaN where there is no sample. */
  read(from: number, to: number): Float32Array {
    const { rate } = this.part;
    const { format, channelCount } = this.info;
    const values = new Float32Array((to - from) * channelCount).fill(NaN);
    const hold = Math.max(2, HOLD_SECONDS * rate);
    const [earliest, latest] = [this.origin + (from - hold) / rate, this.origin + to / rate + LATE_SECONDS];
    const first = Math.max(
      0,
      this.segments.findLastIndex(({ time }) => time < earliest - LATE_SECONDS),
    );
    let last: { counter: number; at: number; valueAt: (index: number) => number } | undefined;
    const showLastUntil = (end: number): void => {
      if (!last) return;
      for (
        let counter = Math.max(from, last.counter);
        counter < Math.min(end, to, last.counter + hold);
        counter++
      )
        for (let channel = 0; channel < channelCount; channel++)
          values[(counter - from) * channelCount + channel] = last.valueAt(last.at * channelCount + channel);
    };
    for (let index = first; index === first || (this.segments[index]?.time ?? Infinity) < latest; index++) {
      const segment = this.segments[index];
      for (const samples of segment ? this.samplesOf(segment) : []) {
        const valueAt = numberReader(format as NumberFormat, samples.values);
        samples.stamps.forEach((stamp, at) => {
          const counter = Math.round((stamp + segment!.offset - this.origin) * rate);
          showLastUntil(counter);
          last = { counter, at, valueAt };
        });
      }
    }
    showLastUntil(to);
    return values;
  }

  private samplesOf(segment: Segment): Samples[] {
    const blocks = this.kept.get(segment) ?? [];
    if (!this.kept.delete(segment))
      for (const item of this.reader.streamFrom(segment.position, this.part.xdf!.stream)) {
        if (item.kind === 'offset') break;
        if (item.kind === 'samples') blocks.push(item.samples);
      }
    this.kept.set(segment, blocks);
    if (this.kept.size > SEGMENTS_KEPT) this.kept.delete(this.kept.keys().next().value!);
    return blocks;
  }
}
